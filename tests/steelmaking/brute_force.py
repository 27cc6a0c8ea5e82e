"""Optima of tiny books by enumeration, in plain code that shares nothing with the product."""

import math
from functools import cache
from itertools import combinations_with_replacement, permutations, product


def change_cost(problem, first, second):
    for listed in problem.get("transitions", []):
        if (listed["from_heat"], listed["to_heat"]) == (first["id"], second["id"]):
            return math.inf if listed["cost"] is None else listed["cost"]
    if first.get("matrix_row") and second.get("matrix_column"):
        runs = [each.rpartition("*") for each in first["matrix_row"].split()]
        entries = [entry for count, _, entry in runs for _ in range(int(count or 1))]
        if (entry := entries[second["matrix_column"] - 1]) != "-":
            return math.inf if entry == "x" else float(entry)
    caster, grades = problem["caster"], {grade["id"]: grade for grade in problem["grades"]}
    before, after = grades[first["grade"]], grades[second["grade"]]
    rise, most_rise = second["width_mm"] - first["width_mm"], caster.get("max_width_increase_mm")
    if abs(rise) > caster["max_width_change_mm"] or (most_rise is not None and rise > most_rise):
        return math.inf
    loss = max(0, after["value_per_t"] - problem["costs"]["scrap_value_per_t"])
    cost = abs(rise) * caster["width_change_loss_t_per_mm"] * loss
    if before is after:
        return cost
    for mix in problem["mixes"]:
        if sorted(mix["families"]) == sorted([before["family"], after["family"]]):
            mean = (before["value_per_t"] + after["value_per_t"]) / 2
            return cost + caster["mixed_slab_t"] * max(0, mean - mix["value_per_t"])
    return math.inf


def minutes_of(problem, heats):
    minutes = {grade["id"]: grade["casting_minutes"] for grade in problem["grades"]}
    return sum(minutes[heat["grade"]] for heat in heats)


def cast_cost(problem, heats):
    if minutes_of(problem, heats) > problem["caster"]["tundish_life_minutes"]:
        return math.inf
    changes = sum(change_cost(problem, heats[n - 1], heats[n]) for n in range(1, len(heats)))
    return problem["caster"]["setup_cost"] + changes


def chainings(problem, heats):
    """The least cost of casting these heats, by the number of casts."""

    @cache
    def best(left):
        found = {} if left else {0: 0}
        for size in range(1, len(left) + 1):
            for cast in (cast for cast in permutations(left, size) if min(left) in cast):
                cost = cast_cost(problem, [heats[n] for n in cast])
                for count, rest in best(left - set(cast)).items() if cost < math.inf else ():
                    found[count + 1] = min(found.get(count + 1, math.inf), cost + rest)
        return found

    return best(frozenset(range(len(heats))))


def best_sequence(problem, pinned_casts):
    heats = {heat["id"]: heat for heat in problem["heats"]}
    fixed = sum(cast_cost(problem, [heats.pop(n) for n in c["heat_ids"]]) for c in pinned_casts)
    free = min(chainings(problem, list(heats.values())).values(), default=math.inf)
    return fixed + free - problem["caster"]["setup_cost"]


def tonne_cost(problem, order, heat):
    grades, costs = {grade["id"]: grade for grade in problem["grades"]}, problem["costs"]
    own, extra = grades[order["grade"]], heat["width_mm"] - order["width_mm"]
    fits = heat["grade"] in [own["id"], *own["upgrades_to"]]
    if not fits or not 0 <= extra <= problem["caster"]["max_width_trim_mm"]:
        return math.inf
    upgrade = max(0, grades[heat["grade"]]["value_per_t"] - own["value_per_t"])
    holding = costs["holding_per_t_period"] * max(0, order["due_period"] - heat["period"])
    return upgrade + costs["trim_per_t"] * extra / order["width_mm"] + holding


