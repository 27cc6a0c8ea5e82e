"""The compiled pricing against plain enumeration."""

import random
from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.validation import parse
from millplan_furniture.common.solver.ceiling import ceiling, frame_ceiling
from millplan_furniture.common.solver.data import Run, materials_of
from millplan_furniture.common.solver.knapsack import fill, unwind
from millplan_furniture.common.solver.packing import Packer, can_pack
from millplan_furniture.common.solver.pricing import good_pattern
from millplan_furniture.common.solver.task import Costs, Task
from millplan_furniture.cutting.model import CUTTING
from millplan_optim.deadline import Deadline, WorkClock
from tests.furniture import books, brute
from tests.support import codes, evaluate

items = st.lists(
    st.tuples(st.integers(1, 9), st.integers(0, 20), st.integers(0, 5)), min_size=1, max_size=4
)


@given(items, st.integers(1, 25), st.sampled_from([1, 10**6]))
def test_knapsack(rows, room, scale):
    sizes, values, limits = (np.array(column) for column in zip(*rows, strict=True))
    capacity = room * scale
    if scale > 1:
        # Sizes that differ by a few units fall into one state, and 100 into the empty one.
        sizes = np.where(sizes < 8, sizes * scale + limits - 2, 100)
    fitting = (n for n in product(*map(range, limits + 1)) if sizes @ n <= capacity)
    optimum = max(values @ n for n in fitting)
    arguments = sizes, values.astype(float), limits, np.zeros_like(sizes), capacity
    best, tails, links = fill(*arguments, False)
    unwind(links, tails[-1], counts := np.zeros_like(sizes))
    assert sizes @ counts <= capacity
    assert (counts <= limits).all()
    assert values @ counts == best[-1] <= optimum <= fill(*arguments, True)[0][-1]
    assert scale > 1 or best[-1] == optimum


def one_material(seed):
    book = books.random_cutting_book(seed) | {"generate_patterns": True, "patterns": []}
    book["saw"]["full_stacks"] = False
    for row in book["boards"] + book["pieces"]:
        row["material"] = "MDF"
    for row in book["pieces"]:
        row.pop("thickness_mm", None)
    [material] = materials_of(parse(CUTTING.contract.problem_type, book))
    return book, material


def broken_layout_rules(book, material, runs):
    plan = {"patterns": [material.row_of(run).model_dump() for run in runs]}
    return codes(evaluate(CUTTING, book, plan).violations) - {
        "piece_short",
        "piece_over",
        "stock_short",
    }


@given(st.integers(0, 2**32))
def test_patterns_are_cuttable_and_below_the_ceiling(seed):
    book, material = one_material(seed)
    rng, kinds = np.random.default_rng(seed), len(book["pieces"])
    values, limits, rest_value = rng.random(kinds), rng.integers(0, 7, kinds), seed % 3 * 2.0
    for frame in material.frames:
        blocks = frame.blocks_with(frame_ceiling(frame, values, limits).blocks)
        found = good_pattern(
            blocks, frame.sizes, frame.shape, values, limits, seed % 2 == 0, values
        )
        pattern = material.generated(frame, *found)
        assert (pattern.counts <= limits).all()
        if pattern.counts.any():
            assert not broken_layout_rules(book, material, [Run(pattern, 1)])
            assert (material.laid_out(frame, pattern.layout).counts == pattern.counts).all()
        cuttable = brute.yields(book, book["boards"][frame.board]).items()
        best = max(values @ np.minimum(each, limits) + rest_value * rest for each, rest in cuttable)
        assert best <= ceiling(material, frame.board, values, limits, rest_value).value + 1e-9


@given(st.integers(0, 2**32))
def test_packed_boards_keep_the_rules_and_know_their_depth(seed):
    book, material = one_material(seed)
    need = np.random.default_rng(seed).integers(1, 12, len(book["pieces"]))
    need *= material.holds.any(axis=0)
    task = Task(
        Costs.of(material), need, need, np.full(len(book["boards"]), 99), 0.0 * need, need + np.inf
    )
    if not can_pack(task):
        return
    packer, deadline = Packer(task, random.Random(seed)), Deadline(0.01, clock=WorkClock())
    first = packer.shelves()
    for runs in filter(
        None, (first, packer.polish(first, 5, Deadline()), packer.squeeze(first, deadline))
    ):
        assert (material.output(runs) == need).all()
        assert not broken_layout_rules(book, material, runs)
        assert all(material.laid_out(p.frame, p.layout).rest == p.rest for p, _ in runs)
