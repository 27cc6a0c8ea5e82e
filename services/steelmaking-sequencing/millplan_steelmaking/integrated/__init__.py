"""Batches orders into heats and chains them into casts, in one plan."""
