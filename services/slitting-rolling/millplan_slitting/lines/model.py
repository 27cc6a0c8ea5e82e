"""Declares the `lines` model."""

from pathlib import Path

from millplan_contracts import slitting
from millplan_service.model import Handoff, Model
from millplan_slitting.lines.cards import CARDS
from millplan_slitting.lines.describe import describe
from millplan_slitting.lines.diagnose import diagnose
from millplan_slitting.lines.drawing import draw
from millplan_slitting.lines.evaluate import evaluate
from millplan_slitting.lines.handoff import next_problem
from millplan_slitting.lines.pins import broken_pins
from millplan_slitting.lines.remarks import remarks, shortfalls
from millplan_slitting.lines.replanning import Rows, relax
from millplan_slitting.lines.tables import tabulate

LINES = Model(
    contract=slitting.LINES,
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
    solver_module="millplan_slitting.lines.solver",
    example_file=Path(__file__).with_name("example.json"),
    handoffs=[
        Handoff(
            target="next",
            to=slitting.LINES,
            summary="The stock and the open orders that remain once period 1 is slit",
            build=next_problem,
        ),
    ],
)
