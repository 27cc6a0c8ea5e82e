"""The table and the page, on made-up records."""

import json

import pytest

from benchmarks.report import BEGIN, END, write_report
from benchmarks.rows import rows_of
from benchmarks.table import table

STRIPS, KNAPSACK = "slitting-rolling/strips", "compartment-knapsack/knapsack"
MIP = "compact MIP"


def record(objective, solver="millplan", seed=0, **rest):
    return {
        "model": STRIPS,
        "instance": "book",
        "solver": solver,
        "seed": seed,
        "size": 30,
        "time_limit_s": 60,
        "status": "no_plan" if objective is None else "feasible",
        "objective": objective,
        "seconds": 60,
        "reference_best": None,
    } | rest


def cells(records, name="book"):
    (line,) = (line for line in table(rows_of(records)).splitlines() if f"| {name} " in line)
    return [cell.strip() for cell in line.strip("|").split("|")]


def test_a_row_has_the_median_and_range_and_the_peer():
    figures = {"bound": 900, "gap": 0.1, "first_plan_s": 0.5, "reference_best": 1100}
    own = [
        record(objective, seed=seed, peak_mb=200 + seed, **figures)
        for seed, objective in enumerate([1200, 1000, 990.5])
    ]
    assert cells([*own, record(1050, MIP, seconds=61.24)]) == [
        *("book", "60", "feasible", "1,000 (990.50–1,200, 3 seeds)", "900", "10.00%"),
        *("0.50", "60.0", "202", "1,100", "compact MIP: 1,050, 61.2 s", "win"),
    ]


@pytest.mark.parametrize(
    ("own", "peer", "shown", "verdict"),
    [
        (100, record(100.001, MIP), "100, 60.0 s", "tie"),
        (100, record(99, MIP), "99, 60.0 s", "**loss**"),
        (None, record(99, MIP), "99, 60.0 s", "**loss**"),
        (100, record(None, MIP, reason="stopped"), "no plan (stopped), 60.0 s", "win"),
        (100, record(None, MIP, status="invalid", reason="short"), "invalid (short)", "win"),
        (100, record(None, MIP, status="declined", reason="pins"), "declined (pins)", "no peer"),
        (100, record(None, MIP, status="error"), "error", "open"),
        (100, record(99, MIP, time_limit_s=600, instance="other"), "not run", "open"),
    ],
)
def test_the_verdict(own, peer, shown, verdict):
    *_, peers, found = cells([record(own), peer])
    assert peers.startswith(f"{MIP}: {shown}")
    assert found == verdict


def test_more_is_better_in_a_knapsack():
    records = [record(100, model=KNAPSACK), record(101, "linear model", model=KNAPSACK)]
    assert cells(records)[-1] == "**loss**"
    assert f"Lost: {KNAPSACK}/book." in table(rows_of(records))


def test_missing_runs_and_plans_are_said():
    assert cells([record(100, MIP)])[2] == "not run"
    found = cells([record(100), record(None, seed=1)])
    assert found[2:4] == ["1 feasible, 1 no plan", "– (2 seeds, 1 without a valid plan)"]


def test_a_family_is_one_row_that_names_every_miss():
    def public(name, *arguments, **rest):
        return record(*arguments, instance=name, family="set", reference_best=10, **rest)

    own = [public("set-a", 10), public("set-b", 10), public("set-b", 11, seed=1)]
    found = cells([*own, public("set-a", 12, MIP)], "set")
    assert found[3] == "optimum on 1 of 2; missed set-b (11 for 10, 1 of 2 seeds) (1–2 seeds)"
    assert "optimum on 0 of 2; missed set-a (12 for 10), set-b (not run)" in found[-2]
    assert found[-1] == "1 win, 1 open"


def test_a_bound_that_a_peers_plan_refutes_is_a_fault():
    text = table(rows_of([record(100, bound=95), record(90, MIP)]))
    assert "book, millplan, seed 0: a valid plan of 90.000 refutes its proof" in text


def test_the_report_rewrites_only_what_lies_between_its_markers(tmp_path):
    results, page = tmp_path / "results.jsonl", tmp_path / "benchmarks.md"
    own = record(100, bound=95, first_plan_s=1, trace=[[0.5, None, 90], [1, 120, 95]])
    results.write_text(f"{json.dumps(own)}\n{json.dumps(record(110, MIP))}\n")
    page.write_text("Method")
    with pytest.raises(SystemExit, match="no place for the table"):
        write_report(results, page)
    page.write_text(f"Method\n{BEGIN}\nstale\n{END}\nLosses\n")
    write_report(results, page)
    text = page.read_text(encoding="utf-8")
    assert text.startswith(f"Method\n{BEGIN}\n\n| Book |")
    assert text.endswith(f"Books: 1 (win 1).\n\n{END}\nLosses\n")
    plots = sorted((tmp_path / "images").iterdir())
    assert [plot.read_bytes()[1:4] for plot in plots] == [b"PNG", b"PNG"]
