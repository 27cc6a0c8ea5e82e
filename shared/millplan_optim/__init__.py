"""Solver parts that two or more services use."""
