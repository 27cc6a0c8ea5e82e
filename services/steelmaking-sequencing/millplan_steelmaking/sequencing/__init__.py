"""Chains heats into casts."""
