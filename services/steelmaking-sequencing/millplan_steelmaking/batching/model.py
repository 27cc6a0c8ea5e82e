"""Declares the `batching` model."""

from pathlib import Path

from millplan_contracts import steelmaking
from millplan_service.model import Handoff, Model
from millplan_steelmaking.batching.describe import describe
from millplan_steelmaking.batching.diagnose import diagnose
from millplan_steelmaking.batching.drawing import draw
from millplan_steelmaking.batching.evaluate import evaluate
from millplan_steelmaking.batching.handoff import sequencing_problem
from millplan_steelmaking.batching.pins import broken_pins
from millplan_steelmaking.batching.tables import tabulate
from millplan_steelmaking.common.cards import BOOK_CARDS
from millplan_steelmaking.common.remarks import remarks, shortfalls
from millplan_steelmaking.common.replanning import HeatRows, relax

BATCHING = Model(
    contract=steelmaking.BATCHING,
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=describe,
    draw=draw,
    tabulate=tabulate,
    cards=BOOK_CARDS,
    remark=remarks,
    shortfalls=shortfalls,
    rows=HeatRows,
    relax=relax,
    solver_module="millplan_steelmaking.batching.solver",
    example_file=Path(__file__).with_name("example.json"),
    handoffs=[
        Handoff(
            target="sequencing",
            to=steelmaking.SEQUENCING,
            summary="One period's heats, to chain into casts",
            build=sequencing_problem,
            by_period=True,
        ),
    ],
)
