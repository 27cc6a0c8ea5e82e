"""A rolling week: plan the horizon, cut today, carry the stocks over, and plan again tomorrow."""

from millplan import Client
from millplan_contracts.furniture import LOTS

with Client() as client:
    request = client.example(LOTS)
    forecast = {product.id: product.demand[-1] for product in request.problem.products}

    for day in ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday"):
        job = client.solve(LOTS, request, time_limit_s=20, gap=0.02)
        assert job.result and job.result.plan, job
        today = job.result.plan.periods[0]
        lots = ", ".join(f"{lot.quantity} × {lot.product_id}" for lot in today.lots if lot.quantity)
        boards = sum(pattern.boards for pattern in today.patterns)
        print(f"{day}: make {lots or 'nothing'}, from {boards} boards")

        request = client.handoff(job, "next")
        # The day that has just entered the horizon comes without demand.
        for product in request.problem.products:
            product.demand[request.problem.horizon_periods - 1] = forecast[product.id]
