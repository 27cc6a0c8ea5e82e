"""Declares the `strips` model."""

from pathlib import Path

from millplan_contracts import slitting
from millplan_service.model import Handoff, Model
from millplan_slitting.strips.cards import CARDS
from millplan_slitting.strips.describe import describe
from millplan_slitting.strips.diagnose import diagnose
from millplan_slitting.strips.drawing import draw
from millplan_slitting.strips.evaluate import evaluate
from millplan_slitting.strips.handoff import next_problem
from millplan_slitting.strips.pins import broken_pins
from millplan_slitting.strips.remarks import remarks, shortfalls
from millplan_slitting.strips.replanning import Rows, relax
from millplan_slitting.strips.tables import tabulate

STRIPS = Model(
    contract=slitting.STRIPS,
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=describe,
    draw=draw,
    tabulate=tabulate,
    cards=CARDS,
    remark=remarks,
    shortfalls=shortfalls,
    rows=Rows,
    relax=relax,
    solver_module="millplan_slitting.strips.solver",
    example_file=Path(__file__).with_name("example.json"),
    handoffs=[
        Handoff(
            target="next",
            to=slitting.STRIPS,
            summary="The stock and the open orders that remain once this plan is cut",
            build=next_problem,
        ),
    ],
)
