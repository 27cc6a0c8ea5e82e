"""Declares the `knapsack` model."""

from pathlib import Path

from millplan_compartments.common.remarks import kerf_remarks
from millplan_compartments.knapsack.cards import CARDS
from millplan_compartments.knapsack.describe import describe
from millplan_compartments.knapsack.diagnose import diagnose
from millplan_compartments.knapsack.drawing import draw
from millplan_compartments.knapsack.evaluate import evaluate
from millplan_compartments.knapsack.pins import broken_pins
from millplan_compartments.knapsack.replanning import Rows
from millplan_compartments.knapsack.tables import tabulate
from millplan_contracts import compartments
from millplan_service.model import Model

KNAPSACK = Model(
    contract=compartments.KNAPSACK,
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=describe,
    draw=draw,
    tabulate=tabulate,
    remark=kerf_remarks,
    rows=Rows,
    cards=CARDS,
    solver_module="millplan_compartments.knapsack.solver",
    example_file=Path(__file__).with_name("example.json"),
)
