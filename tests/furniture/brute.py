"""Optima of tiny books by trying everything. It works on plain data, and shares no code."""

import math
from itertools import combinations_with_replacement, count, product


def multisets(options, size_of, room):
    """Every non-empty multiset whose sizes fit."""
    for n in count(1):
        fitting = [
            each
            for each in combinations_with_replacement(options, n)
            if sum(map(size_of, each)) <= room + 1e-9
        ]
        if not fitting:
            return
        yield from fitting


def suits(piece, board):
    thickness = piece.get("thickness_mm", board["thickness_mm"])
    return (piece["material"], thickness) == (board["material"], board["thickness_mm"])


def yields(book, board):
    """The piece counts of every pattern that the saw can cut from a board."""
    saw, kerf, found = book["saw"], book["saw"]["kerf_mm"], set()
    for direction in {"length", "width"} if saw["strips_along"] == "any" else {saw["strips_along"]}:
        sides = ["length_mm", "width_mm"][:: 1 if direction == "length" else -1]
        along, across = (board[side] - 2 * saw["edge_trim_mm"] + kerf + 0.01 for side in sides)
        ways = [
            (row[first] + kerf, row[second] + kerf, index)
            for index, row in enumerate(book["pieces"])
            if suits(row, board)
            for first, second in [sides, sides[::-1]][: 1 + row["rotatable"]]
        ]
        strips = [
            (max(way[1] for way in each), each)
            for each in multisets(ways, lambda way: way[0], along)
            if not saw["exact"] or len({way[1] for way in each}) == 1
        ]
        strips = [each for each in strips if each[0] <= across + 1e-9]
        for pattern in multisets(strips, lambda each: each[0], across):
            groups = {tuple(sorted(way[0] for way in each)) for _, each in pattern}
            if len(groups) <= (saw["max_groups"] or math.inf):
                cut = [way[2] for _, each in pattern for way in each]
                found.add(tuple(cut.count(index) for index in range(len(book["pieces"]))))
    return found


def patterns(book):
    """(board index, counts, cycle minutes, setup minutes)"""
    saw, found = book["saw"], []
    for index, board in enumerate(book["boards"] if book.get("generate_patterns", True) else []):
        found += [
            (index, n, saw["cycle_minutes"], saw["setup_minutes"]) for n in yields(book, board)
        ]
    for own in book["patterns"]:
        [held] = own["strips"][0]["pieces"]
        counts = tuple(held["count"] * (row["id"] == held["piece_id"]) for row in book["pieces"])
        found.append((0, counts, *(own.get(t, saw[t]) for t in ("cycle_minutes", "setup_minutes"))))
    return found


def cuttings(book, most, minutes, board_cost, clamp=()):
    """The least cost for each (pieces cut, limited boards used). `clamp` pieces stop at `most`."""
    saw, boards = book["saw"], book["boards"]
    states = {((0,) * len(most), (0,) * len(boards), 0): 0.0}
    for index, counts, cycle, setup in patterns(book):
        board = boards[index]
        stack = saw["stack_height_mm"] // board["thickness_mm"]
        for (cut, used, spent), cost in list(states.items()):
            for n in range(1, max(most) + stack + 1):
                cycles = math.ceil(n / stack)
                more = [a + n * b for a, b in zip(cut, counts, strict=True)]
                more = tuple(min(a, most[i]) if i in clamp else a for i, a in enumerate(more))
                time = spent + cycles * cycle + setup if minutes < math.inf else 0
                stock = used[index] + n * ("available" in board)
                over = any(a > b for a, b in zip(more, most, strict=True))
                if over or time > minutes or stock > board.get("available", 0):
                    break
                if not saw["full_stacks"] or n >= cycles * (stack - 1):
                    key = more, (*used[:index], stock, *used[index + 1 :]), time
                    total = cost + n * board_cost(board, counts)
                    total += cycles * saw["cycle_cost"] + saw["setup_cost"]
                    states[key] = min(total, states.get(key, math.inf))
    best = {}
    for (cut, used, _), cost in states.items():
        best.setdefault(cut, {})[used] = min(cost, best.get(cut, {}).get(used, math.inf))
    return best


def best_cutting(book):
    rows = book["pieces"]
    most = [row["demand"] + row.get("max_surplus", 0) for row in rows]
    unlimited = {index for index, row in enumerate(rows) if "max_surplus" not in row}
    options = cuttings(book, most, math.inf, lambda board, _: board["cost"], unlimited)
    return min(
        (
            min(costs.values())
            for cut, costs in options.items()
            if all(n >= row["demand"] for n, row in zip(cut, rows, strict=True))
        ),
        default=None,
    )


