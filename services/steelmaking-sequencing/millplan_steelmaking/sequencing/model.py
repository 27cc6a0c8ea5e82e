"""Declares the `sequencing` model."""

from pathlib import Path

from millplan_contracts import steelmaking
from millplan_service.model import Handoff, Model
from millplan_steelmaking.common.cards import SHIFT_CARDS
from millplan_steelmaking.sequencing.describe import describe
from millplan_steelmaking.sequencing.diagnose import diagnose
from millplan_steelmaking.sequencing.drawing import draw
from millplan_steelmaking.sequencing.evaluate import evaluate
from millplan_steelmaking.sequencing.handoff import timed_problem
from millplan_steelmaking.sequencing.pins import broken_pins
from millplan_steelmaking.sequencing.replanning import Rows, relax
from millplan_steelmaking.sequencing.tables import tabulate

SEQUENCING = Model(
    contract=steelmaking.SEQUENCING,
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=describe,
    draw=draw,
    tabulate=tabulate,
    cards=SHIFT_CARDS,
    rows=Rows,
    relax=relax,
    solver_module="millplan_steelmaking.sequencing.solver",
    example_file=Path(__file__).with_name("example.json"),
    handoffs=[
        Handoff(
            target="timing",
            to=steelmaking.TIMING,
            summary="The casts, to be timed in the problem's shop",
            build=timed_problem,
        ),
    ],
)
