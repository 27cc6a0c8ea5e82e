"""Plan the day's slitting, and change that plan when a rush order comes in."""

from millplan import Client
from millplan_contracts.slitting import STRIPS

rush = {"id": "RUSH", "grades": ["1010"], "thickness_mm": 1.2, "width_mm": 101.5, "weight_kg": 1500}

with Client() as client:
    today = client.solve(STRIPS, client.example(STRIPS))
    assert today.result and today.result.plan, today

    # The first coil is on the slitter by the time that the rush order arrives.
    on_the_floor = {"coils": today.result.plan.coils[:1]}
    revised = client.revise(today, set={"orders": [rush]}, pinned=on_the_floor, stability=0.05)
    assert revised.result and revised.result.changes, revised
    print("coils kept:", revised.result.changes.kept)
    for row in revised.result.changes.rows:
        print(row.change, row.label)
