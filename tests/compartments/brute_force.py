"""Optima of tiny problems by trying everything. It shares no code with the service."""

import heapq
import math
from itertools import product


def _um(mm):
    return round(mm * 1000)


def layouts(problem, width_mm, items):
    """Every (counts, width used, cost of compartments) of one coil."""
    room, compartments = _um(width_mm) - _um(problem["trim_mm"]) + 10, []
    for group in problem["groups"]:
        ranges = [
            range(room // _um(item["width_mm"]) + 1 if item and item["group"] == group["id"] else 1)
            for item in items
        ]
        for counts in product(*ranges):
            width = sum(
                n * _um(item["width_mm"]) for n, item in zip(counts, items, strict=True) if n
            )
            width += _um(group["trim_mm"])
            fits = _um(group["min_width_mm"]) <= width <= min(room, _um(group["max_width_mm"]))
            if fits and 1 <= sum(counts) <= (group["max_items"] or math.inf):
                compartments.append((counts, width, group["cost"]))
    level = {((0,) * len(items), 0, 0)}
    found = set(level)
    for _ in range(problem["max_compartments"] or 20):
        level = {
            (tuple(map(sum, zip(counts, more, strict=True))), used + width, cost + price)
            for counts, used, cost in level
            for more, width, price in compartments
            if used + width <= room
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


def _cuts(problem):
    """Every (stock, coils, kg of each item, cost) that could be part of a best plan."""
    items = problem["items"]
    for number, stock in enumerate(problem["stock"]):
        accepted = [
            i if stock["material"] in (i["materials"] or [stock["material"]]) else None
            for i in items
        ]
        per_mm, step = stock["weight_kg"] / stock["width_mm"], 0.5 if stock["halvable"] else 1
        price = stock["waste_cost_per_kg"]
        price = problem["waste_cost_per_kg"] if price is None else price
        for counts, used, rolling in layouts(problem, stock["width_mm"], accepted):
            idle = max(0, stock["width_mm"] - problem["trim_mm"] - used / 1000)
            made = [n * item["width_mm"] * per_mm for n, item in zip(counts, items, strict=True)]
            enough = [item["demand_kg"] / kg for kg, item in zip(made, items, strict=True) if kg]
            for steps in range(1, math.ceil(max(enough, default=0) / step) + 1):
                coils = steps * step
                cost = (stock["cost"] + idle * per_mm * price) * coils + rolling * math.ceil(coils)
                yield number, coils, [kg * coils for kg in made], cost + problem["pattern_cost"]


def least_cost(problem, pinned_kg=None):
    """Dijkstra's search over what is made and what stock is left. None if there is no plan.

    `pinned_kg` is what each item has already. Of its cost, only the surplus counts.
    """
    items, cuts = problem["items"], list(_cuts(problem))
    demand = [item["demand_kg"] for item in items]
    most = [
        math.inf if i["over_tolerance"] is None else i["demand_kg"] * (1 + i["over_tolerance"])
        for i in items
    ]
    left = tuple(math.inf if s["available"] is None else s["available"] for s in problem["stock"])
    made = tuple(pinned_kg or [0.0] * len(items))
    surplus = sum(max(0.0, kg - d) for kg, d in zip(made, demand, strict=True))
    queue, seen = [(surplus * problem["surplus_cost_per_kg"], made, left)], set()
    while queue:
        cost, made, left = heapq.heappop(queue)
        if (made, left) in seen:
            continue
        seen.add((made, left))
        short = [n for n, kg in enumerate(made) if kg < demand[n] - 0.001 - 1e-9]
        if not short:
            return cost
        for stock, coils, yields, price in cuts:
            if not yields[short[0]] or coils > left[stock]:
                continue
            more = [round(kg + extra, 6) for kg, extra in zip(made, yields, strict=True)]
            if any(kg > limit + 0.001 + 1e-9 for kg, limit in zip(more, most, strict=True)):
                continue
            surplus = sum(max(b, d) - max(a, d) for a, b, d in zip(made, more, demand, strict=True))
            # Beyond the demand, the weight of an item without a tolerance no longer matters.
            state = [
                min(kg, d) if m == math.inf else kg
                for kg, d, m in zip(more, demand, most, strict=True)
            ]
            rest = (*left[:stock], left[stock] - coils, *left[stock + 1 :])
            total = cost + price + surplus * problem["surplus_cost_per_kg"]
            heapq.heappush(queue, (total, tuple(state), rest))
    return None
