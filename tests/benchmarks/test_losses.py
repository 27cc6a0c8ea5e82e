import pytest

from benchmarks.losses import losses
from benchmarks.stages import by_stage
from millplan_contracts.results import Improvement

MIN, MAX = "slitting-rolling/strips", "compartment-knapsack/knapsack"


def runs(*objectives, model=MIN, bound=900, status="feasible", limit=10):
    book = {"model": model, "instance": "a", "time_limit_s": limit, "solver": "millplan"}
    return [book | {"status": status, "objective": each, "bound": bound} for each in objectives]


@pytest.mark.parametrize(
    ("fresh", "loss"),
    [
        # The recorded seeds end at 1,040 and spread over 40, so a loss begins above 1,080.
        (runs(1079), None),
        (runs(1081), "the objective is 1,081.000, and was 1,040.000 at worst"),
        (runs(1000, 1010, 2000), None),
        (runs(None), "the objective is missing"),
        (runs(1000, bound=880), "the bound is 880.000"),
        (runs(2000, limit=1), None),
    ],
)
def test_a_loss_lies_beyond_the_seeds_spread(fresh, loss):
    found = list(losses(fresh, runs(1000, 1020, 1040)))
    assert [loss in each for each in found] == [True] * (loss is not None)


def test_less_is_a_loss_where_the_model_maximises():
    recorded = runs(800, model=MAX)
    assert list(losses(runs(850, model=MAX), recorded)) == []
    assert len(list(losses(runs(700, model=MAX, bound=950), recorded))) == 2


def test_a_lost_proof_is_a_loss():
    (loss,) = losses(runs(1000), runs(1000, status="optimal"))
    assert loss.endswith("no longer proven optimal")


def test_a_history_is_summed_by_stage():
    steps = [("build", 200, None), ("relax", 200, 80), ("anneal", 150, 80), ("anneal", 100, 80)]
    history = [Improvement(seconds=0, stage=s, objective=o, bound=b) for s, o, b in steps]
    assert by_stage(history) == {
        "build": {"plans": 1, "plan_gain": 0, "bounds": 0, "bound_gain": 0},
        "relax": {"plans": 0, "plan_gain": 0, "bounds": 1, "bound_gain": 0},
        "anneal": {"plans": 2, "plan_gain": 1.0, "bounds": 0, "bound_gain": 0},
    }
