"""The two plots of the benchmarks: gap against time, and time against size."""

from collections.abc import Callable
from itertools import groupby
from math import ceil
from pathlib import Path
from statistics import median

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from benchmarks.records import MILLPLAN
from benchmarks.rows import Row
from millplan_contracts.results import relative_gap

_OWN, _PEER, _FAINT = "#1f6fb2", "#c8551b", "#777777"
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")
_EARLIEST_S = 0.001


def plot_gap_against_time(rows: list[Row], file: Path) -> None:
    _panels(rows, file, _gap_panel, "Seconds", "Gap to the best bound at the end, %")


def plot_time_against_size(rows: list[Row], file: Path) -> None:
    _panels(rows, file, _time_panel, "Rows in the book", "Seconds, median of the seeds")


def _panels(
    rows: list[Row], file: Path, draw: Callable[[Axes, list[Row]], None], x: str, y: str
) -> None:
    """A panel for each model that millplan ran, without the public books if it has others."""
    ran = (row for row in rows if MILLPLAN in row.runs)
    models = [list(own) for _, own in groupby(ran, lambda row: row.model)]
    lines = max(1, ceil(len(models) / 3))
    with rc_context({"font.size": 8, "axes.spines.top": False, "axes.spines.right": False}):
        figure = Figure(figsize=(9, 2.2 * lines + 0.6), layout="constrained")
        legend: dict[str, Artist] = {}
        for number, own in enumerate(models, 1):
            axes = figure.add_subplot(lines, 3, number, xscale="log")
            draw(axes, [row for row in own if not row.label("family")] or own)
            axes.xaxis.set_major_formatter(_PLAIN)
            axes.yaxis.set_major_formatter(_PLAIN)
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.yaxis.set_minor_formatter(NullFormatter())
            axes.grid(alpha=0.25)
            handles, labels = axes.get_legend_handles_labels()
            legend |= dict(zip(labels, handles, strict=True))
        if legend:
            figure.legend(handles=legend.values(), loc="outside upper center", ncols=3)
        figure.supxlabel(x)
        figure.supylabel(y)
        figure.savefig(file, dpi=100, metadata={"Software": None})


def _gap_panel(axes: Axes, rows: list[Row]) -> None:
    """The largest book. Every plan is measured against one bound, so that plans alone differ."""
    row = max(rows, key=lambda row: (row.label("size") or 0, row.limit_s))
    axes.set_title(f"{row.model}\n{row.name}", fontsize=8)
    bounds = [run.get("bound") for runs in row.runs.values() for run in runs]
    known = [bound for bound in (*bounds, row.label("reference_bound")) if bound is not None]
    remarks = [] if known else ["no bound"]
    bound = max(known, key=lambda bound: row.sign * bound, default=None)

    def gap(objective: float) -> float:
        return 100 * (relative_gap(objective, bound) or 0)

    for run in row.runs[MILLPLAN] if known else []:
        steps = [(s, objective) for s, objective, _ in run.get("trace", [])]
        steps.append((run.get("seconds"), run.get("objective")))
        if points := [(max(s, _EARLIEST_S), gap(v)) for s, v in steps if v is not None]:
            times, gaps = zip(*points, strict=True)
            label = "millplan, a line for each seed"
            axes.step(times, gaps, where="post", color=_OWN, label=label, linewidth=1, zorder=3)
            axes.plot(*points[-1], "o", color=_OWN, markersize=3, clip_on=False)
    for name in row.peers():
        run = row.median(name) if name in row.runs else {"status": "not run"}
        if run.get("objective") is None:
            remarks.append(f"{name}: {run['status'].replace('_', ' ')}")
        elif known:
            point = run["seconds"], gap(run["objective"])
            axes.plot(*point, "x", color=_PEER, label="a peer, at its end", clip_on=False)
    axes.set_yscale("symlog", linthresh=1, linscale=0.5)
    axes.set_ylim(-0.15, 100)
    axes.set_xlim(min(0.1, axes.get_xlim()[0]), 1.5 * row.limit_s)
    axes.text(0.02, 0.1, "\n".join(remarks), transform=axes.transAxes, color=_PEER, fontsize=7)


def _time_panel(axes: Axes, rows: list[Row]) -> None:
    axes.set_title(rows[0].model, fontsize=8)
    axes.set_yscale("log")
    for name, marker, colour, label in (
        ("time_limit_s", "_", _FAINT, "time limit"),
        ("seconds", "o", _OWN, "end: a proof, or the limit"),
        ("first_plan_s", "^", _PEER, "first plan"),
    ):
        sizes, seconds = [], []
        for row in rows:
            times = [run[name] for run in row.runs[MILLPLAN] if run.get(name) is not None]
            if times and row.label("size"):
                sizes.append(row.label("size"))
                seconds.append(max(median(times), _EARLIEST_S))
        size = 9 if marker == "_" else 4
        axes.plot(sizes, seconds, marker, color=colour, label=label, markersize=size, clip_on=False)
    axes.set_ylim(_EARLIEST_S, max(200, axes.get_ylim()[1]))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
