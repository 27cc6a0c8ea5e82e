"""The `lots` model."""
