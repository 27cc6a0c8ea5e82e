"""Says in words why due hours are not kept."""

import math

import numpy as np

from millplan_contracts.results import Finding, finding
from millplan_galvanizing.schedule.solver.bound import DualValues
from millplan_galvanizing.schedule.solver.data import Book, Stretch
from millplan_galvanizing.schedule.solver.pricing import AveragePricing

_NAMED = 12


def late_wires(book: Book, stretches: list[Stretch], proof: DualValues) -> Finding:
    """`proof` holds prices under which the book cannot be made."""
    wires = np.flatnonzero(proof.prices > 1e-9 * proof.prices.max())
    wires = wires[np.argsort(book.due[wires], kind="stable")]
    team = book.winders if book.shared else 1
    line = Stretch(0.0, 1.0, tuple(range(book.winders)), team, book.heat, counted=True)
    hourly = AveragePricing(book).price(line, proof.prices, math.inf).ceiling * line.teams
    names = [book.ids[wire] for wire in wires]
    listed = _listed([f"{book.ids[w]} (due at {book.due[w]:g} h)" for w in wires])
    beside = " beside the pinned runs" if book.pinned else ""
    missing = proof.unmade(stretches, book.need) / hourly
    message = (
        f"{listed} cannot be made in time{beside}: "
        f"at least {missing:.4g} h of the whole line are missing. "
        "To plan a wire late, give it a late_h_per_t"
    )
    return finding("wire_late", message, *names)


def missed_wires(book: Book, shortfall: dict[int, float]) -> Finding:
    """For a search that ended with neither a plan nor a proof."""
    wires = sorted(shortfall, key=lambda wire: -shortfall[wire])
    listed = _listed([f"{shortfall[w]:.4g} t of {book.ids[w]}" for w in wires])
    message = (
        f"No schedule was found that keeps every due hour. The best attempt leaves {listed} "
        "unmade when due: allow more time, or give those wires a late_h_per_t"
    )
    return finding("wire_late", message, *(book.ids[wire] for wire in wires))


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _NAMED} more" if len(items) > _NAMED else ""
    return ", ".join(items[:_NAMED]) + more
