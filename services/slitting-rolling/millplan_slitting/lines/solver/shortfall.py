"""Says why a book has no plan, or what the best attempt at one misses."""

from collections.abc import Iterator

import numpy as np

from millplan_contracts.results import Finding, finding
from millplan_optim.deadline import Deadline
from millplan_slitting.common.wording import kg, listed, tonnes
from millplan_slitting.lines.solver.book import GRAM, Group, Prices
from millplan_slitting.lines.solver.bound import column_bounds
from millplan_slitting.lines.solver.draft import Draft
from millplan_slitting.lines.solver.translation import Translation


def proven_short(translation: Translation, section: Group, deadline: Deadline) -> list[Finding]:
    """Bounds the kg that any plan misses, at prices under which nothing else costs anything."""
    base, problem = translation.base, translation.problem
    nothing = base.open.zeros()
    nothing.lack[:, -1] = base.missing() > 0
    prices = Prices(*nothing[1:], setting=0.0, cross_cut=0.0, part=0.0)
    proofs = column_bounds(base, section, prices, deadline)
    proof = max(proofs, key=lambda each: each.bound, default=None)
    if proof is None or proof.bound <= GRAM * len(section.coils):
        return []
    names = [problem.orders[order].id for order in np.flatnonzero(proof.duals.lack[:, -1] > 1e-9)]
    busy = [problem.slitters[n].id for n in np.flatnonzero(proof.duals.minutes.max(axis=1) > 1e-9)]
    short = f"Orders {listed(names)} stay at least {tonnes(proof.bound)} short"
    if busy:
        message = f"{short} within the minutes of slitter {listed(busy)}"
        return [finding("minutes_short", message, *names, *busy)]
    message = f"{short}, however the stock is slit within their limits and max_trim_share"
    return [finding("stock_short", message, *names)]


def no_combination(translation: Translation, section: Group) -> Finding:
    required = section.orders[translation.base.missing()[section.orders] > 0]
    names = [translation.problem.orders[order].id for order in required]
    message = (
        f"No choice of runs meets orders {listed(names)} within their limits, the trim limit and "
        "the slitters' minutes: give some of them a shortage_cost_per_t"
    )
    return finding("no_combination", message, *names)


def misses(translation: Translation, draft: Draft) -> Iterator[Finding]:
    """Another plan might miss less, or nothing."""
    for order, missing in zip(translation.problem.orders, draft.missing(), strict=True):
        if missing:
            message = (
                f"No plan was found. In the best attempt, order {order.id} is {kg(missing)} "
                "short: give it a shortage_cost_per_t"
            )
            yield finding("order_missed", message, order.id)