def area(row):
    return row["length_mm"] * row["width_mm"]


def estimate(book, row):
    if "estimate" in row:
        return row["estimate"]["cost"], row["estimate"]["saw_minutes"]
    saw, cost, minutes = book["saw"], 0, 0
    for piece in book["pieces"]:
        sizes = [each for each in book["boards"] if suits(piece, each)]
        if not sizes:
            continue
        board = min(sizes, key=lambda b: b["cost"] / area(b))
        boards = row["pieces"][piece["id"]] * area(piece) / area(board) / 0.9
        cost += boards * board["cost"] * (0.1 * book["waste_cost_share"] + book["board_cost_share"])
        minutes += boards / (saw["stack_height_mm"] // board["thickness_mm"]) * saw["cycle_minutes"]
    return cost, minutes


def product_cost(row, stock, lot):
    if stock < 0 and "backlog_cost" not in row:
        return math.inf
    held = max(stock, 0)
    return (
        row["below_min_cost"] * max(row["min_stock"] - held, 0)
        + row["below_max_cost"] * max(row["max_stock"] - max(held, row["min_stock"]), 0)
        + row["above_max_cost"] * max(held - row["max_stock"], 0)
        + row["holding_cost"] * held
        + row.get("backlog_cost", 0) * (held - stock)
        + row["unit_cost"] * lot
        + row["setup_cost"] * (lot > 0)
    )


def possible_lots(book, period, pins):
    rows = book["products"]
    for lots in product(*(range(0, 7, row["lot_multiple"]) for row in rows)):
        made = [(row, n) for row, n in zip(rows, lots, strict=True) if n]
        drill = sum(
            n * (1 + 0.5 * sum(row["pieces"].values())) + ("machine_setup_minutes" in row)
            for row, n in made
        )
        mixed = book["one_group_per_period"] and len(made) > 1
        kept = all(pins.get((period, r["id"]), n) == n for r, n in zip(rows, lots, strict=True))
        if drill <= book["machines"][0]["minutes_per_period"] and kept and not mixed:
            yield lots, made


def best_lots(book, pins=None):
    """`pins` holds quantities by period and product id."""
    rows, pieces, boards = book["products"], book["pieces"], book["boards"]

    def board_cost(board, counts):
        used = sum(n * area(row) for n, row in zip(counts, pieces, strict=True)) / area(board)
        used = min(used, 1)
        return board["cost"] * (book["waste_cost_share"] * (1 - used) + book["board_cost_share"])

    def detailed(options, made, left, used):
        for after in product(*(range(row["max_stock"] + 1) for row in pieces)):
            taken = [sum(n * row["pieces"][p["id"]] for row, n in made) for p in pieces]
            cut = tuple(a + t - b for a, t, b in zip(after, taken, left, strict=True))
            holding = sum(n * row["holding_cost"] for n, row in zip(after, pieces, strict=True))
            for more, cost in options.get(cut, {}).items():
                total = tuple(a + b for a, b in zip(used, more, strict=True))
                if all(n <= b.get("available", 0) for n, b in zip(total, boards, strict=True)):
                    yield after, total, cost + holding

    def estimated(minutes, made, left, used):
        if sum(n * estimate(book, row)[1] for row, n in made) <= minutes + 1e-9:
            yield left, used, sum(n * estimate(book, row)[0] for row, n in made)

    opening = [tuple(row["initial_stock"] for row in table) for table in (rows, pieces)]
    states = {(*opening, (0,) * len(boards)): 0.0}
    for t in range(book["horizon_periods"]):
        minutes = book["saw"].get("minutes_by_period", [book["saw"]["minutes_per_period"]] * 3)[t]
        step, given, following = estimated, minutes, {}
        if t < book["detailed_periods"]:
            most = [row["max_stock"] + 6 for row in pieces]
            step, given = detailed, cuttings(book, most, minutes, board_cost)
        for ((stocks, left, used), cost), (lots, made) in product(
            states.items(), possible_lots(book, t + 1, pins or {})
        ):
            after = tuple(
                s + n - r["demand"][t] for s, n, r in zip(stocks, lots, rows, strict=True)
            )
            total = cost + sum(map(product_cost, rows, after, lots))
            for kept, cut, more in step(given, made, left, used) if total < math.inf else ():
                key = after, kept, cut
                following[key] = min(total + more, following.get(key, math.inf))
        states = following
    return min(states.values(), default=None)
