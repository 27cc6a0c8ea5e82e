"""Small books and plans, written briefly."""

import math

from millplan_galvanizing.schedule.solver.tuning import TUNING

UNIT_DENSITY = 1e6 / (15 * math.pi) / 1000
"""At this density a channel makes diameter² × speed / 1000 t/h."""


def tune(monkeypatch, **values):
    for name, value in values.items():
        assert hasattr(TUNING, name)
        monkeypatch.setitem(vars(TUNING), name, value)


def wire(name="A", diameter=10, low=10, high=10, tonnes=10, **dates):
    """By default a channel makes 1 t/h."""
    return {
        "id": name,
        "diameter_mm": diameter,
        "min_speed_m_per_min": low,
        "max_speed_m_per_min": high,
        "quantity_t": tonnes,
        **dates,
    }


def book(*wires, winders=1, channels=2, heat=2, **line):
    return {
        "wires": list(wires),
        "line": {
            "winders": winders,
            "channels_per_winder": channels,
            "max_rate_t_per_h": heat,
            "density_t_per_m3": UNIT_DENSITY,
            **line,
        },
    }


def run(start, end, *slots, winder=1, speed=10):
    """A slot is (channel, wire), for the whole run, or (channel, wire, start, end)."""
    keys = ("channel", "wire_id", "start_h", "end_h")
    return {
        "winder": winder,
        "start_h": start,
        "end_h": end,
        "speed_m_per_min": speed,
        "slots": [dict(zip(keys, (*slot, start, end), strict=False)) for slot in slots],
    }


def plan(*runs):
    return {"runs": list(runs)}


def tiny_book(rng, wires=3, winders=3, channels=3):
    """A book with every optional rule in play, on a line that heat often limits."""
    count = rng.randint(1, winders)
    line = {
        "winders": count,
        "channels": rng.randint(1, channels if count < 3 else max(2, channels - 1)),
        "heat": rng.choice([0.6, 1, 1.5, 2, 3, round(rng.uniform(0.5, 4), 2)]) * channels / 3,
        "rate_limit": rng.choice(["average", "instantaneous"]),
        "shared_heat": rng.random() < 0.6,
        "min_speed_m_per_min": rng.choice([None, None, 6]),
        "max_speed_m_per_min": rng.choice([None, None, 13]),
    }
    rows = []
    for number in range(rng.randint(1, wires)):
        low, release = rng.choice([0, 4, 6, 8, 10, 12]), rng.choice([None, None, None, 3, 8])
        due = rng.choice([None, None, (release or 0) + rng.randint(4, 30)])
        high = max(6, low + rng.choice([0, 1, 2, 4, 7]))
        size, tonnes = rng.choice([4, 6, 7, 8.5, 10, 12]), rng.randint(1, 20)
        rows.append(wire(f"W{number}", size, low, high, tonnes, release_h=release, due_h=due))
    for row in rows:
        if rng.random() < 0.35:
            row["late_h_per_t"] = rng.choice([0, 0.05, 0.3, 1, 40])
            row["due_h"] = rng.choice([row["due_h"], 0, 2, 5, 11])
    return book(*rows, **line)


def add_pins(rng, problem):
    """Runs that suit their wires' windows and dates. Their tonnes are added to the book."""
    line, runs = problem["line"], []
    for winder in range(1, line["winders"] + 1):
        end = 0
        for _ in range(rng.choice([0, 1, 1, 2])):
            start = end + rng.choice([0, 0, 2, 5])
            end = start + rng.randint(2, 8)
            speed, slots = rng.choice([6, 8, 10, 12]), []
            for channel in range(1, line["channels_per_winder"] + 1):
                row = rng.choice(problem["wires"])
                first = max(start + rng.choice([0, 0, 1]), row["release_h"] or 0)
                due = None if "late_h_per_t" in row else row["due_h"]
                last = min(end - rng.choice([0, 0, 1, 3]), due or end)
                if (
                    row["min_speed_m_per_min"] <= speed <= row["max_speed_m_per_min"]
                    and first < last
                ):
                    slots.append((channel, row["id"], first, last))
                    row["quantity_t"] += row["diameter_mm"] ** 2 * speed / 1000 * (last - first)
            runs.append(run(start, end, *slots, winder=winder, speed=speed))
    return plan(*runs)
