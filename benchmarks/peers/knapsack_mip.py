"""The linear model of the compartment knapsack (Inarejos, Hoto and Maculan, 2019)."""

from collections import defaultdict
from itertools import pairwise

from benchmarks.peers.mip import Mip, Terms, Values, ones
from benchmarks.peers.protocol import Answer, Budget, Json
from millplan_contracts.compartments import CompartmentGroup, KnapsackItem, KnapsackProblem


def solve(problem: KnapsackProblem, budget: Budget) -> Answer:
    mip, usable = Mip(budget), problem.width_mm - problem.trim_mm
    places: list[tuple[str, dict[str, int]]] = []
    opened, widths, copies = [], [], defaultdict(list)
    for group in problem.groups:
        items = [item for item in problem.items if item.group == group.id]
        alike = [_add_place(mip, group, items) for _ in range(_most(problem, group, items))]
        for (earlier, _, _), (later, _, _) in pairwise(alike):
            mip.row([(later, 1), (earlier, -1)], high=0)
        for used, counts, width in alike:
            places.append((group.id, counts))
            opened.append(used)
            widths += width
            for name, column in counts.items():
                copies[name].append(column)
    mip.row(widths, high=max(0, usable))
    mip.row(ones(opened), high=problem.max_compartments)
    for item in problem.items:
        mip.row(ones(copies[item.id]), high=item.max_count)

    def plan(values: Values) -> Json:
        compartments = []
        for group_id, counts in places:
            held = [
                {"item_id": i, "count": n} for i, c in counts.items() if (n := round(values[c]))
            ]
            compartments += [{"group_id": group_id, "items": held}] if held else []
        return {"compartments": compartments}

    answer = mip.solve(plan, exact=True)
    return Answer(answer.plan, None if answer.bound is None else -answer.bound)


def _most(problem: KnapsackProblem, group: CompartmentGroup, items: list[KnapsackItem]) -> int:
    if not items:
        return 0
    narrowest = max(group.min_width_mm, group.trim_mm + min(item.width_mm for item in items))
    fitting = int((problem.width_mm - problem.trim_mm) / narrowest + 1e-9)
    return fitting if problem.max_compartments is None else min(fitting, problem.max_compartments)


def _add_place(
    mip: Mip, group: CompartmentGroup, items: list[KnapsackItem]
) -> tuple[int, dict[str, int], Terms]:
    """One compartment: whether it is used, its items' counts, and its width."""
    used = mip.binary(group.cost)
    counts = {item.id: mip.integer(-item.value, item.max_count) for item in items}
    strips = [(counts[item.id], item.width_mm) for item in items]
    mip.row([*strips, (used, group.trim_mm - group.min_width_mm)], low=0)
    mip.row([*strips, (used, group.trim_mm - group.max_width_mm)], high=0)
    if group.max_items is not None:
        mip.row([*ones(counts.values()), (used, -group.max_items)], high=0)
    return used, counts, [*strips, (used, group.trim_mm)]
