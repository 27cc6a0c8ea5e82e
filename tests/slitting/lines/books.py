"""Small books and plans whose figures are easy to work out: 6 kg/mm, 1 for each kg."""


def coil(name="C1", **changes):
    sizes = {"thickness_mm": 2, "width_mm": 1000, "weight_kg": 6000}
    return {"id": name, "grade": "A", **sizes, "cost_per_t": 1000} | changes


def order(name="O1", **changes):
    sizes = {"thickness_mm": 2, "width_mm": 245, "weight_kg": 5880}
    return {"id": name, "grades": ["A"], **sizes} | changes


def book(coils=None, orders=None, slitter=(), trim=(), **rest):
    """At a density of 10, the coil is 300 m long."""
    return {
        "slitters": [{"id": "L1"} | dict(slitter), {"id": "L2"}],
        "trims": [{"slitter_id": "L1", "max_thickness_mm": 3, "trim_mm": 10} | dict(trim)],
        "coils": [coil()] if coils is None else coils,
        "orders": [order()] if orders is None else orders,
        "density_t_per_m3": 10,
    } | rest


def run(weight=6000, coil="C1", period=1, pieces=1, **counts):
    strips = [{"order_id": name, "count": n} for name, n in (counts or {"O1": 4}).items()]
    place = {"slitter_id": "L1", "period": period, "coil_id": coil}
    return place | {"weight_kg": weight, "pieces": pieces, "strips": strips}


def plan(*runs):
    return {"runs": list(runs or [run()])}
