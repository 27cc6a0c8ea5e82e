"""Optima of tiny problems by trying everything. It shares no code with the service."""

import heapq
import math
from itertools import product


def _um(mm):
    return round(mm * 1000)


def _gap(problem):
    groups = [g for g in problem["groups"] if any(i["group"] == g["id"] for i in problem["items"])]
    widest = max(coil["width_mm"] for coil in problem.get("stock", [problem]))
    rules = {(g["kerf_mm"], g["trim_mm"], g["max_width_mm"] >= widest) for g in groups}
    is_plain = rules == {(groups[0]["kerf_mm"], 0, True)} and problem["max_compartments"] is None
    return _um(groups[0]["kerf_mm"]) * is_plain


def layouts(problem, width_mm, items):
    """Every (counts, width used, cost of compartments) of one coil."""
    room, compartments = _um(width_mm) - _um(problem["trim_mm"]) + 10, []
    gap = _gap(problem)
    for group in problem["groups"]:
        ranges = [
            range(room // _um(item["width_mm"]) + 1 if item and item["group"] == group["id"] else 1)
            for item in items
        ]
        for counts in product(*ranges):
            width = sum(
                n * _um(item["width_mm"]) for n, item in zip(counts, items, strict=True) if n
            )
            width += _um(group["trim_mm"]) + (sum(counts) - 1) * _um(group["kerf_mm"])
            fits = _um(group["min_width_mm"]) <= width <= min(room, _um(group["max_width_mm"]))
            fits &= sum(map(bool, counts)) <= (group["max_widths"] or math.inf)
            if fits and 1 <= sum(counts) <= (group["max_items"] or math.inf):
                compartments.append((counts, width, group["cost"]))
    level = {((0,) * len(items), 0, 0)}
    found = set(level)
    for _ in range(problem["max_compartments"] or 20):
        level = {
            (
                tuple(map(sum, zip(counts, more, strict=True))),
                used + gap * bool(used) + width,
                cost + price,
            )
            for counts, used, cost in level
            for more, width, price in compartments
            if used + gap * bool(used) + width <= room
        }
        found |= level
    return found


def best_value(problem):
    items = problem["items"]
    return max(
        sum(n * item["value"] for n, item in zip(counts, items, strict=True)) - cost
        for counts, _, cost in layouts(problem, problem["width_mm"], items)
        if all(
            item["max_count"] is None or n <= item["max_count"]
            for n, item in zip(counts, items, strict=True)
        )
    )


def demand_of(item):
    return item.get("demand_kg", item.get("demand_pieces"))


def _accepts(item, stock):
    return stock["material"] in (item["materials"] or [stock["material"]])


def _unit_kg(problem, item):
    stocks = [s for s in problem["stock"] if _accepts(item, s)] or problem["stock"]
    lightest = min(s["weight_kg"] / s["width_mm"] for s in stocks)
    return item["width_mm"] * lightest if "demand_pieces" in item else 1


def _cuts(problem):
    """Every (stock, coils, amount of each item, cost) that could be part of a best plan."""
    items = problem["items"]
    for number, stock in enumerate(problem["stock"]):
        accepted = [item if _accepts(item, stock) else None for item in items]
        per_mm, step = stock["weight_kg"] / stock["width_mm"], 0.5 if stock["halvable"] else 1
        price = stock["waste_cost_per_kg"]
        price = problem["waste_cost_per_kg"] if price is None else price
        strips = [1 if "demand_pieces" in item else item["width_mm"] * per_mm for item in items]
        least = max(1, math.ceil(problem["min_run"] / step))
        for counts, used, rolling in layouts(problem, stock["width_mm"], accepted):
            idle = max(0, stock["width_mm"] - problem["trim_mm"] - used / 1000)
            made = [n * strip for n, strip in zip(counts, strips, strict=True)]
            enough = [
                demand_of(item) / each for each, item in zip(made, items, strict=True) if each
            ]
            for steps in range(least, max(least, math.ceil(max(enough, default=0) / step)) + 1):
                coils = steps * step
                cost = (stock["cost"] + idle * per_mm * price) * coils + rolling * math.ceil(coils)
                yield number, coils, [each * coils for each in made], cost + problem["pattern_cost"]


def least_cost(problem, pinned=None):
    """Dijkstra's search over what is made and what stock is left. None if there is no plan.

    `pinned` is what each item has already. Of its cost, only the surplus counts. Items are settled
    in turn: by a cut that makes some of it, or by paying for what it lacks and making no more.
    """
    items, cuts = problem["items"], list(_cuts(problem))
    demand, unit_kg = list(map(demand_of, items)), [_unit_kg(problem, item) for item in items]
    shortage = [item["shortage_cost_per_kg"] for item in items]
    most = [
        math.inf if i["over_tolerance"] is None else demand_of(i) * (1 + i["over_tolerance"])
        for i in items
    ]

    def surplus(made):
        kg = sum(max(0, a - d) * kg for a, d, kg in zip(made, demand, unit_kg, strict=True))
        return kg * problem["surplus_cost_per_kg"]

    left = tuple(math.inf if s["available"] is None else s["available"] for s in problem["stock"])
    made = tuple(pinned or [0.0] * len(items))
    queue, seen = [(surplus(made), made, left, ())], set()
    while queue:
        cost, made, left, closed = heapq.heappop(queue)
        if (made, left, closed) in seen:
            continue
        seen.add((made, left, closed))
        lacking = [
            d - a - 0.001 * (p is None) for a, d, p in zip(made, demand, shortage, strict=True)
        ]
        short = next((n for n, each in enumerate(lacking) if each > 1e-9 and n not in closed), None)
        if short is None:
            return cost
        if shortage[short] is not None:
            price = lacking[short] * unit_kg[short] * shortage[short]
            heapq.heappush(queue, (cost + price, made, left, (*closed, short)))
        for stock, coils, yields, price in cuts:
            if not yields[short] or coils > left[stock] or any(yields[n] for n in closed):
                continue
            more = [round(a + extra, 6) for a, extra in zip(made, yields, strict=True)]
            if any(a > limit + 0.001 + 1e-9 for a, limit in zip(more, most, strict=True)):
                continue
            # Beyond the demand, the amount of an item without a tolerance no longer matters.
            state = [
                min(a, d) if m == math.inf else a
                for a, d, m in zip(more, demand, most, strict=True)
            ]
            rest = (*left[:stock], left[stock] - coils, *left[stock + 1 :])
            total = cost + price + surplus(more) - surplus(made)
            heapq.heappush(queue, (total, tuple(state), rest, closed))
    return None
