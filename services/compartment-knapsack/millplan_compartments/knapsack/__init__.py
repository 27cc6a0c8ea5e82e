"""The most valuable layout of one coil."""
