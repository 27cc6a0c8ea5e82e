"""Orders → heats → casts → a timed shop: batch the order book, then plan each period's heats."""

from millplan import Client
from millplan_contracts.steelmaking import (
    BATCHING,
    SEQUENCING,
    TIMING,
    MeltShop,
    MeltShopMachine,
    MeltShopStage,
)

SHOP = MeltShop(
    stages=[
        MeltShopStage(id="converter"),
        MeltShopStage(id="ladle", transport_minutes=8, max_wait_minutes=30),
        MeltShopStage(id="caster", transport_minutes=12, max_wait_minutes=20),
    ],
    machines=[
        MeltShopMachine(id="BOF-1", stage_id="converter", minutes=45),
        MeltShopMachine(id="BOF-2", stage_id="converter", minutes=48),
        MeltShopMachine(id="LF-1", stage_id="ladle", minutes=35),
        MeltShopMachine(id="LF-2", stage_id="ladle", minutes=35),
        MeltShopMachine(id="CC-1", stage_id="caster"),
    ],
)

with Client() as client:
    book = client.example(BATCHING)
    batching = client.solve(BATCHING, book)
    assert batching.result and batching.result.plan, batching
    heats = batching.result.plan.heats
    print(f"{len(book.problem.orders)} orders in {len(heats)} heats")

    for period in sorted({heat.period for heat in heats}):
        request = client.handoff(batching, "sequencing", period=period)
        request.problem.shop = SHOP
        casts = client.handoff(client.solve(SEQUENCING, request), "timing")
        casts.options.time_limit_s = 2
        timing = client.solve(TIMING, casts)
        assert timing.result and timing.result.plan, timing
        for cast, timed in zip(casts.problem.casts, timing.result.plan.casts or [], strict=True):
            when = f"{timed.machine_id} from minute {timed.start_minute:g} to {timed.end_minute:g}"
            print(f"period {period}, {when}: cast {' > '.join(cast.heat_ids)}")
