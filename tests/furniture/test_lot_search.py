"""Steps of the search for lots that only plant-sized books would reach by themselves."""

import random

import numpy as np

from millplan_contracts.furniture import LotsPlan
from millplan_contracts.validation import parse
from millplan_furniture.lots.model import LOTS
from millplan_furniture.lots.solver.cutting import Cutter
from millplan_furniture.lots.solver.data import Plant
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.proposal import Proposal, Proposer
from millplan_service.solving import Solve
from tests.furniture.books import board, layout, lots_book, period, piece, product, saw


def search_parts(book):
    request = parse(LOTS.contract.request_type, {"problem": book, "options": {"time_limit_s": 120}})
    progress = Progress(Plant(request.problem, LotsPlan()), Solve(LOTS, request, strict=True))
    return progress, Cutter(progress.plant, random.Random(0), 1, progress.deadline)


def test_lots_that_overload_the_saw_shrink_until_their_patterns_fit():
    # 32 shelves take four cycles and a setup, 22 minutes. Three cycles give at most 24.
    shelf = product(min_stock=40, below_min_cost=50)
    progress, cutter = search_parts(lots_book(products=[shelf], saw=saw(minutes_per_period=20)))
    plan = parse(LotsPlan, {"periods": [period(1, layout(boards=16), shelf=32), period(2)]})
    draft = progress.plant.draft_of(plan)
    last = Proposal(draft.lots, carried=[], minutes=np.array([22.0]))

    smaller = Proposer(progress).shrink(last, draft, progress.deadline)

    assert 16 < smaller.lots[0, 0] <= 24
    progress.offer(cutter.cut(smaller.lots, smaller.carried, draft, seconds=0))
    assert progress.valid


def test_full_stacks_are_not_asked_for_an_exact_closing_stock():
    # Stacks of 19 or 20 boards cannot give the 8 pieces that are used and just 25 more.
    book = lots_book(boards=[board(thickness_mm=3)], pieces=[piece(max_stock=25)])
    progress, cutter = search_parts(book | {"saw": saw(minutes_per_period=60, full_stacks=True)})
    draft = cutter.cut(np.array([[4, 2]]), [np.array([[25]])], like=None, seconds=0)
    progress.offer(draft)
    assert progress.valid
