"""Which sums of widths and of weights can be made. In doubt, the answer is that they can."""

import math
from collections.abc import Sequence
from functools import cached_property

from millplan_contracts.compartments import CompartmentGroup
from millplan_contracts.lengths import micrometres

_MOST_BIT_STEPS = 20_000_000
_MOST_SUMS = 2000


class GroupReach:
    """The compartments that a group's strips can form, in micrometres."""

    def __init__(self, group: CompartmentGroup, widths: Sequence[int]) -> None:
        # Each strip takes a kerf with it, and the trim gives one back.
        self._kerf = micrometres(group.kerf_mm)
        self._trim = micrometres(group.trim_mm) - self._kerf
        widths = [width + self._kerf for width in widths]
        self._low = micrometres(group.min_width_mm) - self._trim
        self._high = micrometres(group.max_width_mm) - self._trim
        self._widths = {width for width in widths if width <= self._high}
        self._unit = math.gcd(*self._widths)
        self._max_items = 0 if group.max_widths == 0 else group.max_items

    def narrowest_with(self, width: int) -> int | None:
        """No compartment with this strip is narrower. None where there is none at all."""
        width += self._kerf
        if width > self._high or self._max_items == 0:
            return None
        if width >= self._low or self._companions is None:
            return max(width, self._low) + self._trim
        missing = -((width - self._low) // self._unit)
        enough = self._companions >> missing
        total = width + (missing + (enough & -enough).bit_length() - 1) * self._unit
        return total + self._trim if enough and total <= self._high else None

    @cached_property
    def _companions(self) -> int | None:
        """Bit n is set where a strip's companions can be n units wide. None if too much work."""
        cells, others = self._high // self._unit + 1, self._high // min(self._widths) - 1
        if self._max_items is not None:
            others = min(others, self._max_items - 1)
        if cells * others * len(self._widths) > _MOST_BIT_STEPS:
            return None
        sums = 1
        for _ in range(others):
            before = sums
            for width in self._widths:
                sums |= before << (width // self._unit)
            sums &= (1 << cells) - 1
        return sums


def some_sum_within(weights: Sequence[float], low: float, high: float) -> bool:
    """Whether whole numbers of the ascending `weights` can add up to between `low` and `high`."""
    lightest, sums = weights[0], [0.0]
    if high - low >= lightest:
        return True
    for weight in weights[1:]:
        if len(sums) * (high // weight + 1) > _MOST_SUMS:
            return True
        sums = [s + n * weight for s in sums for n in range(int((high - s) // weight) + 1)]
    return any(s + max(0, math.ceil((low - s) / lightest)) * lightest <= high for s in sums)
