"""Schedules for a hot-dip wire galvanizing line."""
