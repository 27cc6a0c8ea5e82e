"""Batches orders into heats."""
