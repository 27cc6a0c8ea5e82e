"""Pydantic models of all that crosses the wire."""
