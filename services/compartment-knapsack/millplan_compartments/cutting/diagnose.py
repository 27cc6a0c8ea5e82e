"""Quick proofs that a book cannot be cut, each naming the item and the reason."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from millplan_compartments.common.catalogue import figure
from millplan_compartments.common.wording import listed
from millplan_compartments.cutting.evaluate import evaluate
from millplan_compartments.cutting.reach import GroupReach, some_sum_within
from millplan_compartments.cutting.weights import (
    accepts,
    amounts_made,
    coils_used,
    demand,
    kg_per_mm,
    most,
    slack,
    strip_yield,
    unit_of,
)
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem, CoilItem, CoilStock
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_contracts.results import Finding, finding
from millplan_service.pins import invalid_pins

_MOST_STOCK_SETS = 200


def diagnose(problem: CoilCuttingProblem, pinned: CoilCuttingPlan) -> Iterator[Finding]:
    broken = [each for each in evaluate(problem, pinned).violations if each.code != "item_short"]
    if broken:
        yield from invalid_pins(broken)
        return
    made, used = amounts_made(problem, pinned), coils_used(pinned)
    widths = defaultdict(list)
    for item in problem.items:
        widths[item.group].append(micrometres(item.width_mm))
    reach = {group.id: GroupReach(group, widths[group.id]) for group in problem.groups}
    wanted: dict[frozenset[str], dict[str, float]] = defaultdict(dict)
    for item in problem.items:
        need = demand(item) - made[item.id]
        if need <= slack(demand(item)) or item.shortage_cost_per_kg is not None:
            continue
        accepted = [stock for stock in problem.stock if accepts(item, stock)]
        narrowest = reach[item.group].narrowest_with(micrometres(item.width_mm))
        fitting = [stock for stock in accepted if _room(problem, stock) >= (narrowest or 0)]
        reason = (
            _no_material(item, accepted)
            or _no_compartment(problem, item, narrowest, fitting)
            or _shortest_run(problem, item, made[item.id], fitting)
            or _tolerance(item, made[item.id], fitting)
        )
        if reason is None:
            lightest = min(
                item.width_mm * _size(each) / strip_yield(item, each) for each in fitting
            )
            wanted[frozenset(stock.id for stock in fitting)][item.id] = (
                need - slack(demand(item))
            ) * lightest
        else:
            yield reason
    yield from _stock(problem, used, wanted)


def _room(problem: CoilCuttingProblem, stock: CoilStock) -> int:
    return micrometres(stock.width_mm) - micrometres(problem.trim_mm) + FIT_ALLOWANCE_UM


def _size(stock: CoilStock) -> float:
    """Of a mm of a coil: in kg or, for stock without a weight, in mm."""
    return kg_per_mm(stock) or 1.0


def _no_material(item: CoilItem, accepted: Sequence[CoilStock]) -> Finding | None:
    if accepted:
        return None
    if item.materials is None:
        message = (
            f"There is no stock for the {figure(demand(item))} {unit_of(item)} of item {item.id}"
        )
        return finding("stock_short", message, item.id)
    materials = ", ".join(item.materials) or "its list is empty"
    message = f"No stock has a material that item {item.id} accepts ({materials})"
    return finding("material_not_in_stock", message, item.id)


def _no_compartment(
    problem: CoilCuttingProblem, item: CoilItem, narrowest: int | None, fitting: Sequence[CoilStock]
) -> Finding | None:
    if problem.max_compartments == 0:
        reason = "max_compartments is 0"
    elif narrowest is None:
        reason = f"no set of strips with it keeps to the widths and knives of group {item.group}"
    elif not fitting:
        needed = figure(millimetres(narrowest) + problem.trim_mm)
        reason = f"with the trims it needs a coil of {needed} mm, and its stock is narrower"
    else:
        return None
    message = f"Item {item.id} ({figure(item.width_mm)} mm) fits no compartment: {reason}"
    return finding("item_fits_no_compartment", message, item.id, item.group)


def _shortest_run(
    problem: CoilCuttingProblem, item: CoilItem, made: float, stocks: Sequence[CoilStock]
) -> Finding | None:
    run, high = problem.min_run, most(item)
    least = run * min(strip_yield(item, each) for each in stocks)
    if all(each.available is not None and each.available < run for each in stocks):
        reason = "no stock that it can use has so many. Lower min_run"
    elif high is not None and made + least > high + slack(high):
        reason = (
            f"that gives at least {figure(least)} {unit_of(item)}, where its tolerance leaves "
            f"room for {figure(high - made)}. Lower min_run, or raise over_tolerance"
        )
    else:
        return None
    message = f"Item {item.id} must be cut from {figure(run)} coils or more, and {reason}"
    return finding("run_too_short", message, item.id)


def _tolerance(item: CoilItem, made: float, stocks: Sequence[CoilStock]) -> Finding | None:
    low, high, unit = demand(item), most(item), unit_of(item)
    if high is None:
        return None
    strips = {strip_yield(item, each) / (2 if each.halvable else 1) for each in stocks}
    if some_sum_within(sorted(strips), low - made - slack(high), high - made + slack(high)):
        return None
    after_pins = f", of which the pins make {figure(made)} {unit}" if made else ""
    message = (
        f"The tolerance of item {item.id} is finer than one strip: it must get from "
        f"{figure(low)} to {figure(high)} {unit}{after_pins}, and no whole number of "
        f"strips gives that (the lightest is {figure(min(strips))} {unit}). Raise over_tolerance"
    )
    return finding("tolerance_too_fine", message, item.id)


def _stock(
    problem: CoilCuttingProblem,
    used: Mapping[str, float],
    wanted: Mapping[frozenset[str], Mapping[str, float]],
) -> Iterator[Finding]:
    """Items that can be cut only from some set of stocks must not outweigh that set."""
    usable_kg = {
        stock.id: math.inf
        if stock.available is None
        else (stock.available - used[stock.id]) * _size(stock) * millimetres(_room(problem, stock))
        for stock in problem.stock
    }
    unit = {stock.id: "mm" if stock.weight_kg is None else "kg" for stock in problem.stock}
    sets = sorted(wanted, key=len)[:_MOST_STOCK_SETS]
    short: list[frozenset[str]] = []
    for stocks in [*sets, frozenset().union(*wanted)]:
        units = {unit[name] for name in stocks}
        if len(units) != 1 or any(known <= stocks for known in short):
            continue
        needs = {name: kg for own in wanted if own <= stocks for name, kg in wanted[own].items()}
        need, supply = sum(needs.values()), sum(usable_kg[name] for name in stocks)
        if need > supply:
            short.append(stocks)
            (of,), lack = units, round(need - supply, 1) or need - supply
            message = (
                f"Stock is short by at least {figure(lack)} {of}: {listed(list(needs))} must get "
                f"{figure(round(need, 1))} {of}, and {listed(sorted(stocks))} can give "
                f"{figure(round(supply, 1))} {of} within the coil's trim"
            )
            yield finding("stock_short", message, *needs, *sorted(stocks))
