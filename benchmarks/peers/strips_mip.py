"""Pereira's compact model of slitting and rolling, with a place for each physical sub-coil."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise

from benchmarks.peers.mip import Mip, Terms, Values, ones
from benchmarks.peers.protocol import Answer, Budget, Json
from millplan_contracts.slitting import StockCoil, StripOrder, StripsProblem
from millplan_slitting.strips.plant import (
    Plant,
    heat_of,
    lower_kg,
    strip_excess_kg,
    upper_kg,
    weight_kg,
)


@dataclass(frozen=True)
class _Place:
    """Room for one sub-coil. `used`, `width` and the values of `strips` are columns."""

    thickness_mm: float
    least_mm: float
    used: int
    width: int
    strips: dict[str, int]


def solve(problem: StripsProblem, budget: Budget) -> Answer:
    model = _Model(problem, Mip(budget))
    return model.mip.solve(model.plan, exact=True)


class _Model:
    def __init__(self, problem: StripsProblem, mip: Mip) -> None:
        self.problem, self.plant, self.mip = problem, Plant(problem), mip
        self.places: dict[str, list[_Place]] = {}
        self.minutes: Terms = []
        self.supplies: dict[str, list[tuple[StockCoil, int]]] = defaultdict(list)
        for coil in problem.coils:
            self._add_coil(coil)
        for order in problem.orders:
            self._add_order(order)
        mip.row(self.minutes, high=self.plant.mill.available_minutes)

    def _add_coil(self, coil: StockCoil) -> None:
        mip, trim = self.mip, self.plant.trim(coil.thickness_mm)
        usable, cost = coil.width_mm - 2 * trim.slitter_mm, coil.cost_per_t * coil.weight_kg / 1000
        cut, places, rolled = mip.binary(cost), [], []
        for thickness, orders in self._orders_by_thickness(coil).items():
            alike = self._add_places(coil, thickness, orders, usable)
            for earlier, later in pairwise([cut, *(place.used for place in alike)]):
                mip.row([(later, 1), (earlier, -1)], high=0)
            places += alike
            rolled += [place.used for place in alike[:1] if thickness < coil.thickness_mm]
        widths, knives = [place.width for place in places], [place.used for place in places]
        if (rule := self.problem.leftover) is not None:
            widths.append(mip.real(-rule.credit_share * cost / coil.width_mm))
            knives.append(mip.binary())
            mip.row([(widths[-1], 1), (knives[-1], -rule.min_width_mm)], low=0)
            mip.row([(widths[-1], 1), (knives[-1], -usable)], high=0)
        mip.row([*ones(widths), (cut, -usable)], high=0)
        mip.row(ones(knives), high=trim.max_subcoils)
        mip.row(ones(rolled), high=self.plant.mill.max_thicknesses_per_coil)
        self.places[coil.id] = places

    def _orders_by_thickness(self, coil: StockCoil) -> dict[float, list[StripOrder]]:
        found = defaultdict(list)
        for order in self.problem.orders:
            thickness = order.thickness_mm
            rollable = thickness < coil.thickness_mm and not self.plant.too_thin(coil, thickness)
            suits = coil.grade in order.grades and not strip_excess_kg(coil, order)
            if suits and (rollable or thickness == coil.thickness_mm):
                found[thickness].append(order)
        return found

    def _add_places(
        self, coil: StockCoil, thickness: float, orders: list[StripOrder], usable: float
    ) -> list[_Place]:
        mill, trim = self.plant.mill, self.plant.trim(thickness)
        least, most = 0.0, min(usable, self.problem.reslitter_max_width_mm or usable)
        if thickness < coil.thickness_mm:
            least, most = mill.min_width_mm, min(most, mill.max_width_mm)
        narrowest = max(least, min(order.width_mm for order in orders) + 2 * trim.reslitter_mm)
        count = min(int(usable / narrowest + 1e-9), sum(_useful(coil, o) for o in orders))
        if trim.max_strips is None and most > 0:
            # Two sub-coils that fit the machines together are never better than one.
            count = min(count, math.ceil(2 * usable / most) - 1)
        return [self._add_place(coil, orders, least, most) for _ in range(count)]

    def _add_place(
        self, coil: StockCoil, orders: list[StripOrder], least: float, most: float
    ) -> _Place:
        mip, mill, thickness = self.mip, self.plant.mill, orders[0].thickness_mm
        trim, minutes = self.plant.trim(thickness), self.plant.full_minutes(coil, thickness)
        by_width = mill.time_model == "proportional"
        fixed, per_mm = (0.0, minutes / mill.max_width_mm) if by_width else (minutes, 0.0)
        used, width, strips = mip.binary(fixed * mill.cost_per_minute), mip.real(), {}
        self.minutes.append((used, fixed))
        for order in orders:
            fitting = min(int(most / order.width_mm + 1e-9), _useful(coil, order))
            strips[order.id] = mip.integer(per_mm * order.width_mm * mill.cost_per_minute, fitting)
            self.minutes.append((strips[order.id], per_mm * order.width_mm))
            self.supplies[order.id].append((coil, strips[order.id]))
        needed = [(strips[order.id], order.width_mm) for order in orders]
        mip.row([*needed, (used, 2 * trim.reslitter_mm), (width, -1)], high=0)
        mip.row([(width, 1), (used, -least)], low=0)
        mip.row([(width, 1), (used, -most)], high=0)
        if trim.max_strips is not None:
            mip.row([*ones(strips.values()), (used, -trim.max_strips)], high=0)
        return _Place(thickness, least, used, width, strips)

    def _add_order(self, order: StripOrder) -> None:
        mip, supplies = self.mip, self.supplies[order.id]
        got = [(column, weight_kg(coil, order.width_mm)) for coil, column in supplies]
        price = order.shortage_cost_per_t
        short = [] if price is None else [(mip.real(price / 1000), 1.0)]
        mip.row([*got, *short], lower_kg(order), upper_kg(order))
        if order.surplus_cost_per_t:
            mip.row([*got, (mip.real(order.surplus_cost_per_t / 1000), -1)], high=order.weight_kg)
        if order.optional_value_per_t:
            earning = mip.real(-order.optional_value_per_t / 1000, order.weight_kg)
            mip.row([*got, (earning, -1)], low=0)
        if not order.mix_grades:
            self._one_source(order, {coil.id: coil.grade for coil, _ in supplies})
        if order.single_heat:
            self._one_source(order, {coil.id: heat_of(coil) for coil, _ in supplies})

    def _one_source(self, order: StripOrder, source_of: dict[str, Hashable]) -> None:
        sources = dict.fromkeys(source_of.values())
        if len(sources) < 2:
            return
        chosen = {source: self.mip.binary() for source in sources}
        self.mip.row(ones(chosen.values()), high=1)
        for name, source in source_of.items():
            coil = self.plant.coils[name]
            strips = [p.strips[order.id] for p in self.places[name] if order.id in p.strips]
            most = min(_useful(coil, order), coil.width_mm // order.width_mm)
            self.mip.row([*ones(strips), (chosen[source], -most)], high=0)

    def plan(self, values: Values) -> Json:
        coils = []
        for name, places in self.places.items():
            if subcoils := [made for place in places if (made := self._subcoil(place, values))]:
                coils.append({"coil_id": name, "subcoils": subcoils})
        return {"coils": coils}

    def _subcoil(self, place: _Place, values: Values) -> Json | None:
        counts = {name: n for name, column in place.strips.items() if (n := round(values[column]))}
        if not counts:
            return None
        width = sum(self.plant.orders[name].width_mm * n for name, n in counts.items())
        width += 2 * self.plant.trim(place.thickness_mm).reslitter_mm
        return {
            "thickness_mm": place.thickness_mm,
            "width_mm": max(width, place.least_mm),
            "strips": [{"order_id": name, "count": n} for name, n in counts.items()],
        }


def _useful(coil: StockCoil, order: StripOrder) -> int:
    """So many strips of this coil fill the order alone."""
    return math.ceil(order.weight_kg / weight_kg(coil, order.width_mm))
