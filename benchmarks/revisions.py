"""A day's changes to a book: one order is raised by a tenth, and one like another is added."""

import copy
import math
import random
from typing import Any

Data = dict[str, Any]

_RAISE = 1.1
_AMOUNTS = {
    "slitting-rolling/strips": ("orders", "weight_kg"),
    "slitting-rolling/lines": ("orders", "weight_kg"),
    "galvanizing/schedule": ("wires", "quantity_t"),
    "compartment-knapsack/knapsack": ("items", "value"),
    "compartment-knapsack/cutting": ("items", "demand_kg"),
    "steelmaking-sequencing/batching": ("orders", "weight_t"),
    "steelmaking-sequencing/integrated": ("orders", "weight_t"),
    "steelmaking-sequencing/sequencing": ("heats", "width_mm"),
    "steelmaking-sequencing/timing": ("heats", "minutes"),
    "furniture-lotsizing/cutting": ("pieces", "demand"),
    "furniture-lotsizing/lots": ("products", "demand"),
}


def revision(model: str, problem: Data, plan: Data, seed: int) -> Data:
    """The body for `revise`. In slitting, a coil that the plan cuts is also removed."""
    rng, (table, field) = random.Random(seed), _AMOUNTS[model]
    raised, copied = rng.sample([row for row in problem[table] if row.get(field)], 2)
    change = {"id": raised["id"], field: _raised(raised[field], whole=field == "demand")}
    if raised.get("max_weight_kg"):
        change["max_weight_kg"] = max(raised["max_weight_kg"], change[field])
    body: Data = {"set": {table: [change, copy.deepcopy(copied) | {"id": "NEW"}]}}
    if model.endswith("/timing"):
        cast = next(each for each in problem["casts"] if copied["id"] in each["heat_ids"])
        body["set"]["casts"] = [{"id": cast["id"], "heat_ids": [*cast["heat_ids"], "NEW"]}]
    if model.startswith("slitting-rolling/"):
        used = sorted({row["coil_id"] for row in plan.get("coils") or plan["runs"]})
        body["remove"] = {"coils": [rng.choice(used)]}
    return body


def _raised(value: Any, whole: bool) -> Any:
    if isinstance(value, dict):
        return {name: _raised(each, whole) for name, each in value.items()}
    if isinstance(value, list):
        return [_raised(each, whole) for each in value]
    return math.ceil(round(_RAISE * value, 6)) if whole else round(_RAISE * value, 2)
