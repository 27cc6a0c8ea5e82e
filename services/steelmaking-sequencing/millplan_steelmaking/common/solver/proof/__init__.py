"""Bounds and proofs: linear relaxations, their cuts, and the tree that branches on them."""
