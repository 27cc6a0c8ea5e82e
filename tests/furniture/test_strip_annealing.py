"""Strip annealing keeps its own accounts, so they are held against `evaluate` and brute force."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.furniture import LotsPlan
from millplan_contracts.validation import parse
from millplan_furniture.common.solver.data import NO_LIMIT, materials_of
from millplan_furniture.common.solver.improvement import Annealer
from millplan_furniture.common.solver.strip_annealing import StripAnnealer, Supply
from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.cutting.solver.book import _task
from millplan_furniture.lots.model import LOTS
from millplan_furniture.lots.solver.annealing import JointAnnealer
from millplan_furniture.lots.solver.construction import first_lots
from millplan_furniture.lots.solver.data import Plant
from millplan_optim.deadline import Deadline, WorkClock
from tests.furniture import books, brute
from tests.support import evaluate

seeds = st.integers(0, 2**32)


def work(seconds):
    return Deadline(seconds, clock=WorkClock())


def annealed_lots(book, seed, seconds):
    plant = Plant(parse(LOTS.contract.problem_type, book), LotsPlan())
    lots = first_lots(plant)
    usable = plant.stores and any(store.material.frames for store in plant.stores)
    if not usable or any(len(plant.groups_in(each)) > 1 for each in lots.T):
        return None
    annealer = JointAnnealer(plant, random.Random(seed))
    draft = annealer.anneal(plant.empty_draft(lots), work(seconds), 0)
    return draft and evaluate(LOTS, book, plant.plan_of(draft).model_dump())


@given(seeds)
def test_runs_keep_every_rule_and_cost_what_was_counted(seed):
    book, rng = books.random_cutting_book(seed), random.Random(seed)
    book["saw"]["offcut_value_share"] = 0
    for row in book["boards"] + book["pieces"]:
        row["material"] = "MDF"
    for row in book["pieces"]:
        row |= {"demand": 7 * row["demand"], "thickness_mm": None}
    problem = parse(CUTTING.contract.problem_type, book)
    [material] = materials_of(problem)
    if not material.frames:
        return
    task = _task(problem, material)
    start = Annealer(task, rng).mend([], work(0.05)) or []
    supply = Supply(task.costs, -task.need[None], task.room - task.need, task.holding, task.stock)
    strips = StripAnnealer([supply], [[start]], np.array([float(NO_LIMIT)]), rng)
    whole = [(strips.cost(), strips.snapshot()) for _ in strips.cool(work(0.03), 0)]
    for cost, snapshot in [each for each in whole if each[0] < math.inf][::5]:
        rows = [material.row_of(run).model_dump() for run in strips.runs_of(snapshot)[0][0]]
        verdict = evaluate(CUTTING, book, {"patterns": rows})
        assert not verdict.violations
        # Runs that give the same pieces are joined, which may save a setup.
        assert verdict.objective <= cost + 1e-6
        assert len(rows) < len(snapshot) or verdict.objective == pytest.approx(cost, abs=1e-6)


@given(seeds)
def test_annealed_lots_keep_every_rule(seed):
    book = books.random_lots_book(seed)
    if verdict := annealed_lots(book, seed, 0.06):
        assert not verdict.violations
        assert verdict.objective >= brute.best_lots(book) - 1e-5


def test_lots_grow_until_the_saw_is_full():
    # A setup and three cycles take 17 of the 20 minutes, and give 48 pieces for 24 shelves.
    shelf = books.product(min_stock=40, below_min_cost=50, demand=[4])
    book = books.lots_book(products=[shelf], saw=books.saw(minutes_per_period=20))
    verdict = annealed_lots(book | {"horizon_periods": 1}, 0, 1.0)
    assert verdict.kpis["units"] == 24
    assert verdict.kpis["patterns"] == 1
