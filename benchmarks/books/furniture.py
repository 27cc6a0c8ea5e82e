"""Draws furniture books like `catalogue-200` and `catalogue-25`, at any size.

python -m benchmarks.books.furniture cutting|lots [--seed N] [--scale N] [--all-rules] > BOOK.json
"""

import argparse
import json
import random
from typing import Any

Data = dict[str, Any]

_MATERIALS = {3: (6.51, 40), 9: (12.85, 15), 12: (16.64, 35), 15: (19.82, 70)}
_MATERIALS |= {20: (26.88, 25), 25: (37.83, 15)}
"""A board's cost and the number of pieces, by thickness."""
_WIDTHS = (60, 110, 135, 180, 200, 380, 450, 454, 535, 565)


def cutting_book(seed: int, scale: int = 1, all_rules: bool = False) -> Data:
    rng = random.Random(seed)
    shop = _shop(rng, scale, all_rules)
    for piece in shop["pieces"]:
        piece["demand"] = round(rng.lognormvariate(4.7, 0.8))
        if all_rules:
            piece["max_surplus"] = rng.randint(20, 60)
    return shop


def lots_book(seed: int, scale: int = 1, all_rules: bool = False) -> Data:
    rng = random.Random(seed)
    shop = _shop(rng, scale, all_rules)
    shop["saw"] |= {"minutes_per_period": 528 * scale, "setup_cost": 0.23, "max_groups": 3}
    for piece in shop["pieces"]:
        piece |= {"max_stock": 300, "holding_cost": 0.02}
    products = [_product(rng, number, shop["pieces"]) for number in range(25 * scale)]
    book = shop | {"horizon_periods": 5, "one_group_per_period": True, "products": products}
    if all_rules:
        for product in products:
            product |= {"backlog_cost": 40, "lot_multiple": rng.choice((1, 2, 5)), "setup_cost": 8}
            product |= {"machine_minutes": {"drill": 1.5}, "machine_setup_minutes": {"drill": 10}}
        short_week = [scale * minutes for minutes in (528, 528, 240, 0, 528)]
        drill = {"id": "drill", "minutes_per_period": 528, "minutes_by_period": short_week}
        book |= {"machines": [drill], "detailed_periods": 3, "board_cost_share": 0.05}
    return book


def _shop(rng: random.Random, scale: int, all_rules: bool) -> Data:
    saw = {"kerf_mm": 4, "stack_height_mm": 60, "cycle_minutes": 4.5, "setup_minutes": 2.63}
    boards, pieces = [], []
    for thickness, (cost, kinds) in _MATERIALS.items():
        material = {"material": f"MDF{thickness}"}
        board = material | {"thickness_mm": thickness, "width_mm": 1830}
        boards.append({"id": f"B{thickness}", **board, "length_mm": 2750, "cost": cost})
        if all_rules:
            half = {"length_mm": 1370, "cost": round(0.4 * cost, 2), "available": 25}
            boards.append({"id": f"H{thickness}", **board, **half})
        for number in range(1, kinds * scale + 1):
            length = rng.randint(300, 1100) if rng.random() < 0.85 else rng.randint(1100, 2000)
            shape = {"length_mm": length, "width_mm": rng.choice(_WIDTHS)}
            turns = {"rotatable": rng.random() < 0.65}
            pieces.append({"id": f"P{thickness}-{number}", **material, **shape, **turns})
    if all_rules:
        saw |= {"kerf_mm": 3.175, "edge_trim_mm": 5, "max_groups": 3, "full_stacks": True}
        saw |= {"setup_cost": 5, "cycle_cost": 1}
    return {"boards": boards, "pieces": pieces, "saw": saw}


def _product(rng: random.Random, number: int, pieces: list[Data]) -> Data:
    least = rng.randint(10, 40)
    return {
        "id": f"F{number + 1}",
        "group": f"line{number % 4 + 1}",
        "demand": [rng.randint(2, 12) if rng.random() < 0.35 else 0 for _ in range(10)],
        "pieces": {p["id"]: rng.randint(1, 4) for p in rng.sample(pieces, rng.randint(8, 22))},
        "initial_stock": rng.randint(33, 50),
        "min_stock": least,
        "max_stock": 3 * least,
        "below_min_cost": round(900 / least, 4),
        "below_max_cost": round(50 / least, 4),
        "above_max_cost": 1,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=("cutting", "lots"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=int, default=1)
    parser.add_argument("--all-rules", action="store_true")
    arguments = parser.parse_args()
    draw = cutting_book if arguments.model == "cutting" else lots_book
    print(json.dumps({"problem": draw(arguments.seed, arguments.scale, arguments.all_rules)}))


if __name__ == "__main__":
    main()
