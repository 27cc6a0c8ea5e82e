"""The table of results, in Markdown."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from statistics import median

from benchmarks.records import MILLPLAN, Record
from benchmarks.rows import Row, same

_HEADINGS = (
    *("Book", "Limit s", "Status", "Objective", "Bound", "Gap"),
    *("First plan s", "Time s", "MB", "Reference", "Peers", "Result"),
)
_ALIGNMENT = "|---|--:|---|--:|--:|--:|--:|--:|--:|--:|---|---|"
_VERDICTS = ("win", "tie", "loss", "no peer", "open")


def table(rows: list[Row]) -> str:
    lines = [_line(_HEADINGS), _ALIGNMENT]
    for model, of_model in groupby(rows, lambda row: row.model):
        own = list(of_model)
        better = "lower" if own[0].sign > 0 else "higher"
        lines.append(_line([f"**{model}** ({better} is better)", *[""] * (len(_HEADINGS) - 1)]))
        families = defaultdict(list)
        for row in own:
            if row.label("family"):
                families[str(row.label("family")), row.limit_s].append(row)
            else:
                lines.append(_line(_book_cells(row)))
        lines += [_line(_family_cells(key[0], families[key])) for key in sorted(families)]
    return "\n".join([*lines, "", *_notes(rows)])


def _book_cells(row: Row) -> list[str]:
    own = ["not run", *["–"] * 6]
    if runs := row.runs.get(MILLPLAN):
        middle, statuses = row.median(MILLPLAN), [_words(run["status"]) for run in runs]
        own = [
            _words(middle["status"]) if len(set(statuses)) == 1 else _counted(statuses),
            _objective(row, MILLPLAN),
            _figure(middle.get("bound")),
            _share(middle.get("gap")),
            _seconds(_median_of(runs, "first_plan_s")),
            _seconds(_median_of(runs, "seconds")),
            _figure(_most(runs, "peak_mb")),
        ]
    peers = "<br>".join(f"{name}: {_peer(row, name)}" for name in row.peers())
    verdict = "**loss**" if row.verdict() == "loss" else row.verdict()
    reference = _figure(row.label("reference_best"))
    return [row.name, f"{row.limit_s:g}", *own, reference, peers, verdict]


def _objective(row: Row, solver: str) -> str:
    runs = row.runs[solver]
    found = [run["objective"] for run in runs if run.get("objective") is not None]
    details = [f"{len(runs)} seed{'s' * (len(runs) > 1)}"]
    if found and _figure(min(found)) != _figure(max(found)):
        details.insert(0, f"{_figure(min(found))}–{_figure(max(found))}")
    if 0 < len(found) < len(runs):
        details.append(f"{len(runs) - len(found)} without a valid plan")
    return f"{_figure(row.median(solver).get('objective'))} ({', '.join(details)})"


def _peer(row: Row, name: str) -> str:
    if name not in row.runs:
        return "not run"
    runs, middle = row.runs[name], row.median(name)
    if middle.get("objective") is None:
        result = _words(middle["status"])
        result += f" ({middle['reason']})" if middle.get("reason") else ""
    else:
        result = _objective(row, name) if len(runs) > 1 else _figure(middle["objective"])
        result += ", proved" if middle["status"] == "optimal" else ""
    seconds = _median_of(runs, "seconds")
    return result if seconds is None else f"{result}, {_seconds(seconds)} s"


def _family_cells(family: str, rows: list[Row]) -> list[str]:
    """Figures are those of the worst book, so that a summary hides nothing."""
    runs = [run for row in rows for run in row.runs.get(MILLPLAN, [])]
    ran = [row for row in rows if MILLPLAN in row.runs]
    statuses = (row.median(MILLPLAN)["status"] if row in ran else "not run" for row in rows)
    seeds = sorted({len(row.runs[MILLPLAN]) for row in ran}) or [0]
    span = f"{seeds[0]}–{seeds[-1]}" if len(seeds) > 1 else str(seeds[0])
    peers = dict.fromkeys(name for row in rows for name in row.peers())
    return [
        f"{family} ({len(rows)} public)",
        f"{rows[0].limit_s:g}",
        _counted(map(_words, statuses)),
        f"{_reached(rows, MILLPLAN)} ({span} seed{'s' * (seeds[-1] > 1)})" if ran else "–",
        "–",
        _at_most(_share(_most(runs, "gap"))),
        _at_most(_seconds(_most(runs, "first_plan_s"))),
        _at_most(_seconds(_most(runs, "seconds"))),
        _figure(_most(runs, "peak_mb")),
        "known optima",
        "<br>".join(_family_peer(rows, name) for name in peers),
        _counted(row.verdict() for row in rows),
    ]


def _family_peer(rows: list[Row], name: str) -> str:
    slowest = _most((run for row in rows for run in row.runs.get(name, [])), "seconds")
    return f"{name}: {_reached(rows, name)}" + (f", ≤ {_seconds(slowest)} s" if slowest else "")


def _reached(rows: list[Row], solver: str) -> str:
    if not any(solver in row.runs for row in rows):
        return "not run"
    misses = [f"{row.name} ({miss})" for row in rows if (miss := _miss(row, solver))]
    named = f"; missed {', '.join(misses)}" if misses else ""
    return f"optimum on {len(rows) - len(misses)} of {len(rows)}{named}"


def _miss(row: Row, solver: str) -> str | None:
    """One seed that misses the optimum makes a miss."""
    if solver not in row.runs:
        return "not run"
    runs, optimum = row.runs[solver], row.label("reference_best")
    if optimum is None:
        return "optimum unknown"
    missed = [r for r in runs if r.get("objective") is None or not same(r["objective"], optimum)]
    if not missed:
        return None
    worst = max(missed, key=row.badness)
    found = worst.get("objective")
    what = _words(worst["status"]) if found is None else f"{_figure(found)} for {_figure(optimum)}"
    return what if len(runs) == 1 else f"{what}, {len(missed)} of {len(runs)} seeds"


def _notes(rows: list[Row]) -> Iterator[str]:
    verdicts = Counter(row.verdict() for row in rows)
    counts = ", ".join(f"{name} {verdicts[name]}" for name in _VERDICTS if verdicts[name])
    yield f"Books: {len(rows)} ({counts})."
    if losses := [f"{row.model}/{row.name}" for row in rows if row.verdict() == "loss"]:
        yield f"Lost: {', '.join(losses)}."
    if verdicts["open"]:
        yield "A result is open where a solver was not run, or crashed."
    if faults := [fault for row in rows for fault in row.faults()]:
        yield from ("", "Faults:", "", *(f"- {fault}" for fault in faults))


def _counted(words: Iterable[str]) -> str:
    return ", ".join(f"{count} {word}" for word, count in Counter(words).most_common())


def _median_of(runs: list[Record], name: str) -> float | None:
    values = [run[name] for run in runs if run.get(name) is not None]
    return median(values) if values else None


def _most(runs: Iterable[Record], name: str) -> float | None:
    return max((run[name] for run in runs if run.get(name) is not None), default=None)


def _figure(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100_000 else f"{value:,.2f}".removesuffix(".00")


def _share(value: float | None) -> str:
    return "–" if value is None else f"{value:.2%}"


def _seconds(value: float | None) -> str:
    return "–" if value is None else f"{value:.{3 if value < 0.1 else 2 if value < 1 else 1}f}"


def _at_most(cell: str) -> str:
    return cell if cell == "–" else f"≤ {cell}"


def _words(status: str) -> str:
    return status.replace("_", " ")


def _line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
