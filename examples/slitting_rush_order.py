"""Slit today. Plan tomorrow from what is left, and replan it when a rush order comes in."""

from millplan import Client
from millplan_contracts.slitting import STRIPS, StripOrder, StripsPlan


def order(name: str, width_mm: float, weight_kg: float) -> StripOrder:
    grades = ["1008", "1010"]
    return StripOrder(
        id=name, grades=grades, thickness_mm=1.2, width_mm=width_mm, weight_kg=weight_kg
    )


with Client() as client:
    today = client.solve(STRIPS, client.example(STRIPS))
    assert today.result and today.result.plan, today
    print("today:", *(coil.coil_id for coil in today.result.plan.coils))

    request = client.handoff(today, "next")
    print("left in stock:", *(coil.id for coil in request.problem.coils))
    request.problem.orders.append(order("T-44", 138.2, 3000))
    tomorrow = client.solve(STRIPS, request)
    assert tomorrow.result and tomorrow.result.plan, tomorrow
    print("tomorrow:", *(coil.coil_id for coil in tomorrow.result.plan.coils))

    # Tomorrow's first coil is on the slitter by the time that the rush order arrives.
    on_the_floor = tomorrow.result.plan.coils[0]
    request.pinned = StripsPlan(coils=[on_the_floor])
    request.problem.orders.append(order("RUSH", 101.5, 1500))
    replanned = client.solve(STRIPS, request)
    assert replanned.result and replanned.result.plan, replanned
    print("pinned:", on_the_floor.coil_id)
    print("with the rush order:", *(coil.coil_id for coil in replanned.result.plan.coils))
