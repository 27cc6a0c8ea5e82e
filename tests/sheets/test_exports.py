"""Exports whose columns only their neighbours or their values explain."""

import json

import pytest

from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.furniture import CUTTING
from millplan_service.registry import load_model
from tests.sheets.books import load, only_fault
from tests.sheets.test_lists import CALENDAR, PLANT, example, pieces

LINES = CONTRACTS["slitting-rolling/lines"]
COILS = CONTRACTS["compartment-knapsack/cutting"]
GROUP = load_model(COILS.path).example()["problem"]["groups"][0]["id"]


def imported(contract, text):
    return load(contract, example(contract) | CALENDAR | {"export.csv": text})


def cells(rows, *names):
    return [tuple(row.get(name) for name in names) for row in rows]


def told(request):
    return " ".join(note["message"] for note in request["notes"])


@pytest.mark.parametrize(
    "text",
    [
        "Name,L,W,T,n\na,600,400,6,3",
        "Teil;L;B;D;Stk\na;600;400;6;3",
        "count,length (cm),width (cm),height (cm),names\n3,60.00,40.00,0.60,a",
        "Description,Copies,Thickness(T),Width(W),Length(L)\na,3,6,400,600",
        "Designazione;Quantità;Lunghezza;Larghezza;Spessore\na;3;600;400;6",
        "Name,Width,Height,Depth,Qty,Total Qty\na,600,400,6,1,3",
        "Name,Size,Qty\na,600 x 400 x 6,3",
        "Name,Size,Qty\na,0.6x60x40 cm,3",
        "Peça;Medidas (cm);Espessura (mm);Qtd\na;60,0 X 40;6;3",
    ],
)
def test_sizes_and_quantity(text):
    found = cells(pieces(text), "id", "length_mm", "width_mm", "thickness_mm", "demand")
    assert found == [("a", 600, 400, 6, 3)]


def test_inches_in_one_cell():
    found = pieces("Name,Size\na,23 1/2 x 12 in\nb,10 x 20")
    assert cells(found, "length_mm", "width_mm") == [(596.9, 304.8), (254, 508)]


def test_a_size_that_cannot_be_split_names_its_row():
    found = only_fault(CUTTING, PLANT | {"list.csv": "Name,Size,Qty\na,600x400,1\nb,large,1"})
    assert "Row 3 has no size like 600 x 400" in found.message


@pytest.mark.parametrize(("values", "demands"), [((2, 2, 1), [2, 2, 1]), ((1, 2, 3), [1, 1, 1])])
def test_n_counts_unless_it_numbers_the_rows(values, demands):
    text = "L,W,n\n" + "".join(f"600,400,{value}\n" for value in values)
    assert [piece["demand"] for piece in pieces(text)] == demands


@pytest.mark.parametrize(("heading", "second"), [("#", 3), ("Number", 3), ("n", 7)])
def test_a_number_that_may_be_a_quantity_is_asked_about(heading, second):
    text = f"Name,L,W,{heading}\na,600,400,3\nb,500,400,{second}"
    assert "--mapping" in only_fault(CUTTING, PLANT | {"list.csv": text}).message
    assert pieces(text, mapping={"pieces": {heading: "demand"}})[0]["demand"] == 3
    assert pieces(text, mapping={"pieces": {heading: None}})[0]["demand"] == 1


def test_a_piece_that_turns_as_its_material_keeps_its_grain():
    text = "Length,Width,Can Rotate (0 = No / 1 = Yes / 2 = Same As Material)\n"
    found = pieces(text + "60,40,1\n60,40,2\n60,40,SameAsMaterial")
    assert [piece["rotatable"] for piece in found] == [True, False, False]


