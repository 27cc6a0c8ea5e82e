"""Steers the price of a lost row to where plans cost just what `stability` allows."""

import math
from typing import Any, Generic

from millplan_contracts.results import PlanT
from millplan_optim.search import Keeping
from millplan_service.replanning.floor import Floor
from millplan_service.replanning.front import Candidate, Front
from millplan_service.replanning.tuning import TUNING


class Pricing(Generic[PlanT]):
    """A Lagrangian search: the price falls while plans cost too much, and rises while not."""

    def __init__(self, floor: Floor[Any, PlanT], front: Front[Any, PlanT]) -> None:
        self._floor, self._front = floor, front
        self._previous = floor.pins(floor.open, floor.previous)
        self._factor, self._step, self._direction = 1.0, TUNING.first_price_step, 0
        self._last: Candidate[PlanT] | None = None

    def keeping(self) -> Keeping[PlanT]:
        floor, front = self._floor, self._front
        if front.chosen is None:
            cost = sum(floor.model.score(floor.problem, self._previous).costs.values())
        else:
            cost = front.least
        price = front.allowance(cost) / max(1.0, TUNING.priced_rows * len(floor.rows))
        return Keeping(self._previous, self._factor * price, front.sign * front.limit)

    def start(self, price: float) -> PlanT | None:
        """The best plan at this price, of those near the previous one: rows are hard to regain."""
        front, last = self._front, self._last
        near = [each for each in front.candidates if not front.is_far(each)]
        best = min([*near, last] if last else near, key=lambda each: each.at(price), default=None)
        return None if best is None else best.plan

    def learn(self, found: Candidate[PlanT]) -> None:
        direction = 1 if found.cost <= self._front.limit else -1
        if direction == -self._direction:
            self._step = max(TUNING.least_price_step, math.sqrt(self._step))
        self._factor *= self._step**direction
        self._last, self._direction = found, direction
