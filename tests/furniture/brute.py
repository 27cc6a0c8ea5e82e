"""Optima of tiny books by trying everything. It works on plain data, and shares no code."""

import math
from itertools import combinations_with_replacement, count, product, repeat


def um(mm):
    return round(1000 * mm)


def cut_size(book, piece, side):
    edges = ("edge_left", "edge_right") if side == "length_mm" else ("edge_front", "edge_back")
    bands = [band for edge in edges for band in book["bands"] if band["id"] == piece.get(edge)]
    return piece[side] + sum(band["premill_mm"] - band["thickness_mm"] for band in bands)


def suits(piece, board):
    thickness = piece.get("thickness_mm", board["thickness_mm"])
    return (piece["material"], thickness) == (board["material"], board["thickness_mm"])


def added(*counts):
    return tuple(map(sum, zip(*counts, strict=True)))


def blocks(saw, ways, across):
    """(length, depth, counts, whether it is one piece). Sizes include a kerf."""
    for n in count(1):
        piles = [
            p for p in combinations_with_replacement(ways, n) if sum(w[1] for w in p) <= across
        ]
        if not piles or (n > 1 and saw["stages"] == 2):
            return
        for pile in piles:
            lengths, depths, counts = zip(*pile, strict=True)
            if not saw["exact"] or len(set(lengths)) == 1:
                yield max(lengths), sum(depths), added(*counts), n == 1


def strips(saw, ways, along, across):
    """For each list of cross-cut lengths, the least depth that gives each set of counts."""
    trim, least = um(saw["recut_trim_mm"]), um(saw["min_strip_mm"]) + um(saw["kerf_mm"])
    trims, found = not saw["exact"] or saw["stages"] == 3, {}
    every = list(blocks(saw, ways, across))
    sizes = {least} | {block[1] + more for block in every for more in (0, trim)}
    for size in sorted(size for size in sizes if least <= size <= across):
        fitting = {
            (length, counts)
            for length, depth, counts, alone in every
            if (alone and depth == size) or (trims and depth + trim <= size)
        }
        longer = {((length,), counts) for length, counts in fitting}
        while longer := {each for each in longer if sum(each[0]) <= along}:
            for lengths, counts in longer:
                found.setdefault(lengths, {}).setdefault(counts, size)
            longer = {
                ((*lengths, length), added(counts, more))
                for (lengths, counts), (length, more) in product(longer, fitting)
                if lengths[-1] <= length <= along - sum(lengths)
            }
    return found


def shallowest(pairs):
    best = {}
    for counts, depth in pairs:
        best[counts] = min(depth, best.get(counts, math.inf))
    return best


def stacked(options, across, times):
    """The least depth for each set of counts from up to `times` of the options."""
    found = options
    for _ in range(times - 1):
        pairs = product(found.items(), options.items())
        more = [(added(a, b), x + y) for (a, x), (b, y) in pairs if x + y <= across]
        found = shallowest([*found.items(), *more])
    return found


def valued_rest(saw, board, along, left):
    """As a share of the board."""
    kept = min(along, left) >= max(1, um(saw["min_offcut_mm"]))
    return along * left / 1e6 / area(board) if kept else 0


def usable(saw, board, side):
    trim = board.get("end_trim_mm" if side == "length_mm" else "side_trim_mm", saw["edge_trim_mm"])
    return um(board[side]) - 2 * um(trim)


def yields(book, board):
    """The piece counts of every pattern that the saw can cut from a board, with its best rest."""
    saw, kerf, found = book["saw"], um(book["saw"]["kerf_mm"]), {}
    for direction in {"length", "width"} if saw["strips_along"] == "any" else {saw["strips_along"]}:
        sides = ["length_mm", "width_mm"][:: 1 if direction == "length" else -1]
        along, across = (usable(saw, board, side) for side in sides)
        room = along + kerf + 10, across + kerf + 10
        ways = [
            (
                *(um(cut_size(book, row, side)) + kerf for side in way),
                tuple(int(row is other) for other in book["pieces"]),
            )
            for row in book["pieces"]
            if suits(row, board)
            for way in [sides, sides[::-1]][: 1 + row["rotatable"]]
        ]
        # No board has room for more than five strips.
        groups = [stacked(each, room[1], 5) for each in strips(saw, ways, *room).values()]
        one_group = shallowest(pair for group in groups for pair in group.items())
        for counts, depth in stacked(one_group, room[1], saw["max_groups"] or 5).items():
            rest = valued_rest(saw, board, along, across - depth)
            found[counts] = max(rest, found.get(counts, 0))
    return found


