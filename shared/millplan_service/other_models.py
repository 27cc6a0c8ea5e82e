"""Says so where a refused book is one for another model."""

from collections.abc import Collection
from typing import Any

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault, fault
from millplan_contracts.rows import Row
from millplan_contracts.shapes import shape_of
from millplan_contracts.spelling import key


def other_model(
    contract: ModelContract[Any, Any], names: Collection[str], faults: list[Fault], title: str = ""
) -> list[Fault]:
    """The faults to report. `names` are the keys of the book's tables; `title` is a template's."""
    # Here, so that a service starts without the contracts of all the others.
    from millplan_contracts.catalog import CONTRACTS

    own = _fit(contract, names)
    better = [each for each in CONTRACTS.values() if _fit(each, names) > own]
    best = max((_fit(each, names) for each in better), default=own)
    meant = [each.path for each in better if _fit(each, names) == best and best[0]]
    is_titled = title in CONTRACTS and title != contract.path
    if not (meant or is_titled):
        return faults
    models = title if is_titled else " or ".join(meant)
    message = f"This is a book for {models}, not for {contract.path}: name that model instead"
    # A sibling's template may have been adapted on purpose, and then its faults are of use.
    is_adaptable = own[0] and not meant
    return [fault(message=message), *(faults if is_adaptable else ())]


def _fit(contract: ModelContract[Any, Any], names: Collection[str]) -> tuple[bool, int]:
    """Whether all that the model requires is there, and how many of the names are its own."""
    problem: type[Row] = contract.problem_type
    fields, tables = problem.model_fields, shape_of(problem).children
    required = {key(name) for name in tables if fields[name].is_required()}
    return all(name in names for name in required), sum(key(name) in names for name in fields)
