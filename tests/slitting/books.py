"""Small books and plans whose figures are easy to work out: 10 kg/mm, 400 a tonne."""

MILL = {
    "min_width_mm": 150,
    "max_width_mm": 450,
    "max_pass_reduction_mm": 0.8,
    "first_pass_m_per_min": 20,
    "middle_pass_m_per_min": 100,
    "last_pass_m_per_min": 50,
    "setup_minutes": 20,
    "pass_change_minutes": 5,
    "cost_per_minute": 10,
}


def coil(name="C1", **changes):
    sizes = {"thickness_mm": 2, "width_mm": 1000, "weight_kg": 10_000}
    return {"id": name, "grade": "A", **sizes, "cost_per_t": 400} | changes


def order(name="O1", **changes):
    sizes = {"thickness_mm": 2, "width_mm": 200, "weight_kg": 4000}
    return {"id": name, "grades": ["A"], **sizes} | changes


def book(coils=None, orders=None, trim=(), mill=(), **rest):
    """At a density of 10, a 2 mm coil is 500 m long."""
    return {
        "coils": [coil()] if coils is None else coils,
        "orders": [order()] if orders is None else orders,
        "trims": [{"max_thickness_mm": 5, "slitter_mm": 5, "reslitter_mm": 2} | dict(trim)],
        "mill": MILL | dict(mill),
        "density_t_per_m3": 10,
    } | rest


def without_mill(problem):
    return {name: value for name, value in problem.items() if name != "mill"}


def subcoil(width=404, thickness=2, **counts):
    strips = [{"order_id": name, "count": n} for name, n in (counts or {"O1": 2}).items()]
    return {"thickness_mm": thickness, "width_mm": width, "strips": strips}


def cut(*subcoils, name="C1"):
    return {"coil_id": name, "subcoils": list(subcoils or [subcoil()])}


def plan(*cuts):
    return {"coils": list(cuts or [cut()])}
