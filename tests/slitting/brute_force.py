"""Tiny random books with every rule, and their optimum by trying every plan."""

import json
import math
from functools import lru_cache
from itertools import combinations_with_replacement, product

from millplan_contracts.slitting import StripsPlan, StripsProblem
from millplan_slitting.strips.evaluate import evaluate
from tests.slitting.books import MILL, coil, order

_WHOLE_PLAN_RULES = {"order_short"}


def tiny_book(rng):
    def maybe(**options):
        return {name: rng.choice(some) for name, some in options.items() if rng.random() < 0.35}

    coils = [
        coil(
            f"C{n}",
            grade=rng.choice("AAB"),
            thickness_mm=rng.choice((1, 1.5, 1.5, 2, 3)),
            width_mm=rng.choice((420, 419.99, 500, 610.5)),
            weight_kg=rng.choice((3000, 4200, 5000, 6105)),
            cost_per_t=rng.choice((0, 300, 400, 400, 400)),
            **maybe(heat=["H1", "H1", "C1"]),
        )
        for n in range(rng.randint(2, 4))
    ]
    orders = [
        order(
            f"O{n}",
            grades=rng.choice((["A"], ["A", "B"], ["B", "A"])),
            thickness_mm=rng.choice((1, 1, 1.5)),
            width_mm=rng.choice((120, 140, 166.667, 200, 245)),
            weight_kg=rng.choice((900, 1400, 2000, 2800, 4000, 6000)),
            **maybe(
                mix_grades=[True],
                single_heat=[True],
                under_tolerance=[0.1, 0.5, 1],
                over_tolerance=[0, 0.3, 1],
                surplus_cost_per_t=[60, 900],
                shortage_cost_per_t=[0, 700, 3000],
                optional_value_per_t=[380, 1500],
                min_strip_kg=[0, 1000, 1200],
                max_strip_kg=[1400, 2000, 4000],
            ),
        )
        for n in range(rng.randint(1, 3))
    ]
    trims = [
        {"max_thickness_mm": limit, "slitter_mm": rng.choice((0, 5)), "reslitter_mm": trim}
        | maybe(max_subcoils=[1, 2, 3], max_strips=[1, 2])
        for limit, trim in ((3, 3.175), (1, 0))
    ]
    mill = maybe(
        min_width_mm=[0, 200, 260],
        max_width_mm=[260, 350],
        min_thickness_ratio=[0.5],
        max_thicknesses_per_coil=[0, 1, 1],
        available_minutes=[0, 90, 200],
        max_pass_reduction_by_grade_mm=[{"A": 0.25}],
        cost_per_minute=[0, 2],
        elongation=["linear"],
        time_model=["proportional"],
    )
    leftovers = [
        {"min_width_mm": w, "credit_share": s} for w, s in ((0, 1), (100, 0.8), (250, 0.9))
    ]
    rest = maybe(reslitter_max_width_mm=[250, 400], leftover=leftovers)
    rest |= {"mill": MILL | mill} if rng.random() < 0.85 else {}
    return {"coils": coils, "orders": orders, "trims": trims} | rest


def cuts_of(data, stock_coil):
    """Every cut of a coil that breaks no rule by itself, with the narrowest sub-coils."""
    return _cuts_of(json.dumps([data, stock_coil]))


@lru_cache(8)
def _cuts_of(text):
    """A test asks for the same cuts three times, and they take longer than the solve."""
    return list(_each_cut(*json.loads(text)))


def _each_cut(data, stock_coil):
    problem = StripsProblem.model_validate(data)
    subcoils = list(_subcoils(data, stock_coil))
    for count in range(1, 6):
        for chosen in combinations_with_replacement(subcoils, count):
            if sum(each["width_mm"] for each in chosen) <= stock_coil["width_mm"] + 0.011:
                cut = {"coil_id": stock_coil["id"], "subcoils": list(chosen)}
                result = evaluate(problem, StripsPlan(coils=[cut]))
                if all(each.code in _WHOLE_PLAN_RULES for each in result.violations):
                    yield cut, result


def _subcoils(data, stock_coil):
    for thickness in sorted({each["thickness_mm"] for each in data["orders"]}):
        rows = [row for row in data["trims"] if row["max_thickness_mm"] >= thickness]
        trim = min(rows, key=lambda row: row["max_thickness_mm"])["reslitter_mm"]
        least = data.get("mill", MILL)["min_width_mm"] * (thickness < stock_coil["thickness_mm"])
        alike = [each for each in data["orders"] if each["thickness_mm"] == thickness]
        for counts in product(range(6), repeat=len(alike)):
            pairs = [(each, n) for each, n in zip(alike, counts, strict=True) if n]
            width = max(least, round(sum(o["width_mm"] * n for o, n in pairs) + 2 * trim, 3))
            if pairs and width <= stock_coil["width_mm"] + 0.011:
                strips = [{"order_id": each["id"], "count": n} for each, n in pairs]
                yield {"thickness_mm": thickness, "width_mm": width, "strips": strips}


def optimum(data, pinned=()):
    """The least objective, infinite without a plan. `pinned` are cuts that must be made."""
    problem = StripsProblem.model_validate(data)
    taken = {cut["coil_id"] for cut in pinned}
    options = [_undominated(data, each) for each in data["coils"] if each["id"] not in taken]

    def best(cuts, depth):
        result = evaluate(problem, StripsPlan.model_construct(coils=cuts))
        if any(each.code not in _WHOLE_PLAN_RULES for each in result.violations):
            return math.inf
        later = (
            best([*cuts, cut], place + 1)
            for place in range(depth, len(options))
            for cut in options[place]
        )
        return min([result.objective if result.feasible else math.inf, *later])

    return best(StripsPlan(coils=list(pinned)).coils, 0)


def _undominated(data, stock_coil):
    """Of cuts with the same strips and minutes, the cheapest."""
    kept = {}
    for cut, result in cuts_of(data, stock_coil):
        strips = [
            s["order_id"] for c in cut["subcoils"] for s in c["strips"] for _ in range(s["count"])
        ]
        key = tuple(sorted(strips)), round(result.kpis["rolling_minutes"], 9)
        if key not in kept or result.objective < kept[key][0]:
            kept[key] = result.objective, cut
    return StripsPlan(coils=[cut for _, cut in kept.values()]).coils


def is_quick(data):
    return math.prod(len(cuts_of(data, each)) + 1 for each in data["coils"]) < 3000


def some_pins(rng, data):
    cuts = [cut for cut, _ in cuts_of(data, data["coils"][0])]
    return [rng.choice(cuts)] if cuts and rng.random() < 0.3 else []
