"""Draws books for `slitting-rolling/lines`: a few large steels, many small ones, small orders.

python -m benchmarks.books.service_centre COILS ORDERS [--seed N] [--periods N] [--firm SHARE]
"""

import argparse
import json
from random import Random
from typing import Any

Data = dict[str, Any]

_THICKNESSES = (1.0, 1.2, 1.6, 2.0, 2.3, 2.6, 3.2)
_WIDTHS = (1250, 1250, 1250, 1000, 1500)
_TRIMS = ((1.6, 6, 18), (2.6, 8, 14), (4.0, 10, 10))
_SLITTERS = ("L1", "L2")
_COILS_PER_STEEL = 6
_MINUTES_PER_COIL = 30
"""Somewhat less than the cheapest plan would take, so that the slitters' minutes bind."""


def draw_book(coils: int, orders: int, seed: int = 0, periods: int = 0, firm: float = 0) -> Data:
    """With `periods`, orders have dates and slitters limited minutes. `firm` orders must be met."""
    rng = Random(seed)
    count = max(1, coils // _COILS_PER_STEEL)
    steels = [(f"S{n // len(_THICKNESSES) + 1}", _THICKNESSES[n % 7]) for n in range(count)]
    sizes = [1 / (rank + 2) for rank in range(count)]
    times = {"run_minutes": 12, "setting_minutes": 25, "cross_cut_minutes": 4}
    times |= {"speed_m_per_min": 60}
    minutes = [max(60, _MINUTES_PER_COIL * coils // len(_SLITTERS) // max(1, periods))] * periods
    return {
        "slitters": [
            {"id": name} | (times | {"minutes_by_period": minutes} if periods else {})
            for name in _SLITTERS
        ],
        "trims": [
            {"slitter_id": name, "max_thickness_mm": limit, "trim_mm": trim, "max_strips": strips}
            for name in _SLITTERS
            for limit, trim, strips in _TRIMS
        ],
        "coils": [_coil(rng, n + 1, *rng.choices(steels, sizes)[0]) for n in range(coils)],
        "orders": [
            _order(rng, n + 1, *rng.choices(steels, sizes)[0], periods, firm) for n in range(orders)
        ],
        "horizon_periods": max(1, periods),
        "max_trim_share": 0.04,
        "min_part_kg": 1000,
        "max_cross_cuts": 3,
        "setting_cost": 60,
        "cross_cut_cost": 10,
        "part_cost": 40,
    }


def _coil(rng: Random, number: int, grade: str, thickness: float) -> Data:
    return {
        "id": f"C{number}",
        "grade": grade,
        "thickness_mm": thickness,
        "width_mm": rng.choice(_WIDTHS),
        "weight_kg": rng.randint(3500, 11000),
        "cost_per_t": rng.choice((980, 1000, 1000)),
        "slitter_ids": rng.choice((["L1"], ["L2"], ["L1", "L2"])),
    }


def _order(rng: Random, n: int, grade: str, thickness: float, periods: int, firm: float) -> Data:
    need = round(rng.lognormvariate(7, 1.2)) * (rng.random() < 0.55)
    order = {
        "id": f"O{n}",
        "grades": [grade],
        "thickness_mm": thickness,
        "width_mm": round(2 * rng.lognormvariate(4.8, 0.4)) / 2,
        "weight_kg": need,
        "max_weight_kg": round(need * rng.uniform(1.5, 4) + rng.uniform(300, 3000)),
        "ahead_value_per_t": 950,
    }
    if rng.random() >= firm:
        order["shortage_cost_per_t"] = 5000
    if rng.random() < 0.6:
        order["max_coil_kg"] = rng.choice((300, 500, 800, 1200))
    if rng.random() < 0.15:
        order["min_coil_kg"] = rng.choice((100, 150, 250))
    if periods and need:
        order |= {"due_period": rng.randint(1, periods), "late_cost_per_t_period": 25}
    return order


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for size in ("coils", "orders"):
        parser.add_argument(size, type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--periods", type=int, default=0)
    parser.add_argument("--firm", type=float, default=0)
    print(json.dumps({"problem": draw_book(**vars(parser.parse_args()))}))


if __name__ == "__main__":
    main()
