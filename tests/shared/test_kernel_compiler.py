"""Kernels that are compiled as one programme behave as Numba's own do."""

import sys
from typing import NamedTuple

import numpy as np
import pytest

from millplan_optim.kernels import Floats, inner_kernel, kernel, lean_kernel


class Stock(NamedTuple):
    weights: Floats
    spare: Floats


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))


@lean_kernel
def _weight(stock, coil, factor=2):
    return factor * stock.weights[coil]


@inner_kernel
def _total(stock, count):
    return 0.0 if count == 0 else _weight(stock, count - 1) + _total(stock, count - 1)


@kernel
def _ends(stock):
    return _weight(stock, 0, factor=1), _weight(stock, 2, factor=10), _total(stock, 3)


def test_only_what_python_calls_becomes_machine_code():
    stock = Stock(np.array([1.0, 2.0, 4.0]), np.zeros(1))
    assert _ends(stock) == (1, 40, 14)
    assert not _weight.signatures
    assert len(_weight._compiler._parts) == 2, "with a factor and without, whatever the constants"
    assert _weight(stock, 1, 3) == 6


@kernel
def _heavier(stock, weights, rounds):
    while rounds > 0:
        weights, rounds = weights + stock.weights, rounds - 1
    if weights[0] < 0:
        raise ValueError("negative")
    return weights


@kernel
def _restocked(stock, rounds):
    return Stock(_heavier(stock, stock.spare, rounds), stock.weights)


def test_arguments_may_be_reassigned_and_returned_and_none_leaks():
    weights, spare = np.array([2.0]), np.array([1.0])
    before = sys.getrefcount(weights), sys.getrefcount(spare)
    for rounds in (0, 3):
        assert _restocked(Stock(weights, spare), rounds) == (1 + 2 * rounds, 2)
    assert (sys.getrefcount(weights), sys.getrefcount(spare)) == before
    with pytest.raises(ValueError, match="negative"):
        _restocked(Stock(-weights, spare), 1)


@inner_kernel
def _say(value):
    print(value)


@kernel
def _count(up_to):
    for value in range(up_to):
        _say(value)


def test_an_inner_kernel_can_print(capsys):
    _count(2)
    assert capsys.readouterr().out == "0\n1\n"
