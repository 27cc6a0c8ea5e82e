"""Draws slitting books from the ranges in Pereira (1993).

python -m benchmarks.books.slitting COILS ORDERS GRADES [--seed N] [--all-rules] [--narrow]
"""

import argparse
import json
from random import Random
from typing import Any

Data = dict[str, Any]

_COIL_THICKNESSES = (0.9, 1.2, 1.5, 1.9, 2.0, 2.25, 2.65, 3.0, 3.35)
_ORDER_THICKNESSES = (0.8, 0.9, 1.0, 1.2, 1.3, 1.5, 1.9, 2.0)
_TRIMS = ((1.0, 2), (1.2, 3), (1.5, 4), (2.0, 5), (2.25, 6), (2.65, 7), (3.35, 8), (6.3, 15))
_MILL = {
    "min_width_mm": 150,
    "max_width_mm": 456,
    "max_pass_reduction_mm": 0.8,
    "first_pass_m_per_min": 20,
    "middle_pass_m_per_min": 150,
    "last_pass_m_per_min": 20,
    "setup_minutes": 20,
    "pass_change_minutes": 5,
    "cost_per_minute": 10,
    "min_thickness_ratio": 0.4,
}
_COILS_PER_HEAT = 12
_MINUTES_PER_T = 7.5
"""Less than the cheapest plan would take, so that the mill's limit binds."""


def draw_book(
    coils: int, orders: int, grades: int, seed: int, all_rules: bool = False, narrow: bool = False
) -> Data:
    rng = Random(seed)
    names = [str(1008 + 2 * grade) for grade in range(grades)]
    problem: Data = {
        "coils": [_coil(rng, n + 1, names[n % grades]) for n in range(coils)],
        "orders": [_order(rng, n + 1, names) for n in range(orders)],
        "trims": [{"max_thickness_mm": t, "slitter_mm": w, "reslitter_mm": w} for t, w in _TRIMS],
        "mill": dict(_MILL),
    }
    for order in problem["orders"] if narrow else []:
        order["width_mm"] = round(rng.uniform(8, 25), 1)
    if all_rules:
        _add_plant_rules(rng, problem, names)
        for order in problem["orders"]:
            _add_order_rules(rng, order)
    return problem


def _coil(rng: Random, number: int, grade: str) -> Data:
    thickness = rng.choice(_COIL_THICKNESSES)
    return {
        "id": f"C{number}",
        "grade": grade,
        "thickness_mm": thickness,
        "width_mm": 1000 if rng.random() < 0.2 else 1200,
        "weight_kg": rng.randint(5300, 14000),
        "cost_per_t": 300 if thickness > 3 else 400,
    }


def _order(rng: Random, number: int, grades: list[str]) -> Data:
    count = min(len(grades), rng.choice((1, 1, 2, 3)))
    first = rng.randrange(len(grades))
    return {
        "id": f"O{number}",
        "grades": [grades[(first + step) % len(grades)] for step in range(count)],
        "mix_grades": rng.random() < 2 / 3,
        "thickness_mm": rng.choice(_ORDER_THICKNESSES),
        "width_mm": round(rng.uniform(40, 320), 1),
        "weight_kg": rng.randint(400, 29500),
    }


def _add_plant_rules(rng: Random, problem: Data, grades: list[str]) -> None:
    heats = max(1, len(problem["coils"]) // len(grades) // _COILS_PER_HEAT)
    for coil in problem["coils"]:
        if rng.random() < 0.95:
            coil["heat"] = f"H{coil['grade']}-{rng.randrange(heats)}"
    for trim in problem["trims"]:
        trim |= {"max_subcoils": 4, "max_strips": 5}
    tonnes = sum(order["weight_kg"] for order in problem["orders"]) / 1000
    problem["mill"] |= {
        "max_thicknesses_per_coil": 2,
        "max_pass_reduction_by_grade_mm": {grades[-1]: 0.6},
        "available_minutes": round(_MINUTES_PER_T * tonnes),
    }
    problem["reslitter_max_width_mm"] = 600
    problem["leftover"] = {"min_width_mm": 150, "credit_share": 0.8}
    problem["density_t_per_m3"] = 7.8


def _add_order_rules(rng: Random, order: Data) -> None:
    order |= {"under_tolerance": 0.05, "surplus_cost_per_t": 60}
    if order["weight_kg"] > 5000 and rng.random() < 0.5:
        order["over_tolerance"] = 0.15
    if order["weight_kg"] < 18000 and rng.random() < 0.3:
        order["single_heat"] = True
    kind = rng.random()
    if kind < 0.1:
        order["optional_value_per_t"] = 380
    elif kind < 0.25:
        order["shortage_cost_per_t"] = 700


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for size in ("coils", "orders", "grades"):
        parser.add_argument(size, type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--all-rules", action="store_true")
    parser.add_argument("--narrow", action="store_true", help="strips of 8 to 25 mm")
    print(json.dumps({"problem": draw_book(**vars(parser.parse_args()))}))


if __name__ == "__main__":
    main()
