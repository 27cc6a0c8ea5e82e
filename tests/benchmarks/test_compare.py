"""Which solves the comparison runs, and which it leaves out."""

import subprocess
import sys

import pytest

from benchmarks import compare
from benchmarks.cases import Case
from benchmarks.records import read
from tests.support import INSTANCES, ROOT

SEQUENCING = "steelmaking-sequencing/sequencing/heats-of-orders-20"
CUTTING = "compartment-knapsack/cutting/hoto-table3"


@pytest.fixture
def solves(monkeypatch):
    """Lists the solves of three seeds, given each solver's status and seconds."""

    def solves(name, outcomes):
        case, known = Case(name.rpartition("/")[0], INSTANCES / f"{name}.json"), []

        def run(solver, limit_s, seed):
            status, seconds = outcomes.get(solver, ("feasible", 10))
            return {"status": status, "seconds": seconds} | case.labels(solver, limit_s, seed)

        monkeypatch.setattr(compare, "run_case", lambda _, *rest: run("millplan", *rest))
        monkeypatch.setattr(compare, "run_peer", lambda peer, _, *rest: run(peer.name, *rest))
        for seed in range(3):
            known += list(compare.missing_solves(case, 10, seed, "all", known))
        return [f"{record['solver']} {record['seed']}" for record in known]

    return solves


def test_random_searches_run_with_every_seed(solves):
    expected = [f"{name} {seed}" for seed in range(3) for name in ("millplan", "PyVRP")]
    assert solves(SEQUENCING, {"millplan": ("optimal", 0.5)}) == expected


def test_a_deterministic_peer_runs_once_and_a_stand_in_only_for_a_declined_book(solves):
    first, later = ["millplan 0", "PackingSolver 0"], ["millplan 1", "millplan 2"]
    assert solves(CUTTING, {}) == first + later
    declined = solves(CUTTING, {"PackingSolver": ("declined", 0)})
    assert declined == [*first, "column generation + MIP 0", *later]


def test_the_command_resumes_and_counts_a_record_without_a_solver_as_millplans(tmp_path):
    out = tmp_path / "results.jsonl"
    out.write_text(
        '{"model": "galvanizing/schedule", "instance": "penteado", "seed": 0, "time_limit_s": 10,'
        ' "status": "optimal", "seconds": 0.1, "reference_best": null}\n'
    )
    book = INSTANCES / "galvanizing" / "schedule" / "penteado.json"
    command = [sys.executable, "-m", "benchmarks.compare", book, "--seeds", "0", "--out", out]
    for lines in (1, 0):
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
        assert len(done.stdout.splitlines()) == lines
    own, peer = read(out)
    assert (own["solver"], peer["solver"]) == ("millplan", "Penteado's LP")
    assert peer["objective"] == pytest.approx(388.888889)
