"""Cut lists and order books in the layouts of other programs."""

import json
from pathlib import Path

import pytest

from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.furniture import CUTTING, LOTS
from millplan_contracts.galvanizing import SCHEDULE
from millplan_contracts.slitting import STRIPS
from millplan_contracts.steelmaking import INTEGRATED
from millplan_service.model import Contents, FileFormat
from millplan_service.registry import load_model
from millplan_service.sheets import TooLarge
from tests.sheets.books import load, only_fault, refusal, template
from tests.sheets.test_workbooks import packed, parts_of

FILES = Path(__file__).with_name("files")
BOARD = {
    "id": "B",
    "material": "Ply",
    "thickness_mm": 18,
    "length_mm": 2440,
    "width_mm": 1220,
    "cost": 1,
}
SAW = {"kerf_mm": 3, "stack_height_mm": 18, "cycle_minutes": 4, "setup_minutes": 2}
PLANT = {"plant.json": json.dumps({"boards": [BOARD], "saw": SAW})}
CALENDAR = {"calendar.csv": "start,2026-12-21 06:00"}


def pieces(text, **options):
    return load(CUTTING, PLANT | {"Kitchen 12.csv": text}, **options)["problem"]["pieces"]


def brief(text, **options):
    return [(p["id"], p["length_mm"], p["width_mm"], p["demand"]) for p in pieces(text, **options)]


def example(contract):
    return {"plant.json": json.dumps(load_model(contract.path).example())}


def codes(request):
    return [note["code"] for note in request.get("notes", [])]


@pytest.mark.parametrize(
    "text",
    [
        "Length,Width,Qty,Material,Label,Enabled,Grain direction\n"
        "600,400,2,Ply,side,true,\n9,9,1,Ply,x,false,",
        "No.;Designation;Quantity;Length - raw;Width - raw;Thickness - raw;Length;Width;Thickness;"
        "Area - final;Material type;Material name;Edge Length 1;Edge Width 1\n"
        "A;side;2;600 mm;~ 400 mm;18 mm;590 mm;390 mm;18 mm;0,46 m²;Sheet Goods;Ply;;\n"
        "B;hinge;4;35 mm;35 mm;12 mm;35 mm;35 mm;12 mm;;Hardware;Steel;;",
        "N°;Désignation;Quantité;Longueur - brute;Largeur - brute;Longueur;Largeur;Matière\n"
        "A;side;2;60 cm;40 cm;59 cm;39 cm;Ply",
        "No.;Designación;Cantidad;Longitud - cruda;Ancho - crudo;Longitud;Anchura;Borde 1\n"
        "A;side;2;600;400;590;390;x",
        "Pos;Bezeichnung;Anzahl;Länge;Breite;Stärke;Zuschnittlänge;Zuschnitt Breite\n"
        "1;side;2;590;390;18;600;400",
        "QUANTIDADE;COMPRIMENTO;LARGURA;DESCRICAO_PECA;MATERIAL;FITA_COMPRIMENTO_CIMA\n"
        "2;600;400;side;Ply;1",
        "C,L,Q,NOME\n600,400,2,side",
        "Pieza;Cant.;Largo (m);Ancho (m);Veta\nside;2;0,6;0,4;sí",
        "Part #,Description,Copies,Thk,Width,Length,Material Type,Material Name,Can Rotate,Notes\n"
        ""
        "1,side,2,18,400,600,Sheet Good,Ply,Same as Material,glue",
        'Sep=,\n"Type","Name","Length","Width","Qty","Can Rotate (yes/no)"\n'
        '"Input Panel","side","600 mm","400 mm","2","No"',
        "partName\tlengthMm\twidth_cm\t# of pieces\nside\t600\t40\t2",
        "name,Width (mm),Height (mm),pcs\nside,600,400,2",
        "Part,Length,Width,Unit,Qty\nside,60,40,cm,2",
        "Kitchen 12\n\n"
        "Name,Length,Width,Qty\nCarcass,,,\nside,600,400,2\nscrews,,,40\nName,Length,Width,Qty\nTotal,,,42",
        "Name,Length,Width,Qty,Grain\nside,400,600,2,W",
    ],
)
def test_layouts(text):
    assert brief(text) == [("side", 600, 400, 2)]


