"""Lengths as whole micrometres, in which sums and comparisons are exact."""


def micrometres(mm: float) -> int:
    return round(mm * 1000)


def millimetres(micrometres: int) -> float:
    return int(micrometres) / 1000
