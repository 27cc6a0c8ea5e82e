"""Declares the `integrated` model."""

from pathlib import Path

from millplan_contracts import steelmaking
from millplan_service.model import Handoff, Model
from millplan_steelmaking.common.cards import BOOK_CARDS
from millplan_steelmaking.common.remarks import remarks, shortfalls
from millplan_steelmaking.common.replanning import relax
from millplan_steelmaking.integrated.describe import describe
from millplan_steelmaking.integrated.diagnose import diagnose
from millplan_steelmaking.integrated.drawing import draw
from millplan_steelmaking.integrated.evaluate import evaluate
from millplan_steelmaking.integrated.handoff import next_problem, timed_problem
from millplan_steelmaking.integrated.pins import broken_pins
from millplan_steelmaking.integrated.replanning import Rows
from millplan_steelmaking.integrated.tables import tabulate

INTEGRATED = Model(
    contract=steelmaking.INTEGRATED,
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=describe,
    draw=draw,
    tabulate=tabulate,
    cards=BOOK_CARDS,
    remark=remarks,
    shortfalls=shortfalls,
    rows=Rows,
    relax=relax,
    solver_module="millplan_steelmaking.integrated.solver",
    example_file=Path(__file__).with_name("example.json"),
    handoffs=[
        Handoff(
            target="next",
            to=steelmaking.INTEGRATED,
            summary="The book as it stands after period 1",
            build=next_problem,
        ),
        Handoff(
            target="timing",
            to=steelmaking.TIMING,
            summary="One period's casts, to be timed in the problem's shop",
            build=timed_problem,
            by_period=True,
        ),
    ],
)
