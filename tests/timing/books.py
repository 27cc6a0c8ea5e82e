"""Small melt shops and plans, written briefly."""

from itertools import product


def shop(*casts, converters=1, casters=1, blow=30, cast=40, max_wait=None, **rest):
    """Each cast is a string with a letter for each heat. The way to the casters takes 10."""
    minutes = {f"B{n + 1}": blow for n in range(converters)}
    minutes |= {f"C{n + 1}": cast for n in range(casters)}
    stages = {"B": {"stage_id": "converter"}, "C": {"stage_id": "caster", "setup_minutes": 20}}
    return {
        "stages": [
            {"id": "converter"},
            {"id": "caster", "transport_minutes": 10, "max_wait_minutes": max_wait},
        ],
        "machines": [{"id": name, **stages[name[0]]} for name in minutes],
        "heats": [{"id": heat, "minutes": dict(minutes)} for heats in casts for heat in heats],
        "casts": [{"id": heats.upper(), "heat_ids": list(heats)} for heats in casts],
        "costs": {"wait_per_minute": 1, "makespan_per_minute": 1},
        **rest,
    }


def plan(*rows):
    keys = "heat_id", "machine_id", "start_minute"
    return {"operations": [dict(zip(keys, row, strict=True)) for row in rows]}


def stop(machine, start, end):
    return {"machine_id": machine, "start_minute": start, "end_minute": end}


def tiny_book(rng):
    """Every optional rule is in play. Times are a few whole minutes, and dates at most 12."""
    stages = [
        {
            "id": f"S{number}",
            "transport_minutes": rng.choice([0, 1]),
            "max_wait_minutes": rng.choice([None, 0, 1, 2]),
        }
        for number in range(rng.choice([1, 2, 2, 3, 3, 3]))
    ]
    machines = [
        {
            "id": f"M{number}{letter}",
            "stage_id": stage["id"],
            "free_from_minute": rng.choice([0, 0, 3]),
            "setup_minutes": rng.choice([0, 2]) if stage is stages[-1] else 0,
        }
        for number, stage in enumerate(stages)
        for letter in "ab"[: rng.randint(1, 2)]
    ]
    names = [machine["id"] for machine in machines]
    casters = [machine["id"] for machine in machines if machine["stage_id"] == stages[-1]["id"]]
    heats = [
        {
            "id": f"H{number}",
            "minutes": {
                name: rng.randint(1, 3)
                for name in names
                if rng.random() < 0.8 or name == rng.choice(casters)
            }
            or {casters[0]: 2},
            "release_minute": rng.choice([0, 0, 4]),
            "due_minute": rng.choice([None, rng.randint(0, 12), rng.randint(6, 12)]),
        }
        for number in range(rng.randint(2, 4))
    ]
    for heat in heats:
        if heat["minutes"].keys().isdisjoint(casters):
            heat["minutes"][casters[-1]] = 2
    casts = [[]]
    for heat in heats:
        casts += [[]] * bool(casts[-1] and rng.random() < 0.45)
        casts[-1].append(heat["id"])
    starts = [rng.randint(0, 9) for _ in range(rng.randint(0, 3))]
    return {
        "stages": stages,
        "machines": machines,
        "transports": [
            {"from_machine_id": one, "to_machine_id": other, "minutes": rng.randint(0, 2)}
            for one, other in product(names, names)
            if one[1] < other[1] and rng.random() < 0.3
        ],
        "stops": [stop(rng.choice(names), start, start + rng.randint(1, 3)) for start in starts],
        "heats": heats,
        "casts": [{"id": f"K{number}", "heat_ids": ids} for number, ids in enumerate(casts)],
        "costs": {
            f"{name}_per_minute": rng.choice([0, 0.3, 1, 2.5])
            for name in ("wait", "early", "late", "makespan")
        },
    }


def tiny_pins(rng, problem):
    """Any operations at any times, so that many do not fit."""
    heats = rng.choices(problem["heats"], k=rng.choice([0, 0, 1, 1, 2]))
    return plan(*((h["id"], rng.choice(list(h["minutes"])), rng.randint(2, 12)) for h in heats))
