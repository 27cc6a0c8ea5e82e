"""Inequalities on one order that every plan keeps and the linear programme may break.

Both kinds read Σ coefficient(coil, kg from it) + `slack` × the order's short share ≥ `target`.

Rounding, with a `divisor`, is the mixed-integer rounding of Σ kg + short ≥ need. It says, for
instance, that an order of one and a half strips takes two. The kg of a few `coils` are counted
from a `shift`, so that it is the rest of the need that is rounded.

Source, with no divisor, says that if the first of `coils` serves the order, then that coil's
grade or heat alone meets the need.
"""

import math
from collections.abc import Iterator

import numpy as np

from millplan_optim.kernels import Floats, Ints, lean_kernel
from millplan_slitting.strips.solver.data import Book, Records

_SHIFTED = 5
INEQUALITY = np.dtype(
    [
        ("order", "i8"),
        ("divisor", "f8"),
        ("fraction", "f8"),  # what is left of the need after whole divisors, as a share of one
        ("slack", "f8"),
        ("target", "f8"),
        ("coils", "i8", (_SHIFTED,)),
        ("shifts", "f8", (_SHIFTED,)),
    ]
)

_PARTS = np.add.outer(np.arange(4), [0.1, 0.25, 0.5, 0.7, 0.9]).ravel()
"""Into how many divisors a need is tried."""
_SUBSETS = (np.arange(2**_SHIFTED)[:, None] >> np.arange(_SHIFTED)) & 1
_MIN_FRACTION = 0.02
_MAX_DIVISORS = 100
_MIN_BREACH = 0.005


@lean_kernel
def _rounded(divisors: float, fraction: float) -> float:
    """Rises and is subadditive, which is why a sum of kg that meets a need still does rounded."""
    whole = math.floor(divisors)
    return whole + min(1.0, (divisors - whole) / fraction)


@lean_kernel
def coefficient(book: Book, inequalities: Records, index: int, coil: int, kg: float) -> float:
    row = inequalities[index]
    order = book.orders[row["order"]]
    kg = min(kg, order["need"])
    if row["divisor"] == 0:
        anchor, source_kind = row["coils"][0], order["source_kind"]
        same = book.sources[coil, source_kind] == book.sources[anchor, source_kind]
        return (kg / order["need"] if same else 0.0) - (1.0 if coil == anchor else 0.0)
    shift = 0.0
    for place in range(_SHIFTED):
        shift += row["shifts"][place] if row["coils"][place] == coil else 0.0
    with_it = _rounded((kg - shift) / row["divisor"], row["fraction"])
    return with_it - _rounded(-shift / row["divisor"], row["fraction"])


@lean_kernel
def _fill(book: Book, rows: Records, coils: Ints, orders: Ints, kgs: Floats, out: Floats) -> None:
    for index in range(len(rows)):
        for entry in range(len(orders)):
            if orders[entry] == rows[index]["order"]:
                out[index, entry] = coefficient(book, rows, index, coils[entry], kgs[entry])


def coefficients(book: Book, rows: Records, coils: Ints, orders: Ints, kgs: Floats) -> Floats:
    """By inequality and entry, where an entry is the kg that one pattern gives one order."""
    matrix = np.zeros((len(rows), len(orders)))
    _fill(book, rows, coils, orders, kgs, matrix)
    return matrix


def most_broken(
    book: Book, order: int, coils: Ints, kgs: Floats, shares: Floats, short: float
) -> Iterator[Records]:
    """Of each kind, the one that a fractional plan breaks most. It takes `shares` of entries."""
    for candidates in (_roundings(book, order, coils, kgs, shares), _sources(book, order, coils)):
        matrix = coefficients(book, candidates, coils, np.full(len(coils), order), kgs)
        breach = candidates["target"] - matrix @ shares - candidates["slack"] * short
        breach /= np.maximum(candidates["target"], 1)
        if breach.max(initial=0) > _MIN_BREACH:
            yield candidates[[breach.argmax()]]


def _roundings(book: Book, order: int, coils: Ints, kgs: Floats, shares: Floats) -> Records:
    """Shifts each subset of the coils that the fractional plan is surest of."""
    need, ranked = book.orders["need"][order], np.argsort(-shares)
    surest = ranked[np.sort(np.unique(coils[ranked], return_index=True)[1])][:_SHIFTED]
    shifts = _SUBSETS[: 2 ** len(surest), : len(surest)] * np.minimum(kgs[surest], need)
    rests = need - shifts.sum(axis=1)
    sizes = np.unique(kgs[ranked[:10]])
    sizes = np.concatenate((sizes, sizes / 2, sizes / 3))
    divisors = np.hstack((np.abs(rests)[:, None] / _PARTS, np.tile(sizes, (len(rests), 1))))
    divisors = np.maximum(divisors, need / _MAX_DIVISORS)
    fractions = rests[:, None] / divisors % 1
    subset, tried = np.nonzero((fractions > _MIN_FRACTION) & (fractions < 1 - 1e-6))
    divisor, fraction, shifts = divisors[subset, tried], fractions[subset, tried], shifts[subset]
    found = np.zeros(len(subset), dtype=INEQUALITY)
    found["order"], found["divisor"], found["fraction"] = order, divisor, fraction
    found["coils"][:, : len(surest)], found["shifts"][:, : len(surest)] = coils[surest], shifts
    unused = -shifts / divisor[:, None]
    unused = np.floor(unused) + np.minimum(1, unused % 1 / fraction[:, None])
    found["target"] = np.ceil(rests[subset] / divisor) - unused.sum(axis=1)
    found["slack"] = need / (divisor * fraction)
    return found


def _sources(book: Book, order: int, coils: Ints) -> Records:
    anchors = np.unique(coils) if book.orders["source_kind"][order] else coils[:0]
    found = np.zeros(len(anchors), dtype=INEQUALITY)
    found["order"], found["coils"][:, 0], found["slack"] = order, anchors, 1
    return found