@pytest.mark.parametrize(
    ("cell", "mm"),
    [
        ('23 1/2"', 596.9),
        ("23-1/2 in", 596.9),
        ("23½″", 596.9),
        ('~ 3/4"', 19.05),
        ("3' 4 1/2\"", 1028.7),
        ("2 ft", 609.6),
        ("1,2 m", 1200),
    ],
)
def test_units_in_cells(cell, mm):
    assert brief(f"Name;Length;Width (mm)\na;{cell};100") == [("a", mm, 100, 1)]


def test_the_units_option_is_for_sizes_that_name_none():
    assert brief("Name,Length,width_mm\na,10,100\nb,30 cm,100", units="in") == [
        ("a", 254, 100, 1),
        ("b", 300, 100, 1),
    ]
    files = PLANT | {"a.csv": "Name,Length,Width\na,10 1/2,4 1/4\nb,3 1/8,4"}
    assert "--units in" in only_fault(CUTTING, files).message


@pytest.mark.parametrize(
    ("heading", "cells", "turns"),
    [
        ("Grain", ["yes", "no", "L", "none"], [False, True, False, True]),
        ("allow_rotate", ["0", "1"], [False, True]),
    ],
)
def test_grain(heading, cells, turns):
    text = f"Length,Width,{heading}\n" + "".join(f"600,400,{cell}\n" for cell in cells)
    assert [piece["rotatable"] for piece in pieces(text)] == turns


def test_ids_are_filled_in_and_numbered():
    text = "Label,Length,Width\nside,1,1\nside,2,2\n,3,3\nside (2),4,4"
    assert [piece["id"] for piece in pieces(text)] == ["side", "side (3)", "4", "side (2)"]


def test_the_material_is_filled_in_only_where_one_is_possible():
    boards = [BOARD, BOARD | {"id": "H", "material": "HDF", "thickness_mm": 3}]
    plant = {"plant.json": json.dumps({"boards": boards, "saw": SAW})}
    read = load(CUTTING, plant | {"a.csv": "Length,Width,Thickness\n600,400,3\n600,400,18"})
    assert [piece["material"] for piece in read["problem"]["pieces"]] == ["HDF", "Ply"]
    assert (
        "material is missing" in only_fault(CUTTING, plant | {"a.csv": "Length,Width\n6,4"}).message
    )


@pytest.mark.parametrize(
    ("heading", "field"),
    [("Quantiy", "demand"), ("Qty per cabinet", "demand"), ("rotateble", "rotatable")],
)
def test_a_heading_close_to_a_field_is_refused(heading, field):
    found = only_fault(CUTTING, PLANT | {"a.csv": f"Length,Width,{heading}\n600,400,1"})
    assert f"did you mean {field!r}" in found.message
    assert (found.mapping.table, found.mapping.headings, found.mapping.fields[0]) == (
        "pieces",
        (heading,),
        field,
    )


def test_a_mapping_settles_what_is_not_known():
    text = "Nazwa;Dł;Szer;Szt;Uwagi\nbok;60;400;2;x"
    choice = only_fault(CUTTING, PLANT | {"a.csv": text}).mapping
    assert choice.table == "pieces" and "Szer" in choice.headings and "width_mm" in choice.fields
    fields = {
        "Nazwa": "id",
        "Dł": "length (cm)",
        "Szer": "width_mm",
        "szt": "demand",
        "Uwagi": None,
    }
    (piece,) = pieces(text, mapping={"pieces": fields})
    assert piece == {"id": "bok", "material": "Ply", "length_mm": 600, "width_mm": 400, "demand": 2}
    turned = {"pieces": {"height": "length_mm", "width": "width_mm"}}
    assert brief("id,width,height\na,10,20", mapping=turned, units="in") == [("a", 508, 254, 1)]


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"units": "yd"}, "/units"),
        ({"decimal": ";"}, "/decimal"),
        ({"mapping": []}, "/mapping"),
        ({"mapping": {"parts": {}}}, "/mapping/parts"),
        ({"mapping": {"pieces": {"L": "lenght_mm"}}}, "/mapping/pieces/L"),
    ],
)
def test_bad_options(options, pointer):
    assert only_fault(CUTTING, PLANT, **options).pointer == pointer


