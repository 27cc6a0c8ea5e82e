"""Batches orders into heats, and chains heats into casts on a continuous caster."""
