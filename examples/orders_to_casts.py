"""Orders → heats → casts: batch the order book, then sequence each period's heats."""

from millplan import Client
from millplan_contracts.steelmaking import BATCHING, SEQUENCING

with Client() as client:
    book = client.example(BATCHING)
    batching = client.solve(BATCHING, book)
    assert batching.result and batching.result.plan, batching
    heats = batching.result.plan.heats
    print(f"{len(book.problem.orders)} orders in {len(heats)} heats")

    for period in sorted({heat.period for heat in heats}):
        sequencing = client.solve(SEQUENCING, client.handoff(batching, "sequencing", period=period))
        assert sequencing.result and sequencing.result.plan, sequencing
        for cast in sequencing.result.plan.casts:
            print(f"period {period}: cast {' > '.join(cast.heat_ids)}")