@pytest.mark.parametrize(
    "text",
    [
        "Sales order,Item,Steel grade,Thickness,Width,Order quantity,UoM\n"
        "71,10,1008,1.2,120,3.5,TO",
        "Nº do pedido;Cliente;Aço;Espessura (mm);Largura (mm);Peso líquido (kg)\n"
        "71;X;1008;1,2;120;3.500",
        "Pedido;Calidad;Espesor;Ancho;Toneladas\n71;1008;1,2;120;3,5",
        "Auftragsnummer;Güte;Dicke [mm];Breite [cm];Gewicht in t;Preis\n71;1008;1,2;12;3,5;700",
        "N° de commande;Nuance;Épaisseur;Largeur;Poids (kg)\n71;1008;1,2;120;3 500",
    ],
)
def test_todays_orders_replace_those_of_the_base(text):
    request = load(STRIPS, example(STRIPS) | {"export 2026-12-21.csv": text})
    (order,) = request["problem"]["orders"]
    assert [order[name] for name in ("id", "grades", "thickness_mm", "width_mm", "weight_kg")] == [
        "71",
        ["1008"],
        1.2,
        120,
        3500,
    ]
    assert "table_replaced" in codes(request) and len(request["problem"]["coils"]) > 1


def test_a_weight_is_not_read_from_a_count():
    text = "Order,Grade,Thickness,Width,Qty,Unit\n71,1008,1.2,120,35,PC"
    assert (
        "'PC' does not fit weight_kg"
        in only_fault(STRIPS, example(STRIPS) | {"a.csv": text}).message
    )


def test_a_stock_list_is_told_from_orders_and_its_prices_are_converted():
    text = "Bobina;Aço;Espessura;Largura;Peso;Custo (R$/kg)\nK;1008;2;1200;9000;0,4"
    (coil,) = load(STRIPS, example(STRIPS) | {"Sheet1.csv": text})["problem"]["coils"]
    assert (coil["id"], coil["cost_per_t"]) == ("K", 400)


def test_yesterdays_orders_are_not_planned_for_want_of_a_heading():
    for text in ("Order,Grade,Thickness,Szerokosc,Weight\n71,1008,1.2,120,35", "x,y\n1,2"):
        assert only_fault(STRIPS, example(STRIPS) | {"today.csv": text}).mapping.table == "orders"


def test_what_replaces_and_what_adds_up():
    book = template(
        CUTTING,
        {
            "problem": json.loads(PLANT["plant.json"])
            | {"pieces": pieces("Name,Length,Width\nold,1,1")}
        },
    )
    a, b = "Name,Length,Width\na,1,1", "Name,Length,Width\nb,1,1"

    def ids(files):
        return [piece["id"] for piece in load(CUTTING, files)["problem"]["pieces"]]

    assert ids({"a.csv": a, "plant.xlsx": book, "b.csv": b}) == ["a", "b"]
    assert ids({"week/plant.xlsx": book, "week/pieces.csv": a, "b.csv": b}) == ["b"]
    assert ids({"plant.xlsx": book, "a.csv": a, "again.csv": a}) == ["a", "a (2)"]


