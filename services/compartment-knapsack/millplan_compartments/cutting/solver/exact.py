"""An integer programme over every pattern, which proves the optimum of a small book.

Each item's strips from each stock are a variable of their own. CP-SAT then reasons on which whole
numbers of strips meet a demand, and that is where a linear relaxation is weakest.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from millplan_compartments.cutting.solver.data import Book, Cuts, Pattern, Remainder
from millplan_compartments.cutting.solver.incumbent import BestCuts
from millplan_compartments.cutting.solver.reasons import no_combination
from millplan_optim import cpsat
from millplan_optim.deadline import Deadline

_UNITS_IN_A_KG = 1e8
_LARGEST_SUM = 1e16
_MOST_COILS = 100_000


def solve_exactly(best: BestCuts, patterns: Sequence[Pattern], deadline: Deadline) -> None:
    if any(_enough(best.book, best.start, pattern) > _MOST_COILS for pattern in patterns):
        return
    model = _Model(best.book, best.start, patterns)
    if best.valid:
        model.hint(best.cuts)
    outcome, solver = cpsat.solve(
        model.model,
        deadline,
        seed=best.search.seed,
        on_solution=lambda found: best.offer(model.cuts(found)),
        linearization_level=2,
        absolute_gap_limit=0.0,
        mip_wanted_precision=1e-9,
    )
    if outcome in ("optimal", "feasible"):
        # Scaling to whole numbers may leave the proof a hair below the plan that it proves.
        bound = solver.best_objective_bound
        best.prove(best.cost if math.isclose(bound, best.cost, rel_tol=1e-7) else bound)
    elif outcome == "infeasible":
        best.refute(no_combination(best.book, best.start.after(best.cuts)))


def _enough(book: Book, start: Remainder, pattern: Pattern) -> int:
    """No best plan needs more coils of a pattern than cover all of its items."""
    covering = (start.need[pattern.items] / pattern.yields).max()
    return math.ceil(max(covering, book.least_run[pattern.stock])) if covering > 0 else 0


class _Model:
    """Coils are counted in steps of their stock: halves or wholes."""

    def __init__(self, book: Book, start: Remainder, patterns: Sequence[Pattern]) -> None:
        self._book, self._start, self.model = book, start, cp_model.CpModel()
        self._costs: list[Any] = []
        self._steps: dict[Pattern, Any] = {}
        self._most: dict[Pattern, int] = {}
        by_stock, by_item = defaultdict(list), defaultdict(list)
        for pattern in patterns:
            self._add_pattern(pattern)
            by_stock[pattern.stock].append((pattern, 1))
            for item, count in zip(pattern.items.tolist(), pattern.counts.tolist(), strict=True):
                by_item[item, pattern.stock].append((pattern, count))
        for stock, terms in by_stock.items():
            self._total(terms, start.available[stock] / book.step[stock])
        for item in range(len(book.width)):
            self._add_demand(item, {stock: by_item[item, stock] for stock in by_stock})
        self.model.minimize(sum(self._costs))

    def hint(self, cuts: Cuts) -> None:
        for pattern, steps in self._steps.items():
            self.model.add_hint(steps, round(cuts.get(pattern, 0) / self._book.step[pattern.stock]))

    def cuts(self, solution: Any) -> Cuts:
        return {
            pattern: count * float(self._book.step[pattern.stock])
            for pattern, steps in self._steps.items()
            if (count := solution.value(steps))
        }

    def _add_pattern(self, pattern: Pattern) -> None:
        model, step = self.model, float(self._book.step[pattern.stock])
        coils = _enough(self._book, self._start, pattern)
        self._most[pattern] = round(coils / step)
        steps = passes = self._steps[pattern] = model.new_int_var(0, self._most[pattern], "")
        if step < 1:
            passes = model.new_int_var(0, coils, "")
            model.add(2 * passes == steps + model.new_bool_var(""))
        self._costs += [pattern.coil_cost * step * steps, pattern.rolling_cost * passes]
        if self._book.prices.pattern or self._book.has_min_run:
            used = model.new_bool_var("")
            model.add(passes <= coils * used)
            model.add(steps >= round(self._book.least_run[pattern.stock] / step) * used)
            self._costs.append(self._book.prices.pattern * used)

    def _total(self, terms: Sequence[tuple[Pattern, int]], limit: float) -> tuple[Any, int]:
        """A variable for a sum of steps, and its upper limit."""
        most = int(max(0, min(limit, sum(self._most[each] * count for each, count in terms))))
        total = self.model.new_int_var(0, most, "")
        self.model.add(total == sum(self._steps[each] * count for each, count in terms))
        return total, most

    def _add_demand(self, item: int, terms: dict[int, list[tuple[Pattern, int]]]) -> None:
        """Weights are rounded to whole units, and limits widened by what that could add up to."""
        book, need = self._book, float(self._start.need[item])
        low, high = need - book.slack[item], need + book.allowance[item]
        strip_kg = book.strip_kg[:, item] * book.step
        strips = {s: self._total(terms[s], high / strip_kg[s] + 1e-9) for s in terms if terms[s]}
        heaviest = float(sum(strip_kg[stock] * most for stock, (_, most) in strips.items()))
        scale = min(_UNITS_IN_A_KG, _LARGEST_SUM / (1 + heaviest + abs(need)))
        units = {stock: round(strip_kg[stock] * scale) for stock in strips}
        errors = (abs(units[s] - strip_kg[s] * scale) * most for s, (_, most) in strips.items())
        error = float(sum(errors))
        made = self.model.new_int_var(0, math.ceil(min(high, heaviest) * scale + error) + 1, "")
        self.model.add(made == sum(units[stock] * count for stock, (count, _) in strips.items()))
        if book.may_fall_short[item]:
            is_short = self.model.new_bool_var("")
            self.model.add(made <= math.ceil(need * scale + error)).only_enforce_if(is_short)
            self.model.add(made >= math.floor(need * scale - error)).only_enforce_if(~is_short)
            self._price_either_side(item, is_short, [(strip_kg[s], *strips[s]) for s in strips])
            return
        self.model.add(made >= math.floor(low * scale - error))
        if book.prices.surplus:
            # Priced by the strip, since a price for each tiny unit would be rounded too coarsely.
            unmade = self.model.new_int_var(0, math.ceil(book.slack[item] * scale + error) + 2, "")
            self.model.add(made + unmade >= math.floor(need * scale - error))
            weight = sum(float(strip_kg[stock]) * count for stock, (count, _) in strips.items())
            self._costs.append(book.prices.surplus * (weight - need + (1 / scale) * unmade))

    def _price_either_side(
        self, item: int, is_short: Any, strips: Sequence[tuple[float, Any, int]]
    ) -> None:
        """`strips` are a weight, a count and its limit. Below the demand, each saves a shortage."""
        prices, need = self._book.prices, float(self._start.need[item])
        excess, shortage = -need, need * is_short
        for kg, count, most in strips:
            below = self.model.new_int_var(0, most, "")
            self.model.add(below == count).only_enforce_if(is_short)
            self.model.add(below == 0).only_enforce_if(~is_short)
            excess, shortage = excess + float(kg) * count, shortage - float(kg) * below
        self._costs.append(prices.surplus * (excess + shortage))
        self._costs.append(float(prices.shortage[item]) * shortage)
