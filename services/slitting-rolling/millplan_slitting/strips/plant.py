"""What a problem says about its machines and orders, and what a plan's cuts amount to."""

import math
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass

from millplan_contracts.lengths import micrometres, millimetres
from millplan_contracts.slitting import (
    NO_MILL,
    SlitCoil,
    SlitSubcoil,
    StockCoil,
    StripOrder,
    StripsPlan,
    StripsProblem,
    TrimRule,
)

KG_TOLERANCE = 0.001 + 1e-7
MINUTES_TOLERANCE = 1e-6


@dataclass
class Supply:
    """The strips that one coil gives to one order."""

    coil: StockCoil
    strips: int = 0
    kg: float = 0.0


class Plant:
    """A problem with its rows at hand by id."""

    def __init__(self, problem: StripsProblem) -> None:
        self.problem, self.mill = problem, problem.mill or NO_MILL
        self.coils = {coil.id: coil for coil in problem.coils}
        self.orders = {order.id: order for order in problem.orders}
        self.grades = {order.id: set(order.grades) for order in problem.orders}
        self._trims = sorted(problem.trims, key=lambda trim: trim.max_thickness_mm)
        self._limits = [trim.max_thickness_mm for trim in self._trims]

    def trim(self, thickness_mm: float) -> TrimRule:
        """Only a sub-coil thicker than its coil can be beyond the last row; it gets that row."""
        return self._trims[min(bisect_left(self._limits, thickness_mm), len(self._trims) - 1)]

    def passes(self, coil: StockCoil, thickness_mm: float) -> int:
        if self.problem.mill is None:
            return 0
        by_grade = self.mill.max_pass_reduction_by_grade_mm
        step = micrometres(by_grade.get(coil.grade, self.mill.max_pass_reduction_mm))
        return max(0, -((micrometres(thickness_mm) - micrometres(coil.thickness_mm)) // step))

    def too_thin(self, coil: StockCoil, thickness_mm: float) -> bool:
        return thickness_mm < self.mill.min_thickness_ratio * coil.thickness_mm - 1e-9

    def full_minutes(self, coil: StockCoil, thickness_mm: float) -> float:
        """The mill's minutes for one sub-coil, before any share by width."""
        mill, passes, start = self.mill, self.passes(coil, thickness_mm), coil.thickness_mm
        if passes == 0:
            return 0.0
        metres = 1000 * coil.weight_kg / (coil.width_mm * start * self.problem.density_t_per_m3)
        conserved = mill.elongation == "conserved"
        stretch = start / thickness_mm if conserved else 2 - thickness_mm / start
        growth = math.log(stretch) / passes
        per_metre = math.exp(growth) / mill.first_pass_m_per_min
        if passes > 1:
            # The middle passes are a geometric series, so their number costs no time here.
            middle = math.exp(2 * growth) * math.expm1((passes - 2) * growth) / math.expm1(growth)
            per_metre += middle / mill.middle_pass_m_per_min + stretch / mill.last_pass_m_per_min
        return mill.setup_minutes + (passes - 1) * mill.pass_change_minutes + metres * per_metre

    def minutes(self, coil: StockCoil, subcoil: SlitSubcoil) -> float:
        minutes = self.full_minutes(coil, subcoil.thickness_mm)
        if self.mill.time_model == "proportional":
            return minutes * self.strips_mm(subcoil) / self.mill.max_width_mm
        return minutes

    def strips_mm(self, subcoil: SlitSubcoil) -> float:
        widths = (micrometres(self.orders[s.order_id].width_mm) * s.count for s in subcoil.strips)
        return millimetres(sum(widths))

    def rest_mm(self, cut: SlitCoil) -> float:
        """The width that trims and sub-coils leave; negative if they do not fit."""
        coil = self.coils[cut.coil_id]
        trims = 2 * micrometres(self.trim(coil.thickness_mm).slitter_mm)
        taken = sum(micrometres(subcoil.width_mm) for subcoil in cut.subcoils)
        return millimetres(micrometres(coil.width_mm) - trims - taken)

    def leftover_mm(self, cut: SlitCoil) -> float:
        """The width that goes back to stock."""
        rule, rest = self.problem.leftover, self.rest_mm(cut)
        places = self.trim(self.coils[cut.coil_id].thickness_mm).max_subcoils
        has_place = places is None or len(cut.subcoils) < places
        return rest if rule is not None and rest >= rule.min_width_mm and has_place else 0.0

    def supplies(self, plan: StripsPlan) -> dict[str, list[Supply]]:
        """For every order, what each coil gives to it."""
        found: defaultdict[str, dict[str, Supply]] = defaultdict(dict)
        for cut in plan.coils:
            coil = self.coils[cut.coil_id]
            for strip in (strip for subcoil in cut.subcoils for strip in subcoil.strips):
                supply = found[strip.order_id].setdefault(coil.id, Supply(coil))
                supply.strips += strip.count
                supply.kg += weight_kg(coil, strip.count * self.orders[strip.order_id].width_mm)
        return {name: list(found[name].values()) for name in self.orders}


def weight_kg(coil: StockCoil, width_mm: float) -> float:
    return width_mm * coil.weight_kg / coil.width_mm


def heat_of(coil: StockCoil) -> tuple[str, str]:
    """A key that keeps a coil without a heat apart from a heat named like that coil."""
    return ("coil", coil.id) if coil.heat is None else ("heat", coil.heat)


def strip_excess_kg(coil: StockCoil, order: StripOrder) -> float:
    """How far one strip is above the order's limits on it, or if negative, below. 0 within."""
    weight = weight_kg(coil, order.width_mm)
    most = math.inf if order.max_strip_kg is None else order.max_strip_kg
    excess = weight - min(max(weight, order.min_strip_kg or 0), most)
    return excess if abs(excess) > KG_TOLERANCE else 0.0


def lower_kg(order: StripOrder) -> float:
    if order.optional_value_per_t is not None:
        return 0.0
    return order.weight_kg * (1 - order.under_tolerance)


def required_kg(order: StripOrder) -> float:
    """The weight without which a plan is invalid."""
    return lower_kg(order) if order.shortage_cost_per_t is None else 0.0


def upper_kg(order: StripOrder) -> float:
    if order.over_tolerance is None:
        return math.inf
    return order.weight_kg * (1 + order.over_tolerance)
