"""How exactly the rules are checked."""

TIME_H = 1e-4
SPEED_M_PER_MIN = 1e-4
HEAT_FACTOR = 1.00001
HEAT_EXCESS_T = 1e-3
"""Tonnes above limit × hours × `HEAT_FACTOR` may add up to this over a whole plan."""


def quantity_tolerance_t(ordered_t: float) -> float:
    return 1e-3 + 1e-5 * ordered_t
