"""Solver parts that the three models share."""
