"""Lots and cutting patterns for a furniture plant with a panel saw."""
