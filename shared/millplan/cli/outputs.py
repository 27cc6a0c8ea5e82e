"""`--report`: which of a model's outputs a name asks for, and writing them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from millplan.cli import files
from millplan.cli.display import say
from millplan_contracts.faults import Fault, InvalidInput, fault
from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_service.model import Model
from millplan_service.outputs import PLAIN, Edition, Output

_FLAGS = {"station": "--station", "period": "--period", "first": "--first-label"}
_FLAGS |= {"version": "--ptx-version"}


class Wanted(NamedTuple):
    output: Output
    path: Path


def wanted(model: Model[Any, Any], name: Path, books: Sequence[Path]) -> Wanted:
    """`plan.ptx` goes by its suffix. `cards=floor.html` says which of several pages is meant."""
    kind, equals, rest = str(name).partition("=")
    named = [each for each in model.outputs if equals and Path(each.name).stem == kind]
    path, offered = (Path(rest), named) if named else (name, model.outputs)
    suffixes = tuple(dict.fromkeys(each.suffix for each in offered))
    suffix = path.suffix.lower()
    if suffix == ".htm":
        suffix, suffixes = ".html", (*suffixes, *([".htm"] if ".html" in suffixes else []))
    files.check_writable(path, suffixes)
    files.check_distinct(path, books)
    output = next(each for each in offered if each.suffix == suffix)
    if not named and path.name != output.name and any(path.name == o.name for o in offered):
        say(f"note: {path} is the report; for {path.stem}, write {path.stem}={path}", error=True)
    return Wanted(output, path)


def check(
    model: Model[Any, Any], problem: Any, all_wanted: Sequence[Wanted], edition: Edition
) -> None:
    for each in all_wanted:
        each.output.check(model, problem, edition)
    taken = {wish for each in all_wanted for wish in each.output.takes}
    for wish, flag in _FLAGS.items():
        if wish not in taken and getattr(edition, wish) != getattr(PLAIN, wish):
            raise InvalidInput(
                [fault(message=f"{flag}: No --report takes it: add one, or drop it")]
            )


def write(
    model: Model[Any, Any],
    request: Request[Any, Any],
    result: Result[Any],
    all_wanted: Sequence[Wanted],
    edition: Edition,
) -> None:
    """One file that cannot be made does not cost the others."""
    faults: list[Fault] = []
    for output, path in all_wanted:
        if output.needs_plan and result.plan is None:
            say(f"millplan: there is no plan, so {path} is not written", error=True)
            continue
        try:
            files.write(path, output.write(model, request, result, edition))
        except InvalidInput as error:
            faults += error.faults
    if faults:
        raise InvalidInput(faults)
