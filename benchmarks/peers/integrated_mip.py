"""Gomes's integrated model, (28)–(38): binary heats, arcs between them, and a flow of minutes."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, permutations, product

from benchmarks.peers.heats import Batch, HeatsModel
from benchmarks.peers.mip import Mip, Terms, Values, ones
from benchmarks.peers.protocol import Answer, Budget, Json
from benchmarks.peers.transitions import Transitions
from millplan_contracts.steelmaking import IntegratedProblem

_SETUP = -1
"""The node at which casts begin and end. Every other node is a heat's column."""

Arcs = dict[tuple[int, int], int]


def solve(problem: IntegratedProblem, budget: Budget) -> Answer:
    model = HeatsModel(problem, Mip(budget), binary=True)
    arcs: dict[int, Arcs] = {}
    setups: dict[int, Terms] = {}
    for period in model.periods:
        batches = [batch for batch in model.batches if batch.period == period]
        arcs[period] = _add_casts(problem, model.mip, batches)
        starts = (column for (tail, _), column in arcs[period].items() if tail == _SETUP)
        setups[period] = ones(starts, problem.caster.setup_minutes)
    model.limit_time(setups)

    def plan(values: Values) -> Json:
        casts = [{"period": p, "heat_ids": ids} for p in arcs for ids in _casts(arcs[p], values)]
        return model.plan(values) | {"casts": casts}

    # With priced surplus, heats for no order could bridge two casts, and they are not all here.
    return model.mip.solve(plan, exact=problem.costs.surplus_per_t is None)


def _add_casts(problem: IntegratedProblem, mip: Mip, batches: list[Batch]) -> Arcs:
    minutes = {heat: batch.grade.casting_minutes for batch in batches for heat in batch.heats}
    arcs: Arcs = {}
    entering, leaving, balance = defaultdict(list), defaultdict(list), defaultdict(list)
    for tail, head, cost in _allowed(problem, batches):
        arcs[tail, head] = arc = mip.binary(cost)
        leaving[tail].append(arc)
        entering[head].append(arc)
        if head != _SETUP:
            flow, life = mip.real(), problem.caster.tundish_life_minutes - minutes.get(tail, 0)
            mip.row([(flow, 1), (arc, -life)], high=0)
            balance[head].append((flow, 1.0))
            balance[tail].append((flow, -1.0))
    for heat, own in minutes.items():
        mip.row([*ones(entering[heat]), (heat, -1)], 0, 0)
        mip.row([*ones(leaving[heat]), (heat, -1)], 0, 0)
        mip.row([*balance[heat], (heat, -own)], 0, 0)
    return arcs


def _allowed(problem: IntegratedProblem, batches: list[Batch]) -> Iterator[tuple[int, int, float]]:
    transitions = Transitions(problem)
    for batch in batches:
        for heat in batch.heats:
            yield _SETUP, heat, problem.caster.setup_cost
            yield heat, _SETUP, 0.0
        # Heats of one pattern are alike, so they may as well follow each other in order.
        yield from ((tail, head, 0.0) for tail, head in pairwise(batch.heats))
    for one, other in permutations(batches, 2):
        cost = transitions.cost((one.grade.id, one.width_mm), (other.grade.id, other.width_mm))
        if cost is not None:
            yield from ((tail, head, cost) for tail, head in product(one.heats, other.heats))


def _casts(arcs: Arcs, values: Values) -> Iterator[list[str]]:
    taken = [ends for ends, column in arcs.items() if values[column] > 0.5]
    following = dict(taken)
    for heat in (head for tail, head in taken if tail == _SETUP):
        names = []
        while heat != _SETUP:
            names.append(f"H{heat}-0")
            heat = following[heat]
        yield names
