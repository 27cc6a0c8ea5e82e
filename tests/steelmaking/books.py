"""Small books to vary, written as plain data."""


def grade(name, family="F", value=500, minutes=40, upgrades_to=()):
    return {
        "id": name,
        "family": family,
        "value_per_t": value,
        "casting_minutes": minutes,
        "upgrades_to": list(upgrades_to),
    }


def plant(caster=None, costs=None, **rest):
    """A and B mix, and A upgrades to B. C mixes with nothing."""
    return {
        "grades": [grade("A", upgrades_to=["B"]), grade("B", "G", 600), grade("C", "H", 700)],
        "mixes": [{"families": ["G", "F"], "value_per_t": 450}],
        "caster": {
            "min_heat_t": 100,
            "max_heat_t": 120,
            "max_width_trim_mm": 100,
            "setup_minutes": 30,
            "setup_cost": 5000,
            "tundish_life_minutes": 120,
            "max_width_change_mm": 200,
            "mixed_slab_t": 10,
            "width_change_loss_t_per_mm": 0.01,
            **(caster or {}),
        },
        "costs": {
            "late_per_t_period": 100,
            "holding_per_t_period": 5,
            "trim_per_t": 200,
            "scrap_value_per_t": 200,
            **(costs or {}),
        },
        **rest,
    }


def order(name, grade="A", width=1000, weight=110, due=1):
    return {"id": name, "grade": grade, "width_mm": width, "weight_t": weight, "due_period": due}


def book(*orders, periods=(200, 200), **changes):
    return plant(orders=list(orders), period_minutes=list(periods), **changes)


def heat(name, period=1, grade="A", width=1000, surplus=0, **weights):
    allocations = [{"order_id": key, "weight_t": weight} for key, weight in weights.items()]
    return {
        "id": name,
        "period": period,
        "grade": grade,
        "width_mm": width,
        "allocations": allocations,
        "surplus_t": surplus,
    }


def shift(*patterns, **changes):
    """A sequencing problem with heats named 1, 2, 3 and so on."""
    heats = [{"id": str(n), "grade": g, "width_mm": w} for n, (g, w) in enumerate(patterns, 1)]
    return plant(heats=heats, **changes)


def casts(*heat_ids, **period):
    """Each cast is a text with one character for each heat."""
    return [{"heat_ids": list(ids), **period} for ids in heat_ids]
