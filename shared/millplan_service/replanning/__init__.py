"""Changing a plan: the same routines for every model. `docs/replanning.md` describes them."""