def test_a_format_of_the_services_own():
    own = FileFormat(
        ".parts",
        lambda content: Contents(
            {"pieces": [["id", "length_mm", "width_mm"], [content.decode(), 600, 400]]}
        ),
    )
    (piece,) = load(CUTTING, PLANT | {"job.parts": "side"}, formats=[own])["problem"]["pieces"]
    assert (piece["id"], piece["length_mm"], piece["demand"]) == ("side", 600, 1)


WIRE = (
    "id,diameter_mm,min_speed_m_per_min,max_speed_m_per_min,quantity_t,release_h,due_h\n"
    "W,2,10,30,5,"
)


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        ("2026-12-22,2026-12-22", (18, 42)),
        ("22.12.2026 07:30,23.12.26 12:00", (25.5, 54)),
        ("12/22/2026,22 Dec 2026", (18, 42)),
        ("2026-12-01,03/01/2027", (0, 330)),
        (",2026-12-20", (None, 0)),
    ],
)
def test_dates_become_hours(cells, hours):
    request = load(SCHEDULE, example(SCHEDULE) | CALENDAR | {"wires.csv": WIRE + cells})
    (wire,) = request["problem"]["wires"]
    assert (wire.get("release_h"), wire["due_h"]) == hours
    assert ("order_overdue" in codes(request)) == (hours[1] == 0)
    assert request["calendar"] == {"start": "2026-12-21T06:00:00"}


def test_a_date_that_nothing_settles_is_refused():
    files = example(SCHEDULE) | CALENDAR | {"wires.csv": WIRE + ",06/07/2027"}
    assert "2027-07-06 or 2027-06-07" in only_fault(SCHEDULE, files).message


def test_dates_head_the_demand():
    text = "Product,group,2026-12-19,2026-12-21,2026-12-22,2026-12-23\ndesk,office,1,2,4,"
    request = load(LOTS, example(LOTS) | CALENDAR | {"products.csv": text})
    assert request["problem"]["products"][0]["demand"] == [3, 4, 0]
    assert "calendar" in only_fault(LOTS, example(LOTS) | {"products.csv": text}).message
    weeks = load(
        LOTS,
        example(LOTS) | {"products.csv": "Produto;Grupo;Semana 1;Semana 2;Semana 3\ndesk;a;;2;3"},
    )
    assert weeks["problem"]["products"][0]["demand"] == [0, 2, 3]


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_formats_show_their_units_dates_errors_and_hidden_rows(suffix):
    def files(name):
        return (
            example(INTEGRATED)
            | CALENDAR
            | {f"a.{suffix}": (FILES / f"{name}.{suffix}").read_bytes()}
        )

    request = load(INTEGRATED, files("marked"))
    assert [list(order.values()) for order in request["problem"]["orders"]] == [
        ["007", "S235", 1250, 95, 1, "Harbour"],
        ["008", "S275", 1200, 70, 2, "Harbour"],
    ]
    assert [note["ids"] for note in request["notes"] if note["code"] == "row_hidden"] == [["008"]]
    assert "Holds the error '#N/A'" in only_fault(INTEGRATED, files("error")).message
    assert isinstance(refusal(INTEGRATED, files("marked"), max_unpacked_bytes=5000), TooLarge)


def test_a_repeated_row_is_refused_before_it_is_laid_out():
    parts = parts_of((FILES / "marked.ods").read_bytes())
    repeat = b'<table:table-row table:number-rows-repeated="900000" '
    parts["content.xml"] = parts["content.xml"].replace(b"<table:table-row ", repeat, 1)
    assert isinstance(refusal(INTEGRATED, {"a.ods": packed(parts)}), TooLarge)


@pytest.mark.parametrize("path", CONTRACTS)
def test_new_fields_at_their_defaults_stay_out_of_a_request(path):
    plain = load_model(path).example() | {"options": {"seed": 1}}
    spelt = plain | {"notes": [], "calendar": None, "options": plain["options"] | {"priority": 0}}
    assert load(CONTRACTS[path], {"request.json": json.dumps(spelt)}) == plain
