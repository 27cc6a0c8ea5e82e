import pytest

from millplan_steelmaking.batching.model import BATCHING
from millplan_steelmaking.integrated.model import INTEGRATED
from millplan_steelmaking.sequencing.model import SEQUENCING
from tests.steelmaking.books import book, casts, order, shift
from tests.support import evaluate, faults

MIXES = [{"families": pair, "value_per_t": 1} for pair in (["F", "G"], ["G", "F"])]
CAST_FIELDS = [
    "setup_minutes",
    "setup_cost",
    "tundish_life_minutes",
    "max_width_change_mm",
    "mixed_slab_t",
    "width_change_loss_t_per_mm",
]


@pytest.mark.parametrize(
    ("model", "make"), [(BATCHING, book), (INTEGRATED, book), (SEQUENCING, shift)]
)
def test_faults_of_the_plant_come_together(model, make):
    problem = make(caster={"min_heat_t": 200, "setup_cost": -1}, mixes=MIXES)
    assert set(faults(model, problem)) == {
        "/problem/caster/min_heat_t",
        "/problem/caster/setup_cost",
        "/problem/mixes/1/families",
    }


def test_a_transition_is_listed_once_and_names_heats():
    listed = [{"from_heat": "1", "to_heat": to, "cost": 1} for to in "229"]
    problem = shift(("A", 1000), ("A", 1000), transitions=listed)
    assert set(faults(SEQUENCING, problem)) == {
        "/problem/transitions/1",
        "/problem/transitions/2/to_heat",
    }


def test_a_book_of_too_many_heats_is_refused():
    found = faults(BATCHING, book(order("a", weight=1e8), periods=[1e8]))
    assert "check the units" in found["/problem/orders"]


def test_a_pinned_cast_names_only_pinned_heats():
    found = faults(INTEGRATED, book(order("a")), pinned={"casts": casts("1", period=1)})
    assert set(found) == {"/pinned/casts/0/heat_ids/0"}


def test_each_model_requires_only_what_it_uses():
    problem = book(order("a"))
    for name in CAST_FIELDS:
        del problem["caster"][name]
    assert evaluate(BATCHING, problem, {}).feasible
    assert set(faults(INTEGRATED, problem)) == {f"/problem/caster/{name}" for name in CAST_FIELDS}
    problem = shift()
    problem["costs"] = {"scrap_value_per_t": 200}
    problem["caster"] = {name: problem["caster"][name] for name in CAST_FIELDS}
    assert evaluate(SEQUENCING, problem, {}).feasible
