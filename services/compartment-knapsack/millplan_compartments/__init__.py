"""Cuts steel coils into strips through intermediate coils that are rolled together."""
