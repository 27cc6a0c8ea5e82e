"""Puts one slitter's settings of a period in order, and their strips across the coil.

A knife can stay where it is for as long as the strips before it stay the same. So each setting is
followed by the one with the most strips in common (nearest neighbour), and these come first.
"""

from collections import Counter
from collections.abc import Iterable

from millplan_slitting.lines.centre import Setting


def arranged(settings: Iterable[Setting]) -> dict[Setting, list[int]]:
    """The settings in cutting order, each with its strips' widths from the coil's edge."""
    strips = {setting: Counter(dict(setting[1])) for setting in sorted(settings)}
    sequence = _sequence(strips)
    across: dict[Setting, list[int]] = {}
    before: list[int] = []
    for place, setting in enumerate(sequence):
        left, kept = strips[setting].copy(), []
        for width in before:
            if not left[width]:
                break
            left[width] -= 1
            kept.append(width)
        following = strips[sequence[place + 1]] if place + 1 < len(sequence) else Counter()
        shared = left & (following - Counter(kept))
        before = across[setting] = [*kept, *_widest_first(shared), *_widest_first(left - shared)]
    return across


def _sequence(strips: dict[Setting, Counter[int]]) -> list[Setting]:
    """One thickness after another, since a new thickness needs a new clearance."""
    waiting, sequence = list(strips), list[Setting]()
    while waiting:
        last = sequence[-1] if sequence else waiting[0]
        alike = [setting for setting in waiting if setting[0] == last[0]] or waiting
        common = [(strips[last] & strips[setting]).total() for setting in alike]
        sequence.append(alike[common.index(max(common))])
        waiting.remove(sequence[-1])
    return sequence


def _widest_first(strips: Counter[int]) -> list[int]:
    return sorted(strips.elements(), reverse=True)
