"""Plans how a tube mill slits and cold-rolls coils into strips."""
