"""Draws books like `orders-212` to `orders-486`, at any size.

python -m benchmarks.books.steelmaking ORDERS PERIODS [--seed N] [--time-share X] > BOOK.json

Orders are cut from whole heats. With a time share of 1 the caster has just the minutes for those,
spread evenly over periods whose demand is not even.
"""

import argparse
import json
import math
import random
from itertools import combinations_with_replacement
from typing import Any

Data = dict[str, Any]
Pattern = tuple[str, int]

_FAMILIES = ((520, 40), (560, 40), (610, 41), (660, 42), (720, 42), (790, 43), (880, 44))
"""A tonne's value, and a heat's minutes."""
_CASTER = {
    "min_heat_t": 160,
    "max_heat_t": 170,
    "setup_minutes": 90,
    "setup_cost": 6000,
    "tundish_life_minutes": 480,
    "max_width_change_mm": 250,
    "max_width_trim_mm": 150,
    "mixed_slab_t": 12,
    "width_change_loss_t_per_mm": 0.005,
}
_COSTS = {
    "late_per_t_period": 100,
    "holding_per_t_period": 85,
    "scrap_value_per_t": 250,
    "trim_per_t": 250,
}


def order_book(orders: int, periods: int, seed: int, time_share: float = 1.0) -> Data:
    rng = random.Random(seed)
    grades = _grades(rng, max(24, orders // 8))
    widths = rng.sample(range(900, 1805, 5), max(10, orders // 21))
    every = [(grade, width) for grade in grades for width in widths]
    patterns = rng.sample(every, max(20, round(0.28 * orders)))
    rows: list[Data] = []
    minutes = 0
    while len(rows) < orders:
        heat, due = rng.choice(patterns), rng.randint(1, periods)
        minutes += grades[heat[0]]["casting_minutes"]
        fitting = [each for each in patterns if _fits(grades, each, heat)]
        parts = min(rng.choice((1, 1, 2, 2, 2, 3)), orders - len(rows))
        for place, weight in enumerate(_split(rng, rng.randint(160, 170), parts)):
            grade, width = rng.choice(fitting) if place and rng.random() < 0.5 else heat
            row = {"grade": grade, "width_mm": width, "weight_t": weight, "due_period": due}
            rows.append({"id": f"O{len(rows) + 1}", **row})
    return {
        "grades": list(grades.values()),
        "mixes": _mixes(),
        "caster": _CASTER,
        "costs": _COSTS,
        "period_minutes": [math.ceil(time_share * minutes / periods)] * periods,
        "orders": rows,
    }


def _grades(rng: random.Random, count: int) -> dict[str, Data]:
    grades = {}
    for number in range(1, count + 1):
        family = (number - 1) * len(_FAMILIES) // count
        better = range(number + 1, min(number + 4, count) + 1)
        grades[f"A{number}"] = {
            "id": f"A{number}",
            "family": f"F{family + 1}",
            "value_per_t": _FAMILIES[family][0],
            "casting_minutes": _FAMILIES[family][1],
            "upgrades_to": [f"A{other}" for other in better if rng.random() < 0.6],
        }
    return grades


def _mixes() -> list[Data]:
    return [
        {"families": [f"F{a + 1}", f"F{b + 1}"], "value_per_t": _FAMILIES[a][0] - 40 * (1 + b - a)}
        for a, b in combinations_with_replacement(range(len(_FAMILIES)), 2)
        if b - a <= 3
    ]


def _fits(grades: dict[str, Data], order: Pattern, heat: Pattern) -> bool:
    accepted = heat[0] == order[0] or heat[0] in grades[order[0]]["upgrades_to"]
    return accepted and 0 <= heat[1] - order[1] <= _CASTER["max_width_trim_mm"]


def _split(rng: random.Random, weight: int, parts: int) -> list[int]:
    shares = [rng.uniform(1, 3) for _ in range(parts)]
    weights = [round(weight * share / sum(shares)) for share in shares[1:]]
    return [weight - sum(weights), *weights]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orders", type=int)
    parser.add_argument("periods", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-share", type=float, default=1.0)
    print(json.dumps({"problem": order_book(**vars(parser.parse_args()))}))


if __name__ == "__main__":
    main()
