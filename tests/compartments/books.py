"""Small books for the tests, by hand and drawn at random."""

from hypothesis import strategies as st


def group(name="G", low=0, high=1000, **more):
    return {"id": name, "min_width_mm": low, "max_width_mm": high, **more}


def compartment(group_id="G", **counts):
    strips = [{"item_id": name, "count": count} for name, count in counts.items()]
    return {"group_id": group_id, "items": strips}


def cut(coils, *compartments, stock="S"):
    return {"stock_id": stock, "coils": coils, "compartments": list(compartments)}


def item(name, width, demand, group_id="G", **more):
    return {"id": name, "group": group_id, "width_mm": width, "demand_kg": demand, **more}


def pieces(name, width, count, **more):
    return {"id": name, "group": "G", "width_mm": width, "demand_pieces": count, **more}


def stock(name="S", width=1000, weight=1000, **more):
    return {"id": name, "width_mm": width, "weight_kg": weight, "cost": 1, **more}


def book(*items, **more):
    """By default a coil costs 1, and a strip weighs as many kg as it is mm wide."""
    return {"stock": [stock()], "groups": [group()], "items": list(items), **more}


def _maybe(values):
    return st.none() | values


@st.composite
def _widths(draw, low, high, fine):
    """Fine widths differ by micrometres, which forces the tables onto a coarser grid."""
    return draw(st.integers(low, high)) + (
        draw(st.sampled_from([0, 0.001, -0.001, 0.004])) if fine else 0
    )


@st.composite
def _groups(draw):
    groups = []
    for number in range(draw(st.integers(1, 2))):
        low = draw(st.integers(0, 8))
        groups.append(
            group(
                f"G{number}",
                low,
                low + draw(st.integers(3, 14)),
                trim_mm=draw(st.integers(0, 2)),
                cost=draw(st.integers(0, 4)),
                max_items=draw(_maybe(st.integers(1, 3))),
                kerf_mm=draw(st.sampled_from([0, 0, 1, 2])),
                max_widths=draw(st.sampled_from([None, None, 1, 2])),
            )
        )
    return groups


@st.composite
def knapsacks(draw):
    # Values below 1 are scaled for the linear models.
    fine, money = draw(st.booleans()), draw(st.sampled_from([1, 1, 1 / 64]))
    groups = [each | {"cost": each["cost"] * money} for each in draw(_groups())]
    items = [
        {
            "id": f"I{number}",
            "group": draw(st.sampled_from(groups))["id"],
            "width_mm": draw(_widths(2, 9, fine)),
            "value": draw(st.integers(0, 24)) / 2 * money,
            "max_count": draw(_maybe(st.integers(0, 3))),
        }
        for number in range(draw(st.integers(1, 5)))
    ]
    return {
        "width_mm": draw(st.integers(8, 30)),
        "trim_mm": draw(st.integers(0, 2)),
        "max_compartments": draw(_maybe(st.integers(1, 4))),
        "groups": groups,
        "items": items,
    }


@st.composite
def books(draw):
    groups, fine = draw(_groups()), draw(st.booleans())
    stocks = []
    for number in range(draw(st.integers(1, 2))):
        width = draw(st.integers(12, 20))
        stocks.append(
            stock(
                f"S{number}",
                width,
                width * draw(st.sampled_from([2, 3])),
                cost=draw(st.integers(number == 0, 6)),
                available=draw(_maybe(st.integers(1, 4))),
                material=f"M{number}",
                halvable=draw(st.booleans()),
                waste_cost_per_kg=draw(st.sampled_from([None, None, 0, 1])),
            )
        )
    items = [
        item(
            f"I{number}",
            draw(_widths(3, 7, fine)),
            draw(st.integers(0, 36)),
            draw(st.sampled_from(groups))["id"],
            over_tolerance=draw(st.sampled_from([None, None, 0, 0.3, 1, 2])),
            materials=draw(st.sampled_from([None, None, None, ["M0"], ["M1"]])),
            shortage_cost_per_kg=draw(st.sampled_from([None, None, None, 0, 0.1, 2])),
        )
        for number in range(draw(st.integers(1, 3)))
    ]
    for each in items:
        if draw(st.sampled_from([False, False, True])):
            each["demand_pieces"] = each.pop("demand_kg") // 8
    return {
        "min_run": draw(st.sampled_from([0, 0, 0, 1, 1.5, 2])),
        "stock": stocks,
        "groups": groups,
        "items": items,
        "trim_mm": draw(st.integers(0, 2)),
        "max_compartments": draw(_maybe(st.integers(1, 3))),
        "waste_cost_per_kg": draw(st.sampled_from([0, 0.4])),
        "surplus_cost_per_kg": draw(st.sampled_from([0, 0.2, 1])),
        "pattern_cost": draw(st.sampled_from([0, 0, 3])),
    }
