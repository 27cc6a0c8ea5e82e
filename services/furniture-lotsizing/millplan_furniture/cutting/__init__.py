"""The `cutting` model."""
