"""Prints results, faults and progress for a person. Users' text is never read as markup."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from millplan_contracts.faults import Fault

if TYPE_CHECKING:
    from millplan_contracts.results import Changes
    from millplan_service.model import Shortfall

_MOST_SHORTFALLS = 20
_MOST_CHANGES = 40
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.{2 if abs(value) >= 1000 else 4}f}".rstrip("0").rstrip(".")


def gap(share: float | None) -> str:
    # Imported here: every server process loads this module, and can do without the reports.
    from millplan_service.reports.figures import gap_text

    return "-" if share is None else gap_text(share)


def say(text: str, *, error: bool = False) -> None:
    """One line. An id with escape codes in it cannot drive the terminal."""
    stream = sys.stderr if error else sys.stdout
    harmless = _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    print(harmless.encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def show_faults(faults: Sequence[Fault], as_json: bool) -> None:
    say(f"millplan: the input has {len(faults)} fault{'s' * (len(faults) != 1)}", error=True)
    for each in faults:
        say(
            f"  {each.pointer}: {each.message}" if each.pointer else f"  {each.message}", error=True
        )
    if as_json:
        from millplan_service.web.errors import invalid

        print(bytes(invalid(faults).response().body).decode())


def show_notes(notes: Iterable[Any]) -> None:
    for each in notes:
        say(f"note: {each.message}", error=True)


def show_result(result: Mapping[str, Any], shortfalls: Sequence["Shortfall"]) -> None:
    from millplan_service.reports.summary import NEGLIGIBLE_GAP

    status = f"{result['status']} ({result['stop_reason']})"
    if result["status"] == "optimal" and result["gap"] > NEGLIGIBLE_GAP:
        status = "a valid plan within the gap that was asked for; a better one may exist"
    _section(
        None,
        {
            "status": status,
            "objective": f"{number(result['objective'])} ({result['sense']})",
            "bound": number(result["bound"]),
            "gap": gap(result["gap"]),
            "seconds": f"{result['seconds']:.2f}",
        },
    )
    unmet = {each.id: f"{each.kind}: {each.detail}" for each in shortfalls[:_MOST_SHORTFALLS]}
    if (more := len(shortfalls) - _MOST_SHORTFALLS) > 0:
        unmet["..."] = f"and {more:,} more, which a report lists"
    _section("late, short and unplanned", unmet)
    _figures(result, "diagnosis")


def show_changes(changes: "Changes") -> None:
    from millplan_service.reports.summary import changes_text

    say("")
    say(f"changes: {changes_text(changes)}")
    for each in changes.rows[:_MOST_CHANGES]:
        say(f"  {each.change:<7}  {each.label}")
    if (more := len(changes.rows) - _MOST_CHANGES) > 0:
        say(f"  and {more:,} more, which a report lists")


def show_evaluation(evaluation: Mapping[str, Any]) -> None:
    verdict = "feasible" if evaluation["feasible"] else "breaks rules"
    _section(None, {"plan": verdict, "objective": number(evaluation["objective"])})
    _figures(evaluation, "violations")


@contextmanager
def progress() -> Iterator[Callable[[Mapping[str, Any]], None]]:
    """A live line on a terminal, and nothing anywhere else."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    hidden = not sys.stderr.isatty()
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=hidden) as live:
        line = live.add_task("starting (the first solve after an install compiles its kernels)")

        def update(figures: Mapping[str, Any]) -> None:
            best, bound = number(figures.get("objective")), number(figures.get("bound"))
            text = f"best {best}   bound {bound}   gap {gap(figures.get('gap'))}"
            live.update(line, description=f"{text}   (Ctrl-C keeps the best plan)")

        yield update


def _figures(answer: Mapping[str, Any], findings: str) -> None:
    for name in ("costs", "kpis"):
        _section(name, {key: number(value) for key, value in answer[name].items()})
    if answer[findings]:
        say("")
        say(findings)
    for each in answer[findings]:
        say(f"  {each['code']}: {each['message']}")


def _section(title: str | None, rows: Mapping[str, str]) -> None:
    if title and rows:
        say("")
        say(title)
    width = max(map(len, rows), default=0)
    for name, text in rows.items():
        say(f"{'  ' if title else ''}{name:<{width}}  {text}")
