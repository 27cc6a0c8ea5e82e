"""Sequencing as vehicle routing for PyVRP: a cast is a route, and the tundish life its capacity."""

import math
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.peers.protocol import Answer, Budget
from benchmarks.peers.transitions import Transitions
from millplan_contracts.steelmaking import SequencingProblem, matrix

Costs = dict[tuple[int, int], float]


def solve(problem: SequencingProblem, budget: Budget) -> Answer:
    """PyVRP uses one core, so each core runs a seed of its own and the best plan counts."""
    seeds = range(budget.seed * budget.cores, (budget.seed + 1) * budget.cores)
    with ProcessPoolExecutor(budget.cores) as pool:
        cost, casts = min(pool.map(partial(_search, problem, budget), seeds))
    if math.isinf(cost):
        return Answer()
    return Answer({"casts": [{"heat_ids": [problem.heats[n].id for n in cast]} for cast in casts]})


def _search(problem: SequencingProblem, budget: Budget, seed: int) -> tuple[float, list[list[int]]]:
    costs = _costs(problem)
    data = _data(problem, costs)
    result = pyvrp.solve(data, MaxRuntime(budget.left), seed=seed, collect_stats=False)
    casts: list[list[int]] = []
    for route in result.best.routes():
        last = -1
        for heat in (activity.idx for activity in route if activity.is_client()):
            if (last, heat) not in costs:
                casts.append([])
            casts[-1].append(heat)
            last = heat
    return result.cost(), casts


def _costs(problem: SequencingProblem) -> Costs:
    """The allowed transitions, by the heats' positions in the book."""
    transitions = Transitions(problem)
    listed = {(each.from_heat, each.to_heat): each.cost for each in problem.transitions}
    costs = {}
    for a, one in enumerate(problem.heats):
        counts, entries = matrix.runs(one.matrix_row or "")
        row = np.repeat(entries, counts).tolist()
        for b, other in enumerate(problem.heats):
            by_rule = transitions.cost((one.grade, one.width_mm), (other.grade, other.width_mm))
            if row and other.matrix_column and not math.isnan(row[other.matrix_column - 1]):
                entry = row[other.matrix_column - 1]
                by_rule = None if entry == matrix.FORBIDDEN else entry
            if (cost := listed.get((one.id, other.id), by_rule)) is not None:
                costs[a, b] = cost
    return costs


def _data(problem: SequencingProblem, costs: Costs) -> pyvrp.ProblemData:
    caster, count = problem.caster, len(problem.heats)
    minutes = {grade.id: grade.casting_minutes for grade in problem.grades}
    money, time = _scale({caster.setup_cost, *costs.values()}), _scale(minutes.values())
    setup = round(caster.setup_cost * money)
    # PyVRP cannot forbid an arc. Such an arc costs more than a setup, and ends the cast if taken.
    distances = np.full((count + 1, count + 1), 2 * setup + 1, dtype=np.int64)
    for (a, b), cost in costs.items():
        distances[a + 1, b + 1] = round(cost * money)
    distances[0, :] = distances[:, 0] = 0
    np.fill_diagonal(distances, 0)
    life = math.floor(caster.tundish_life_minutes * time + 1e-9)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(count + 1)],
        clients=[
            pyvrp.Client(number, delivery=[math.ceil(minutes[heat.grade] * time - 1e-9)])
            for number, heat in enumerate(problem.heats, 1)
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(count, capacity=[life], fixed_cost=setup)],
        distance_matrices=[distances],
        duration_matrices=[np.zeros_like(distances)],
    )


def _scale(figures: Iterable[float]) -> int:
    """The least factor that makes the figures whole, up to 100."""
    hundredths = math.gcd(100, *(round(figure * 100) for figure in figures))
    return 100 // hundredths
