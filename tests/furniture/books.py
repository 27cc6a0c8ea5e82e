"""Small books to vary, and random tiny ones with every rule."""

import random

from tests.furniture.brute import cut_size


def board(name="B", length=1000, width=500, cost=10, **rest):
    size = {"thickness_mm": 15, "length_mm": length, "width_mm": width}
    return {"id": name, "material": "MDF", **size, "cost": cost, **rest}


def piece(name="a", length=498, width=248, **rest):
    return {"id": name, "material": "MDF", "length_mm": length, "width_mm": width, **rest}


def saw(**rest):
    return {"kerf_mm": 4, "stack_height_mm": 60, "cycle_minutes": 5, "setup_minutes": 2, **rest}


def strip(size=248, count=2, **pieces):
    rows = [{"piece_id": name, "count": n} for name, n in (pieces or {"a": 2}).items()]
    return {"size_mm": size, "count": count, "pieces": rows}


def layout(*strips, **rest):
    """By default four of piece `a`, which fill board `B` to the last millimetre."""
    return {"board_id": "B", "strips_along": "length", "strips": list(strips or [strip()]), **rest}


def cutting_book(**changes):
    return {"boards": [board()], "pieces": [piece(demand=8)], "saw": saw(), **changes}


def product(name="shelf", **rest):
    return {"id": name, "demand": [4, 2], "pieces": {"a": 2}, **rest}


def lots_book(**changes):
    plant = {"boards": [board()], "pieces": [piece()], "saw": saw(minutes_per_period=60)}
    return {"horizon_periods": 2, "products": [product()], **plant, **changes}


def period(number, *patterns, **lots):
    rows = [{"product_id": name, "quantity": n} for name, n in lots.items()]
    return {"period": number, "lots": rows, "patterns": list(patterns)}


def _maybe(rng, chance, **fields):
    return fields if rng.random() < chance else {}


def _own_strip(shop, row, turned):
    """One piece, or two of the shortest: those fit every board, and may be more than is needed."""
    along, across = ("width_mm", "length_mm") if turned else ("length_mm", "width_mm")
    shortest = row[along] == (22 if turned else 30)
    size = round(cut_size(shop, row, across), 3)
    if size < shop["saw"]["min_strip_mm"]:
        size = max(shop["saw"]["min_strip_mm"], size + shop["saw"]["recut_trim_mm"])
    return strip(size, 1, **{row["id"]: 2 if shortest else 1})


def _random_shop(rng, kinds):
    boards = [
        board(f"B{n}", rng.choice([70, 90, 100]), rng.choice([50, 64.5]), rng.randint(0, 12))
        | {"thickness_mm": rng.choice([20, 30, 60])}
        | _maybe(rng, 0.3, available=rng.randint(0, 4))
        | _maybe(rng, 0.2, end_trim_mm=rng.choice([0, 2]))
        | _maybe(rng, 0.2, side_trim_mm=rng.choice([0, 1.5]))
        for n in range(rng.randint(1, 2))
    ]
    pieces = [
        piece(f"p{n}", rng.choice([30, 44, 45.004, 45.006, 60]), rng.choice([22, 30, 44]))
        | {"rotatable": rng.random() < 0.5}
        for n in range(kinds)
    ]
    if len(boards) > 1 and kinds > 1 and rng.random() < 0.5:
        boards[-1]["material"] = pieces[-1]["material"] = "Oak"
    for row in pieces:
        row |= _maybe(rng, 0.3, thickness_mm=rng.choice(boards)["thickness_mm"])
        row |= _maybe(rng, 0.3, stack="cart")
        for edge in ("edge_front", "edge_back", "edge_left", "edge_right"):
            row |= _maybe(rng, 0.15, **{edge: rng.choice(["thick", "thin"])})
    if kinds > 1 and rng.random() < 0.3:
        pieces[1] = pieces[0] | {"id": "p1"}
    bands = [
        {"id": "thick", "thickness_mm": 2, "premill_mm": 1},
        {"id": "thin", "thickness_mm": 0.4, "premill_mm": 0},
    ]
    rules = saw(
        kerf_mm=rng.choice([0, 2, 3.175]),
        edge_trim_mm=rng.choice([0, 0, 1]),
        strips_along=rng.choice(["any", "any", "length", "width"]),
        exact=rng.random() < 0.3,
        max_groups=rng.choice([None, 1, 2]),
        full_stacks=rng.random() < 0.3,
        cycle_cost=rng.choice([0, 3]),
        setup_cost=rng.choice([0, 4]),
        cycle_minutes=rng.choice([0, 5, 5, 5]),
        stages=rng.choice([2, 3]),
        recut_trim_mm=rng.choice([0, 0, 1, 9]),
        min_strip_mm=rng.choice([0, 0, 0, 30]),
        min_offcut_mm=rng.choice([0, 15, 55]),
    )
    if rng.random() < 0.3:
        rules |= {"cycle_cost": 0, "setup_cost": 0}
    shop = {"boards": boards, "pieces": pieces, "saw": rules, "bands": bands}
    turned = rules["strips_along"] == "width"
    own = [
        layout(_own_strip(shop, row, turned))
        | {"id": row["id"], "board_id": "B0", "strips_along": "width" if turned else "length"}
        | _maybe(rng, 0.6, cycle_minutes=rng.choice([1, 7]), setup_minutes=rng.choice([0, 3]))
        for row in pieces
        if rng.random() < 0.4 and row["material"] == "MDF"
        if row.get("thickness_mm") in (None, boards[0]["thickness_mm"])
        if not (rules["exact"] and rules["min_strip_mm"])
    ]
    return shop | {"patterns": own} | _maybe(rng, 0.15, generate_patterns=False)


