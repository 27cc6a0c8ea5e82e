"""Kernels against plain twins. The layout search has its own in the knapsack's brute force."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_compartments.common.solver.layouts import ranked
from millplan_compartments.cutting.solver.beam import CELLS, Beam, Pull, fill_outlook, search_beam
from millplan_compartments.cutting.solver.mixes import cheapest_mix
from millplan_compartments.cutting.solver.refills import Refills
from millplan_compartments.cutting.solver.simplex import Basis, Columns, optimise, rebase
from millplan_optim.deadline import Deadline
from millplan_optim.linear import Programme

generators = st.integers(0, 10**6).map(np.random.default_rng)


@given(generators, st.integers(0, 20))
def test_ranking(rng, count):
    bounds = rng.random(count)
    shapes, best = ranked(np.arange(2 * count).reshape(-1, 2), bounds.copy(), 0.3)
    assert best.tolist() == sorted(bounds[bounds > 0.3], reverse=True)
    assert bounds[shapes[:, 0] // 2].tolist() == best.tolist()


@given(generators)
def test_the_simplex_agrees_with_clp_as_the_targets_change(rng):
    matrix = np.hstack((np.eye(4), rng.integers(0, 3, (4, 12))))
    columns, basis = Columns.empty(16, 4), Basis.identity(4)
    columns.used[0], columns.length[:] = 16, 4
    columns.rows[:], columns.coefficients[:] = np.arange(4), matrix.T
    columns.cost[:] = rng.integers(1, 9, 16)
    for targets in rng.integers(0, 6, (3, 4)).astype(float):
        programme = Programme()
        for target in targets:
            programme.add_row(low=target, high=target)
        for cost, column in zip(columns.cost, matrix.T, strict=True):
            programme.add_column(cost, enumerate(column))
        assert rebase(columns, basis, targets, 1e4)
        assert optimise(columns, basis, 1e-9, 1000)
        assert basis.duals @ targets == pytest.approx(
            programme.solve(Deadline()).objective, abs=1e-6
        )


@given(generators)
def test_the_cheapest_mix(rng):
    weights, rates, low = rng.uniform(1, 2, 3), np.sort(rng.uniform(0.1, 1, 3)), rng.uniform(1, 6)
    mixes = [n for n in product(range(8), repeat=3) if low <= weights @ n <= low + 0.4]
    best = np.zeros(3, dtype=np.int64)
    found, least = cheapest_mix(weights, rates, low, low + 0.4, 1e9, 1, best.copy(), best)
    assert found == bool(mixes)
    if mixes:
        assert (weights * rates) @ best == pytest.approx(min((weights * rates) @ n for n in mixes))
        assert least == pytest.approx((weights * rates) @ best)


@given(generators)
def test_a_beam_wide_enough_is_exact(rng):
    cost, change = rng.random((3, 4)), rng.integers(-2, 3, (3, 4, 2))
    cost[:, 0] = change[:, 0] = 0
    refills = Refills.empty(3, 4, 2)._replace(listed=np.full(3, 4), cost=cost, change=change)
    refills.items[:] = (change != 0).sum(2)
    cells, outlook = rng.integers(1, 30, 3).astype(float), rng.random((4, 2, CELLS), np.float32)
    fill_outlook(outlook, refills, cells, 0.0)
    pull, beam = Pull(np.zeros(2), np.ones(2), np.zeros((3, 3)), 0.0), Beam.of(refills, 64)
    costs, moved = beam.ends(search_beam(beam, outlook, refills, cells, pull, 10.0))
    for state, own in enumerate(costs):
        assert cost[range(3), beam.taken(state)].sum() == pytest.approx(own)

    def ending(shift):
        return outlook[3, [0, 1], shift.astype(int) + CELLS // 2].sum()

    plain = min(
        cost[range(3), picks].sum() + ending(cells @ change[range(3), picks])
        for picks in product(range(4), repeat=3)
    )
    # States that differ by less than a bucket may be met in either order.
    assert min(c + ending(m) for c, m in zip(costs, moved.T, strict=True)) == pytest.approx(
        plain, abs=0.03
    )
