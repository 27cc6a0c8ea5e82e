"""The compiled pricing against plain enumeration."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.validation import parse
from millplan_furniture.common.solver.data import materials_of
from millplan_furniture.common.solver.knapsack import fill, unwind
from millplan_furniture.common.solver.pricing import good_pattern
from millplan_furniture.cutting.model import CUTTING
from tests.furniture import books, brute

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
    arguments = sizes, values.astype(float), limits, np.zeros(len(rows), dtype=bool), capacity
    best, tails, links = fill(*arguments, False)
    unwind(links, tails[-1], counts := np.zeros_like(sizes))
    assert sizes @ counts <= capacity
    assert (counts <= limits).all()
    assert values @ counts == best[-1] <= optimum <= fill(*arguments, True)[0][-1]
    assert scale > 1 or best[-1] == optimum


@given(st.integers(0, 2**32))
def test_patterns_are_cuttable_and_below_the_ceiling(seed):
    book = books.random_cutting_book(seed) | {"generate_patterns": True}
    for row in book["boards"] + book["pieces"]:
        row["material"] = "MDF"
    [material] = materials_of(parse(CUTTING.contract.problem_type, book))
    rng, kinds = np.random.default_rng(seed), len(book["pieces"])
    values, limits = rng.random(kinds), rng.integers(0, 7, kinds)
    for frame in material.frames:
        cuttable = brute.yields(book, book["boards"][frame.board]) | {(0,) * kinds}
        counts, _ = good_pattern(frame.items, frame.shape, values, limits, seed % 2 == 0, values)
        assert tuple(counts) in cuttable
        assert (counts <= limits).all()
        best = max(values @ np.minimum(each, limits) for each in cuttable)
        assert max(
            best, ceiling := material.ceiling(frame.board, values, limits)[0]
        ) == pytest.approx(ceiling)