def random_cutting_book(seed):
    rng = random.Random(seed)
    book = _random_shop(rng, rng.randint(1, 3))
    for row in book["pieces"]:
        row |= {"demand": rng.randint(0, 5)} | _maybe(rng, 0.5, max_surplus=rng.randint(0, 2))
        row |= _maybe(rng, 0.25, uncut_cost=rng.choice([0, 2, 50]))
    book["saw"] |= _maybe(rng, 0.4, offcut_value_share=rng.choice([0.3, 0.95]))
    return book


def random_lots_book(seed):
    rng = random.Random(seed)
    book, periods = _random_shop(rng, rng.randint(1, 2)), rng.randint(1, 3)
    book["saw"] |= {"minutes_per_period": rng.choice([9, 14, 25])}
    book["saw"] |= _maybe(rng, 0.3, minutes_by_period=rng.choices([0, 8, 20, 20], k=periods))
    for row in book["pieces"]:
        row |= {"max_stock": rng.randint(0, 3), "initial_stock": rng.choice([0, 0, 1, 4])}
        row |= {"holding_cost": rng.choice([0, 0.5, 6]), "machine_minutes": {"drill": 0.5}}
    products = []
    for name in "xy"[: rng.randint(1, 2)]:
        least, backlog = rng.randint(0, 2), _maybe(rng, 0.5, backlog_cost=rng.choice([1, 30]))
        costs = ("unit", "below_max", "above_max", "holding", "setup")
        products.append(
            product(name, demand=rng.choices([0, 0, 1, 2], k=periods), group=name, **backlog)
            | {"pieces": {row["id"]: rng.randint(0, 2) for row in book["pieces"]}}
            | {"min_stock": least, "max_stock": least + rng.randint(0, 2), "below_min_cost": 12}
            | {"initial_stock": rng.randint(-2 if backlog else 0, 2)}
            | {f"{cost}_cost": rng.choice([0, 1, 5]) for cost in costs}
            | {"lot_multiple": rng.choice([1, 1, 2]), "machine_minutes": {"drill": 1}}
            | _maybe(rng, 0.3, unit_cost_by_period=rng.choices([0, 1, 5], k=periods))
            | _maybe(rng, 0.3, setup_cost_by_period=rng.choices([0, 2, 9], k=periods))
            | _maybe(rng, 0.4, machine_setup_minutes={"drill": 1})
            | _maybe(rng, 0.5, estimate={"cost": rng.randint(0, 4), "saw_minutes": 3})
        )
    return book | {
        "horizon_periods": periods,
        "detailed_periods": rng.randint(0, min(2, periods)),
        "products": products,
        # The drill keeps every lot within 6 units, which brute force relies on.
        "machines": [{"id": "drill", "minutes_per_period": rng.choice([4, 6, 6])}],
        "one_group_per_period": rng.random() < 0.5,
        "waste_cost_share": rng.choice([0, 0.5, 1]),
        "board_cost_share": rng.choice([0, 1]),
    }
