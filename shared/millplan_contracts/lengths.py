"""Lengths as whole micrometres, in which sums and comparisons are exact."""

FIT_ALLOWANCE_UM = 10
"""What is cut may pass the usable size of a board or a stock coil by 0.01 mm. No other limit may.

A sixteenth of an inch is 1.5875 mm, so sizes that fill a sheet exactly overshoot once rounded.
"""


def micrometres(mm: float) -> int:
    return round(mm * 1000)


def millimetres(micrometres: int) -> float:
    return int(micrometres) / 1000
