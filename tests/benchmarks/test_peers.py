"""The peers that need only OR-Tools, on books whose optimum is known."""

import importlib
import json

import pytest

from benchmarks.cases import Case
from benchmarks.peers import peers_of, runner
from benchmarks.peers.protocol import Budget, Declined
from benchmarks.peers.runner import judge, run_peer
from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.validation import parse
from tests.support import INSTANCES, PLANS

STRIPS, SCHEDULE = "slitting-rolling/strips", "galvanizing/schedule"
BATCHING, INTEGRATED = "steelmaking-sequencing/batching", "steelmaking-sequencing/integrated"


def stored(model, name):
    return json.loads((INSTANCES / model / f"{name}.json").read_text())["problem"]


def outcome(module, model, problem):
    peer = importlib.import_module(f"benchmarks.peers.{module}")
    answer = peer.solve(parse(CONTRACTS[model].problem_type, problem), Budget(60))
    found = judge(model, problem, answer.plan, answer.bound)
    return found["status"], found.get("objective", found.get("reason"))


@pytest.mark.parametrize(
    ("module", "model", "name", "status"),
    [
        ("schedule_lp", SCHEDULE, "penteado-two-winders", "optimal"),
        ("schedule_lp", SCHEDULE, "tight-average", "optimal"),
        ("schedule_lp", SCHEDULE, "tight-shared", "optimal"),
        ("schedule_lp", SCHEDULE, "random-40-dated", "optimal"),
        ("knapsack_mip", "compartment-knapsack/knapsack", "free-3x5", "optimal"),
        # A pool of patterns proves nothing.
        ("lots_mip", "furniture-lotsizing/lots", "tiny", "feasible"),
        ("lots_mip", "furniture-lotsizing/lots", "all-rules", "feasible"),
    ],
)
def test_a_peer_reaches_the_reference(module, model, name, status):
    best, _ = Case(model, INSTANCES / model / f"{name}.json").reference
    assert outcome(module, model, stored(model, name)) == (status, pytest.approx(best))


def test_the_compact_slitting_model_splits_what_the_mill_cannot_take_at_once():
    # Three strips of 200 mm need two sub-coils on a 456 mm mill, each rolled in one pass: 1,000 m
    # stretch to 1,250 m, at 125 m/min, after a setup of 20 minutes. The rest is 1000 − 4 − 608 mm.
    coil = {"grade": "A", "thickness_mm": 2, "width_mm": 1000, "weight_kg": 16000}
    speeds = {f"{which}_pass_m_per_min": 125 for which in ("first", "middle", "last")}
    mill = {"min_width_mm": 150, "max_width_mm": 456, "max_pass_reduction_mm": 0.8, **speeds}
    problem = {
        "coils": [coil | {"id": "dear", "cost_per_t": 500}, coil | {"id": "C", "cost_per_t": 400}],
        "orders": [
            {"id": "O", "grades": ["A"], "thickness_mm": 1.6, "width_mm": 200, "weight_kg": 9000}
        ],
        "trims": [{"max_thickness_mm": 3, "slitter_mm": 2, "reslitter_mm": 2}],
        "mill": mill | {"setup_minutes": 20, "pass_change_minutes": 5, "cost_per_minute": 10},
        "leftover": {"min_width_mm": 150, "credit_share": 0.5},
        "density_t_per_m3": 8,
    }
    optimum = 6400 + 2 * 30 * 10 - 0.5 * 6400 * 0.388
    assert outcome("strips_mip", STRIPS, problem) == ("optimal", pytest.approx(optimum))


def steel_book(minutes):
    """Three heats of steel, all due in period 1. The small order needs the dearer grade's heat."""
    book = stored(INTEGRATED, "orders-20")
    grade = {"family": "F", "casting_minutes": 40}
    orders = [("A", 320), ("A", 10), ("B", 150)]
    return book | {
        "grades": [
            grade | {"id": "A", "value_per_t": 500, "upgrades_to": ["B"]},
            grade | {"id": "B", "value_per_t": 520},
        ],
        "mixes": [{"families": ["F", "F"], "value_per_t": 480}],
        "period_minutes": minutes,
        "orders": [
            {"id": f"O{n}", "grade": name, "width_mm": 1200, "weight_t": t, "due_period": 1}
            for n, (name, t) in enumerate(orders)
        ],
    }