def fillings(problem, heat):
    """Every way to fill a heat in whole tonnes, as the tonnes for each order and their cost."""
    caster, price = problem["caster"], problem["costs"].get("surplus_per_t")
    rates = [tonne_cost(problem, order, heat) for order in problem["orders"]]
    if "allocations" in heat:
        given = {each["order_id"]: each["weight_t"] for each in heat["allocations"]}
        choices = [[given.get(order["id"], 0)] for order in problem["orders"]]
    else:
        choices = [range(caster["max_heat_t"] + 1 if rate < math.inf else 1) for rate in rates]
    for tonnes in product(*choices):
        surplus = heat.get("surplus_t", max(0, caster["min_heat_t"] - sum(tonnes)))
        if sum(tonnes) <= caster["max_heat_t"] and (price is not None or not surplus):
            cost = sum(rate * t for rate, t in zip(rates, tonnes, strict=True) if t)
            yield tonnes, cost + surplus * (price or 0)


def least_filling_cost(problem, heats):
    """Whole tonnes suffice: for fixed heats and completion periods this is a flow problem."""
    orders, horizon = problem["orders"], len(problem["period_minutes"])
    costs = {tuple((0, 0) for _ in orders): 0}
    for heat in heats:
        reached = {}
        for (state, so_far), (tonnes, cost) in product(costs.items(), fillings(problem, heat)):
            new = tuple(
                (made + t, max(last, heat["period"]) if t else last)
                for (made, last), t in zip(state, tonnes, strict=True)
            )
            if all(made <= o["weight_t"] for (made, _), o in zip(new, orders, strict=True)):
                reached[new] = min(reached.get(new, math.inf), so_far + cost)
        costs = reached

    def lateness(state):
        return problem["costs"]["late_per_t_period"] * sum(
            o["weight_t"]
            * max(0, (last if made == o["weight_t"] else horizon + 1) - o["due_period"])
            for (made, last), o in zip(state, orders, strict=True)
        )

    return min((cost + lateness(state) for state, cost in costs.items()), default=math.inf)


def keeps_time(problem, used):
    carry, balance = (
        problem["caster"]["carry_minutes"],
        problem["caster"]["opening_balance_minutes"],
    )
    for available, spent in zip(problem["period_minutes"], used, strict=True):
        balance = min(carry, balance + available - spent)
        if balance < -carry:
            return False
    return balance >= 0


def least_casting_cost(problem, heats, pinned_casts, chained):
    periods = range(1, len(problem["period_minutes"]) + 1)
    used = [minutes_of(problem, [h for h in heats if h["period"] == period]) for period in periods]
    if not keeps_time(problem, used):
        return math.inf
    if not chained:
        return 0
    loose, setup, fixed = (
        {heat["id"]: heat for heat in heats},
        problem["caster"]["setup_minutes"],
        0,
    )
    for cast in pinned_casts:
        fixed += cast_cost(problem, [loose.pop(name) for name in cast["heat_ids"]])
        used[cast["period"] - 1] += setup
    options = [chainings(problem, [h for h in loose.values() if h["period"] == p]) for p in periods]
    totals = [
        fixed + sum(option[count] for option, count in zip(options, counts, strict=True))
        for counts in product(*options)
        if keeps_time(problem, [u + n * setup for u, n in zip(used, counts, strict=True)])
    ]
    return min(totals, default=math.inf)


def best_book(problem, pinned, chained):
    patterns = sorted({(order["grade"], order["width_mm"]) for order in problem["orders"]})
    slots = list(product(range(1, len(problem["period_minutes"]) + 1), patterns))
    minutes = sum(problem["period_minutes"]) + problem["caster"]["opening_balance_minutes"]
    most = minutes // min(grade["casting_minutes"] for grade in problem["grades"])
    best = math.inf
    for count in range(max(0, most - len(pinned["heats"])) + 1):
        for chosen in combinations_with_replacement(slots, count):
            heats = pinned["heats"] + [
                {"id": n, "period": period, "grade": grade, "width_mm": width}
                for n, (period, (grade, width)) in enumerate(chosen)
            ]
            cost = least_casting_cost(problem, heats, pinned.get("casts", []), chained)
            if cost < best:
                best = min(best, cost + least_filling_cost(problem, heats))
    return best
