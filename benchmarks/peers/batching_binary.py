"""Gomes's second batching model, MPIPVB: a binary for each heat of a pattern in a period."""

from benchmarks.peers.heats import HeatsModel
from benchmarks.peers.mip import Mip
from benchmarks.peers.protocol import Answer, Budget
from millplan_contracts.steelmaking import BatchingProblem


def solve(problem: BatchingProblem, budget: Budget) -> Answer:
    model = HeatsModel(problem, Mip(budget), binary=True)
    model.limit_time({})
    return model.mip.solve(model.plan, exact=True)