def patterns(book):
    """(board index, counts, rest, cycle minutes, setup minutes)"""
    saw, found = book["saw"], []
    times = saw["cycle_minutes"], saw["setup_minutes"]
    for index, board in enumerate(book["boards"] if book.get("generate_patterns", True) else []):
        found += [(index, *each, *times) for each in yields(book, board).items()]
    for own in book["patterns"]:
        [strip], board = own["strips"], book["boards"][0]
        [held] = strip["pieces"]
        counts = tuple(held["count"] * (row["id"] == held["piece_id"]) for row in book["pieces"])
        sides = ["length_mm", "width_mm"][:: 1 if own["strips_along"] == "length" else -1]
        along, across = (usable(saw, board, side) for side in sides)
        rest = valued_rest(saw, board, along, across - um(strip["size_mm"]) - um(saw["kerf_mm"]))
        found.append(
            (0, counts, rest, *(own.get(t, saw[t]) for t in ("cycle_minutes", "setup_minutes")))
        )
    return found


def cuttings(book, most, minutes, board_cost, clamp=()):
    """The least cost for each (pieces cut, limited boards used). `clamp` pieces stop at `most`."""
    saw, boards = book["saw"], book["boards"]
    states = {((0,) * len(most), (0,) * len(boards), 0): 0.0}
    for index, counts, rest, cycle, setup in patterns(book):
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
                    total = cost + n * board_cost(board, counts, rest)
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
    share = book["saw"].get("offcut_value_share", 0)

    def board_cost(board, counts, rest):
        return board["cost"] * (1 - share * rest)

    def uncut(cut):
        short = [(row, row["demand"] - n) for n, row in zip(cut, rows, strict=True)]
        return sum(n * row.get("uncut_cost", math.inf) for row, n in short if n > 0)

    options = cuttings(book, most, math.inf, board_cost, unlimited)
    best = min(min(costs.values()) + uncut(cut) for cut, costs in options.items())
    return best if best < math.inf else None


def cut_area(book, piece):
    return cut_size(book, piece, "length_mm") * cut_size(book, piece, "width_mm")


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
        boards = row["pieces"][piece["id"]] * cut_area(book, piece) / area(board) / 0.9
        cost += boards * board["cost"] * (0.1 * book["waste_cost_share"] + book["board_cost_share"])
        minutes += boards / (saw["stack_height_mm"] // board["thickness_mm"]) * saw["cycle_minutes"]
    return cost, minutes


def product_cost(row, stock, lot, t):
    if stock < 0 and "backlog_cost" not in row:
        return math.inf
    held = max(stock, 0)
    return (
        row["below_min_cost"] * max(row["min_stock"] - held, 0)
        + row["below_max_cost"] * max(row["max_stock"] - max(held, row["min_stock"]), 0)
        + row["above_max_cost"] * max(held - row["max_stock"], 0)
        + row["holding_cost"] * held
        + row.get("backlog_cost", 0) * (held - stock)
        + row.get("unit_cost_by_period", 3 * [row["unit_cost"]])[t] * lot
        + row.get("setup_cost_by_period", 3 * [row["setup_cost"]])[t] * (lot > 0)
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

    def board_cost(board, counts, rest):
        used = sum(n * cut_area(book, row) for n, row in zip(counts, pieces, strict=True)) / area(
            board
        )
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
            total = cost + sum(map(product_cost, rows, after, lots, repeat(t)))
            for kept, cut, more in step(given, made, left, used) if total < math.inf else ():
                key = after, kept, cut
                following[key] = min(total + more, following.get(key, math.inf))
        states = following
    return min(states.values(), default=None)
