"""From a problem to the search's book, and from the search's patterns to a plan."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_contracts.slitting import (
    MAX_STRIPS_ACROSS,
    NO_MILL,
    SlitCoil,
    SlitSubcoil,
    StripCut,
    StripOrder,
    StripsPlan,
    StripsProblem,
    TrimRule,
)
from millplan_optim.kernels import Bools, Floats, Ints
from millplan_slitting.strips.solver.data import (
    COIL,
    NO_LIMIT,
    ORDER,
    Book,
    Machines,
    Pattern,
    Records,
    make_pattern,
    net_cost,
    remainder,
    subcoil_width,
)

_KG_TOLERANCE = 0.001 + 5e-8
"""A gram, and half of what `evaluate` allows for float noise. So an order that is exactly a gram
off is within its limits for both, whichever way their sums round."""
_MINUTES_TOLERANCE = 0.999e-6


class Translation:
    """`book` is what is left to plan once the pinned coils are cut."""

    def __init__(self, problem: StripsProblem, pinned: StripsPlan) -> None:
        self.problem, self._pinned = problem, pinned
        self._orders = sorted(problem.orders, key=lambda o: (o.thickness_mm, -o.width_mm))
        self._order_index = {order.id: index for index, order in enumerate(self._orders)}
        thicknesses = sorted({order.thickness_mm for order in self._orders})
        self._groups = {thickness: group for group, thickness in enumerate(thicknesses)}
        self._trims = sorted(problem.trims, key=lambda trim: trim.max_thickness_mm)
        self._mill = problem.mill or NO_MILL
        self._written: dict[Pattern, SlitCoil] = {}
        whole = self._whole_book()
        rows = {coil.id: row for row, coil in enumerate(problem.coils)}
        pins = [self._pin(whole, rows[pin.coil_id], pin) for pin in pinned.coils]
        free = whole.fits.sum(axis=1) > 0
        free[[pin.coil for pin in pins]] = False
        self.book = remainder(whole, pins, np.flatnonzero(free))

    def order(self, index: int) -> StripOrder:
        return self._orders[index]

    def plan(self, patterns: Sequence[Pattern]) -> StripsPlan:
        """Keeps the rows that it writes, since the next plan has mostly the same."""
        self._written = {
            pattern: self._written.get(pattern) or self._coil(pattern)
            for pattern in sorted(patterns)
        }
        coils = [*self._pinned.coils, *self._written.values()]
        return self._pinned.model_copy(update={"coils": coils})

    def patterns(self, plan: StripsPlan) -> list[Pattern]:
        """A valid plan's free coils, without the strips that nothing calls for."""
        rows = self.book.coils["row"].tolist()
        index = {self.problem.coils[row].id: coil for coil, row in enumerate(rows)}
        patterns = []
        for pattern in plan.coils:
            if (coil := index.get(pattern.coil_id)) is not None:
                useful = [[o for o in s if self.book.fits[coil, o]] for s in self._strips(pattern)]
                if any(useful):
                    patterns.append(make_pattern(self.book, coil, [s for s in useful if s]))
        return patterns

    def _coil(self, pattern: Pattern) -> SlitCoil:
        return SlitCoil(
            coil_id=self.problem.coils[self.book.coils["row"][pattern.coil]].id,
            subcoils=[self._subcoil(pattern.coil, strips) for strips in pattern.subcoils],
        )

    def _subcoil(self, coil: int, strips: Sequence[int]) -> SlitSubcoil:
        counts = sorted(Counter(strips).items())
        return SlitSubcoil(
            thickness_mm=self._orders[strips[0]].thickness_mm,
            width_mm=millimetres(subcoil_width(self.book, coil, strips)),
            strips=[StripCut(order_id=self._orders[order].id, count=n) for order, n in counts],
        )

    def _strips(self, pattern: SlitCoil) -> list[list[int]]:
        return [
            [self._order_index[s.order_id] for s in subcoil.strips for _ in range(s.count)]
            for subcoil in pattern.subcoils
        ]

    def _pin(self, book: Book, coil: int, pin: SlitCoil) -> Pattern:
        """A pinned sub-coil may be wider than it needs, and even be rolled with no strips."""
        pattern = make_pattern(book, coil, [strips for strips in self._strips(pin) if strips])
        minutes = pattern.minutes
        if not book.machines.share_per_um:
            empty = [subcoil.thickness_mm for subcoil in pin.subcoils if not subcoil.strips]
            minutes += float(self._minutes([coil], empty).sum())
        width = sum(micrometres(subcoil.width_mm) for subcoil in pin.subcoils)
        cost = net_cost(book, coil, width, len(pin.subcoils), minutes)
        return pattern._replace(cost=cost, minutes=minutes)

    def _whole_book(self) -> Book:
        coils, orders, machines = self._coil_records(), self._order_records(), self._machines()
        minutes = self._minutes(range(len(coils)), list(self._groups))
        fits = self._fits(coils, orders, machines)
        # An optional order's value is earned in advance, and each missing kg pays it back.
        value = sum((o.optional_value_per_t or 0) * o.weight_kg / 1000 for o in self._orders)
        return Book(coils, orders, fits, minutes, self._sources(), machines, -float(value))

    def _trim(self, thickness_mm: float) -> TrimRule:
        return next(trim for trim in self._trims if trim.max_thickness_mm >= thickness_mm)

    def _machines(self) -> Machines:
        mill, leftover = self._mill, self.problem.leftover
        reslitter = self.problem.reslitter_max_width_mm
        widest = NO_LIMIT if reslitter is None else micrometres(reslitter)
        available = math.inf if mill.available_minutes is None else mill.available_minutes
        return Machines(
            min_rolled=micrometres(mill.min_width_mm),
            max_rolled=min(widest, micrometres(mill.max_width_mm)),
            max_unrolled=widest,
            max_thicknesses=_limit(mill.max_thicknesses_per_coil),
            min_leftover=micrometres(leftover.min_width_mm) if leftover else NO_LIMIT,
            share_per_um=(mill.time_model == "proportional") / micrometres(mill.max_width_mm),
            minute_cost=float(mill.cost_per_minute),
            minutes=available + _MINUTES_TOLERANCE,
        )

    def _coil_records(self) -> Records:
        share = self.problem.leftover.credit_share if self.problem.leftover else 0
        records = []
        for row, coil in enumerate(self.problem.coils):
            trim, width = self._trim(coil.thickness_mm), micrometres(coil.width_mm)
            cost = coil.cost_per_t * coil.weight_kg / 1000
            usable = width - 2 * micrometres(trim.slitter_mm) + FIT_ALLOWANCE_UM
            group, knives = self._groups.get(coil.thickness_mm, -1), _limit(trim.max_subcoils)
            per_um = coil.weight_kg / width, cost, share * cost / width
            records.append((row, usable, group, knives, *per_um))
        return np.array(records, dtype=COIL)

    def _order_records(self) -> Records:
        records = np.zeros(len(self._orders), dtype=ORDER)
        for record, order in zip(records, self._orders, strict=True):
            trim, weight = self._trim(order.thickness_mm), order.weight_kg
            optional = order.optional_value_per_t is not None
            price = order.optional_value_per_t if optional else order.shortage_cost_per_t
            need = weight if optional else weight * (1 - order.under_tolerance)
            over = math.inf if order.over_tolerance is None else order.over_tolerance
            one_grade = not order.mix_grades and len(set(order.grades)) > 1
            record["width"] = micrometres(order.width_mm)
            record["group"] = self._groups[order.thickness_mm]
            record["trims"] = 2 * micrometres(trim.reslitter_mm)
            record["max_strips"] = _limit(trim.max_strips)
            record["source_kind"] = one_grade + 2 * order.single_heat
            record["hard"] = price is None
            record["need"] = need - _KG_TOLERANCE if price is None else need
            record["ordered"] = weight
            record["upper"] = weight * (1 + over) + _KG_TOLERANCE
            record["short_price"] = (price or 0) / 1000
            record["surplus_price"] = order.surplus_cost_per_t / 1000
        return records

    def _sources(self) -> Ints:
        numbers: list[dict[Hashable, int]] = [{}, {}, {}, {}]
        sources = np.zeros((len(self.problem.coils), 4), dtype=np.int64)
        for row, coil in enumerate(self.problem.coils):
            heat = row if coil.heat is None else coil.heat
            keys = zip(numbers, (None, coil.grade, heat, (coil.grade, heat)), strict=True)
            sources[row] = [seen.setdefault(key, len(seen)) for seen, key in keys]
        return sources

    def _fits(self, coils: Records, orders: Records, machines: Machines) -> Bools:
        """Whether one strip, alone in its coil, keeps every rule."""
        numbers: dict[str, int] = {}
        stock = self.problem.coils
        grades = np.array([numbers.setdefault(c.grade, len(numbers)) for c in stock], dtype=int)
        start = np.array([coil.thickness_mm for coil in stock])
        thinnest = self._mill.min_thickness_ratio * start - 1e-9
        fits = np.zeros((len(coils), len(orders)), dtype=np.bool_)
        for index, (order, row) in enumerate(zip(self._orders, orders, strict=True)):
            width, end = row["width"] + row["trims"], order.thickness_mm
            padded = max(width, machines.min_rolled)
            as_it_is = (start == end) & (width <= np.minimum(coils["width"], machines.max_unrolled))
            rolled = (start > end) & (end >= thinnest) & (machines.max_thicknesses > 0)
            rolled &= padded <= np.minimum(coils["width"], machines.max_rolled)
            strip_kg = coils["kg_per_um"] * row["width"]
            heaviest = math.inf if order.max_strip_kg is None else order.max_strip_kg
            fits[:, index] = (
                (as_it_is | rolled)
                & np.isin(grades, [numbers.get(grade, -1) for grade in order.grades])
                & (strip_kg <= min(row["upper"], heaviest + _KG_TOLERANCE))
                & (strip_kg >= (order.min_strip_kg or 0) - _KG_TOLERANCE)
                & (coils["max_subcoils"] * row["max_strips"] > 0)
            )
        return fits

    def _minutes(self, rows: Sequence[int], thicknesses: Sequence[float]) -> Floats:
        mill, coils = self._mill, [self.problem.coils[row] for row in rows]
        by_grade = mill.max_pass_reduction_by_grade_mm
        steps = np.array([by_grade.get(c.grade, mill.max_pass_reduction_mm) for c in coils])
        start = np.array([coil.thickness_mm for coil in coils])
        kg_per_mm = np.array([coil.weight_kg / coil.width_mm for coil in coils])
        metres = 1000 * kg_per_mm / (start * self.problem.density_t_per_m3)
        minutes = np.zeros((len(coils), len(thicknesses)))
        for column, end in enumerate(thicknesses):
            rolled = start > end
            drop = start[rolled] - end
            passes = np.ceil(np.rint(1000 * drop) / np.rint(1000 * steps[rolled]))
            growth = np.log1p(drop / (end if mill.elongation == "conserved" else start[rolled]))
            step = growth / passes
            middle = np.exp(2 * step) * np.expm1((passes - 2) * step) / np.expm1(step)
            later = middle / mill.middle_pass_m_per_min + np.exp(growth) / mill.last_pass_m_per_min
            per_metre = np.exp(step) / mill.first_pass_m_per_min + np.where(passes > 1, later, 0)
            handling = mill.setup_minutes + (passes - 1) * mill.pass_change_minutes
            minutes[rolled, column] = handling + metres[rolled] * per_metre
        return minutes


def _limit(count: int | None) -> int:
    """No coil holds more strips than the contract allows, so this is as good as no limit."""
    return MAX_STRIPS_ACROSS + 1 if count is None else min(count, MAX_STRIPS_ACROSS + 1)
