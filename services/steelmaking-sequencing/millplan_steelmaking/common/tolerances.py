"""How exactly the rules are checked. Each has a hair added for float noise."""

TONNES = 0.001 + 1e-9
MINUTES = 1e-6 + 1e-10