@pytest.mark.parametrize("module", ["batching_integer", "batching_binary"])
def test_both_batching_models_reach_the_same_optimum(module):
    # Period 1 holds two heats. Its 330 t at most are all of grade A, and B's heat comes a period
    # late; but that heat needs 10 t of A, so the small order is upgraded and late as well.
    optimum = 10 * 20 + 160 * 100
    assert outcome(module, BATCHING, steel_book([80, 80])) == ("optimal", pytest.approx(optimum))


def test_the_integrated_model_prefers_a_mixed_slab_to_a_second_setup():
    optimum = 10 * 20 + 6000 + 12 * (510 - 480)
    found = outcome("integrated_mip", INTEGRATED, steel_book([400]))
    assert found == ("optimal", pytest.approx(optimum))


def test_column_generation_fills_two_coils_exactly():
    # Compartments of 2 × 200 and 2 × 290 mm, with 10 mm of trim each, leave nothing idle.
    group = {"min_width_mm": 300, "max_width_mm": 600, "trim_mm": 10, "cost": 5}
    problem = {
        "stock": [{"id": "S", "width_mm": 1000, "weight_kg": 1000, "cost": 100}],
        "groups": [group | {"id": "G"}, group | {"id": "H"}],
        "items": [
            {"id": "I", "group": "G", "width_mm": 200, "demand_kg": 800},
            {"id": "J", "group": "H", "width_mm": 290, "demand_kg": 1160},
        ],
        "waste_cost_per_kg": 1,
    }
    assert outcome("coils_columns", "compartment-knapsack/cutting", problem) == ("feasible", 220)


def test_the_pool_mixes_two_pieces_on_a_board():
    # With the kerf, one of each fills a board, and two large ones do not fit.
    board = {"id": "B", "material": "M", "thickness_mm": 15, "length_mm": 1000, "width_mm": 1000}
    piece = {"material": "M", "length_mm": 1000, "demand": 4}
    saw = {"kerf_mm": 4, "stack_height_mm": 60, "cycle_minutes": 4, "setup_minutes": 2}
    problem = {
        "boards": [board | {"cost": 10}],
        "pieces": [piece | {"id": "P", "width_mm": 600}, piece | {"id": "Q", "width_mm": 396}],
        "saw": saw | {"cycle_cost": 3, "setup_cost": 5},
    }
    assert outcome("boards_mip", "furniture-lotsizing/cutting", problem) == ("feasible", 48)


def test_a_peer_declines_a_rule_that_it_cannot_express():
    with pytest.raises(Declined, match="every moment"):
        outcome("schedule_lp", SCHEDULE, stored(SCHEDULE, "tight-instantaneous"))


def test_a_plan_that_breaks_a_rule_is_invalid_and_has_no_objective():
    plan = json.loads((PLANS / SCHEDULE / "penteado.json").read_text())["plan"]
    found = judge(SCHEDULE, stored(SCHEDULE, "penteado"), {"runs": plan["runs"][1:]}, None)
    assert found["status"] == "invalid"
    assert "ordered" in found["reason"]
    assert "objective" not in found


def test_a_peer_is_ended_at_its_memory_cap_and_at_its_hard_stop(monkeypatch):
    case = Case(STRIPS, INSTANCES / STRIPS / "random-50x10.json")
    (peer,) = peers_of(STRIPS)
    record = run_peer(peer, case, 60, 0, memory_mb=1)
    assert (record["status"], record["reason"]) == ("no_plan", "over 1 MB")
    monkeypatch.setattr(runner, "hard_stop_s", lambda _: 0)
    record = run_peer(peer, case, 60, 0)
    assert (record["status"], record["reason"]) == ("no_plan", "stopped")
