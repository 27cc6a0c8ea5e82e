"""Coils to sub-coils to strips."""