@pytest.mark.parametrize(
    "text",
    [
        "Verkaufsbeleg;Güte;Dicke;Breite;Auftragsmenge;Offene Menge;ME;Wunschlieferdatum\n"
        "71;G;2,00;120;12,5;2,5;TO;23.12.2026\n72;G;2,00;120;4;0;TO;23.12.2026",
        "Num. Pedido;Aço;Espessura;Largura;Quantidade;Saldo;Unidade;Dt. Entrega\n"
        "71;G;2,00;120;12.000,00;2.500,00;KG;23/12/2026",
        "Sales order,Grade,Thickness,Width,Quantity,Confirmed ship date,Line status\n"
        "71,G,2,120,2500,12/23/2026,Open order\n72,G,2,120,900,12/23/2026,Canceled",
        "Order,Grade,Size,Quantity,Weight unit,Net weight,Due\n71,G,2 x 120,3,TO,2.5,2026-12-23",
        "Order,Grade,Size,Qty,Unit,Weight,Due\n71,G,120 x 2,2.5,t,2500,2026-12-23",
        "Order,Grade,Size,Qty,Weight,Unit,Due\n71,G,2x120,3,2500,PC,2026-12-23",
        "Order,Grade,Size,Pcs,Weight,Unit,Due\n71,G,2x120,3,2.5,t,2026-12-23",
    ],
)
def test_what_is_left_to_deliver_is_planned(text):
    orders = imported(LINES, text)["problem"]["orders"]
    found = cells(orders, "id", "thickness_mm", "width_mm", "weight_kg", "due_period")
    assert found == [("71", 2, 120, 2500, 3)]


def test_the_lines_of_an_order_share_its_date():
    text = (
        "Order Reference,Delivery Date,Order Lines/Grade,Order Lines/Thickness,Order Lines/Width,"
        "Order Lines/Quantity,Order Lines/Unit of Measure\n"
        "S1,2026-12-23,G,2,120,12,t\n,,G,2,90,500,kg"
    )
    found = cells(imported(LINES, text)["problem"]["orders"], "id", "weight_kg", "due_period")
    assert found == [("S1", 12000, 3), ("S1 (2)", 500, 3)]


def test_columns_that_were_passed_over_are_named():
    text = "Order,Grade,Size,Quantity,Balance,End date\nA,G,2x120,900,500,2026-12-23"
    notes = told(imported(LINES, text))
    assert "weight_kg is 'Balance', and not 'Quantity'" in notes
    assert "No column gives due_period" in notes


@pytest.mark.parametrize(
    "text",
    [
        "Lot/Serial Number,Grade,Thickness,Width,Quantity,Unit of Measure,Unit Cost\n"
        "L1,G,2,1250,21340,kg,0.65",
        "Bund;Güte;Dicke;Breite;Frei verwendbar;Basis-ME;Preis\nL1;G;2,00;1250;21,34;TO;650",
        "Lote;Aço;Medidas;Saldo;UM;Custo (R$/kg)\nL1;G;2,00 x 1.250;21,34;TN;0,65",
    ],
)
def test_stock_lists(text):
    coils = imported(LINES, text)["problem"]["coils"]
    assert cells(coils, "id", "width_mm", "weight_kg", "cost_per_t") == [("L1", 1250, 21340, 650)]


@pytest.mark.parametrize(
    ("headings", "values", "demands"),
    [
        ("Length,Qty", "450,4", (4, None)),
        ("Länge,Anzahl,Gewicht", "450,4,120", (4, None)),
        ("Length,Order qty,Total weight", "450,4,120", (4, None)),
        ("Width,Quantity,Unit", "450,4,PC", (4, None)),
        ("Width,Quantity", "450,400", (None, 400)),
        ("Length,Quantity (kg)", "450,400", (None, 400)),
        ("Length,Net weight", "450,400", (None, 400)),
        ("Length,Quantity,Unit", "450,400,kg", (None, 400)),
    ],
)
def test_bars_are_counted_and_strips_weighed(headings, values, demands):
    items = imported(COILS, f"Mark,Group,{headings}\nA,{GROUP},{values}")["problem"]["items"]
    assert cells(items, "demand_pieces", "demand_kg") == [demands]


def test_machines_head_the_minutes_of_heats():
    timing = CONTRACTS["steelmaking-sequencing/timing"]
    heats = json.loads(example(timing)["plant.json"])["problem"]["heats"]
    machines = sorted({machine for heat in heats for machine in heat["minutes"]})
    rows = [[h["id"], *(str(h["minutes"].get(m, "")) for m in machines)] for h in heats]
    text = "\n".join(map(",".join, [["Heat", *machines], *rows]))
    found = load(timing, example(timing) | {"heats.csv": text})["problem"]["heats"]
    assert cells(found, "id", "minutes") == cells(heats, "id", "minutes")
