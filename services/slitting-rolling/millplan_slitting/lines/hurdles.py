"""What keeps an order from getting one more run, once some runs are made.

Each test asks less than the rules do, so a hurdle that it finds is a real one.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_contracts.slitting import (
    LineCoil,
    LineOrder,
    ShortfallReason,
    SlitRun,
    Slitter,
    SlitterTrim,
)
from millplan_slitting.common.wording import duration, kg, mm
from millplan_slitting.lines.centre import (
    KG_TOLERANCE,
    MINUTES_TOLERANCE,
    Centre,
    Setting,
    accepts,
    available_minutes,
    by_day,
    limit,
    suits,
)

_SEQUENCE = ("no_coil", "no_slitter", "stock_used", "coil_weights", "trim_limit", "minutes")
_MAX_CELLS = 4000


class Hurdle(NamedTuple):
    reason: ShortfallReason
    why: str


class Outlook:
    """The stock, the room in each order and the minutes that `runs` leave."""

    def __init__(self, centre: Centre, runs: list[SlitRun]) -> None:
        self._centre, self._days = centre, by_day(runs)
        self.left = centre.coils_left(runs)
        self.got = {name: sum(own.values()) for name, own in centre.deliveries(runs).items()}
        self._used = {day: centre.day_minutes(own) for day, own in self._days.items()}
        self._orders: defaultdict[float, list[LineOrder]] = defaultdict(list)
        for order in centre.problem.orders:
            self._orders[order.thickness_mm].append(order)

    def hurdle(self, order: LineOrder, by_period: int) -> Hurdle | None:
        """The furthest that any coil gets, on any slitter. None if one may pass them all."""
        steel = f"{mm(order.thickness_mm)} mm {' or '.join(dict.fromkeys(order.grades))}"
        furthest = Hurdle("no_coil", f"There is no coil of {steel} in stock")
        for coil in self._centre.problem.coils:
            for found in self._hurdles(order, coil, by_period) if suits(coil, order) else ():
                if found is None:
                    return None
                furthest = max(furthest, found, key=lambda each: _SEQUENCE.index(each.reason))
        return furthest

    def lacks_minutes(self, run: SlitRun, by_period: int) -> Hurdle | None:
        """Whether a run that is made later would overload its slitter in each earlier period."""
        centre = self._centre
        slitter, spare = centre.slitters[run.slitter_id], 0.0
        for period in range(1, by_period + 1):
            day = [*self._days.get((slitter.id, period), []), run]
            if centre.day_minutes(day) <= available_minutes(slitter, period) + MINUTES_TOLERANCE:
                return None
            spare = max(spare, self._spare(slitter, period))
        return _too_few_minutes(slitter, spare, by_period)

    def _hurdles(self, order: LineOrder, coil: LineCoil, by_period: int) -> Iterator[Hurdle | None]:
        centre = self._centre
        yield Hurdle(
            "no_slitter", "No slitter that it accepts can slit it from a coil of its steel"
        )
        for slitter in centre.problem.slitters:
            trim = centre.trim(slitter, coil)
            if trim and accepts(order, slitter) and not centre.refusal(slitter, coil):
                fits = micrometres(order.width_mm) <= _usable_um(coil, trim)
                if fits and trim.max_strips != 0:
                    yield self._on_slitter(order, coil, trim, by_period)

    def _on_slitter(
        self, order: LineOrder, coil: LineCoil, trim: SlitterTrim, by_period: int
    ) -> Hurdle | None:
        centre, slitter = self._centre, self._centre.slitters[trim.slitter_id]
        if self.left[coil.id] <= KG_TOLERANCE:
            return Hurdle("stock_used", "The coils that could serve it are used up")
        weight, pieces = self._lightest_run(order, coil)
        if weight == math.inf:
            return Hurdle("coil_weights", "No run of its coils keeps its finished coils' limits")
        if not self._most_strips(order, coil, weight):
            strip = f"Its lightest strip weighs {kg(weight * order.width_mm / coil.width_mm)}"
            return Hurdle("coil_weights", f"{strip}, which would pass its max_weight_kg")
        if not self._fills(order, coil, trim, weight):
            scrap = f"{mm(millimetres(centre.max_scrap_um(coil)))} mm of {mm(coil.width_mm)}"
            return Hurdle("trim_limit", f"No mix with open orders scraps as little as {scrap}")
        periods = range(1, by_period + 1)
        for period in periods:
            # A setting that is made already might serve again.
            day = self._days.get((slitter.id, period), [])
            is_set = any(_has_size(centre.setting(run), order) for run in day)
            needed = centre.minutes(slitter, coil, weight, pieces)
            needed += 0 if is_set else slitter.setting_minutes
            if needed <= self._spare(slitter, period) + MINUTES_TOLERANCE:
                return None
        return _too_few_minutes(slitter, max(self._spare(slitter, p) for p in periods), by_period)

    def _spare(self, slitter: Slitter, period: int) -> float:
        return available_minutes(slitter, period) - self._used.get((slitter.id, period), 0.0)

    def _lightest_run(self, order: LineOrder, coil: LineCoil) -> tuple[float, int]:
        """Its weight and pieces, among the runs whose finished coils the order takes."""
        problem, left = self._centre.problem, self.left[coil.id]
        share, part = order.width_mm / coil.width_mm, limit(problem.min_part_kg) - KG_TOLERANCE
        light = ((order.min_coil_kg or 0) - KG_TOLERANCE) / share
        heavy = (self._centre.heaviest_coil_kg(order) + KG_TOLERANCE) / share
        for low, high in ((max(part, 0.001), left - part), (left, left)):
            if low <= high and light <= heavy:
                pieces = max(1, math.ceil(low / heavy))
                weight = max(low, pieces * light)
                if weight <= high and pieces - 1 <= limit(problem.max_cross_cuts):
                    return weight, pieces
        return math.inf, 0

    def _most_strips(self, order: LineOrder, coil: LineCoil, weight: float) -> int:
        """In a run of this weight or more."""
        room = limit(order.max_weight_kg) - self.got[order.id] + KG_TOLERANCE
        return max(0, int(min(room / weight, 2) * coil.width_mm / order.width_mm))

    def _fills(self, order: LineOrder, coil: LineCoil, trim: SlitterTrim, weight: float) -> bool:
        """Whether one of its strips and some others leave no more scrap than is allowed."""
        slitter, own = self._centre.slitters[trim.slitter_id], micrometres(order.width_mm)
        strips = []
        for other in self._orders[order.thickness_mm]:
            if suits(coil, other) and accepts(other, slitter):
                lightest = max(weight, self._lightest_run(other, coil)[0])
                count = self._most_strips(other, coil, lightest) if lightest < math.inf else 0
                strips.append((micrometres(other.width_mm), count - (other is order)))
        least = micrometres(coil.width_mm) - self._centre.max_scrap_um(coil)
        most = _usable_um(coil, trim)
        return _has_sum(strips, least - own, most - own, limit(trim.max_strips) - 1)


def _usable_um(coil: LineCoil, trim: SlitterTrim) -> int:
    return micrometres(coil.width_mm) - micrometres(trim.trim_mm) + FIT_ALLOWANCE_UM


def _has_size(setting: Setting, order: LineOrder) -> bool:
    return setting[0] == order.thickness_mm and micrometres(order.width_mm) in dict(setting[1])


def _too_few_minutes(slitter: Slitter, spare: float, by_period: int) -> Hurdle:
    minutes = duration(round(max(0.0, spare), 1))
    why = f"Slitter {slitter.id} has at most {minutes} spare minutes in a period up to {by_period}"
    return Hurdle("minutes", why)


def _has_sum(strips: list[tuple[int, int]], least: int, most: int, max_strips: float) -> bool:
    """Subset sum over widths with their counts, in bit sets: one for each number of strips."""
    strips = [(width, min(n, most // width)) for width, n in strips if n > 0 and width <= most]
    if least <= 0 or not strips:
        return least <= 0
    exact = math.gcd(*(width for width, _ in strips))
    cell = max(exact, most // _MAX_CELLS)
    across = most // min(width for width, _ in strips)
    counted = max_strips < across
    sums, mask = [1] * (int(max_strips) + 1 if counted else 1), (2 << most // cell) - 1
    for width, count in strips:
        for _ in range(min(count, len(sums)) if counted else count):
            for layer in range(len(sums) - 1, counted - 1, -1):
                sums[layer] |= sums[layer - counted] << width // cell & mask
    # Rounding down takes less than a cell off each strip.
    lost = 0 if cell == exact else int(min(across, max_strips))
    return sums[-1] >> max(0, -(-least // cell) - lost) > 0
