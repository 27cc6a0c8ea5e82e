"""What the search says of a book that it cannot cut."""

import numpy as np

from millplan_compartments.common.wording import listed
from millplan_compartments.cutting.solver.data import Book, Remainder
from millplan_contracts.results import Finding, finding
from millplan_optim.kernels import Floats


def stock_cannot_cover(book: Book, unmade: Floats) -> Finding:
    message = (
        "The stock cannot be cut into the book, given the trims, the mill's widths and the "
        f"tolerances: the best found in fractions of coils leaves {_amounts(book, unmade)}"
    )
    return finding("no_combination", message, *_names(book, unmade))


def no_combination(book: Book, remainder: Remainder) -> Finding:
    unmade = remainder.need * book.missing(remainder)
    message = (
        "No set of whole or half coils meets every demand within the tolerances and the stock: "
        f"the best found leaves {_amounts(book, unmade)}"
    )
    return finding("no_combination", message, *_names(book, unmade))


def none_found(book: Book, remainder: Remainder) -> Finding:
    unmade = remainder.need * book.missing(remainder)
    message = (
        f"No plan was found, though there may be one. The best attempt leaves "
        f"{_amounts(book, unmade)}. Allow more time, more stock or wider tolerances"
    )
    return finding("item_short", message, *_names(book, unmade))


def _names(book: Book, unmade: Floats) -> list[str]:
    return [book.items[item].id for item in np.flatnonzero(unmade > 0)]


def _amounts(book: Book, unmade: Floats) -> str:
    return listed([_amount(book, int(n), unmade[n]) for n in np.flatnonzero(unmade > 0)])


def _amount(book: Book, item: int, kg: float) -> str:
    row, amount = book.items[item], kg / book.unit_kg[item]
    unit = "kg" if row.demand_pieces is None else "pieces"
    return f"{row.id} {round(amount, 1 if amount >= 1 else 3):,.10g} {unit} short"
