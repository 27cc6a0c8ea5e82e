import pytest

from millplan_contracts.furniture import LOTS
from millplan_contracts.slitting import STRIPS
from tests.sheets.books import load, only_fault, refusal

HEADER = "id,grade,thickness_mm,width_mm,weight_kg,cost_per_t\n"
CLEAN = HEADER + "007,Aço,3.175,1200,8000.5,400\n1008,B,2.5,1000,12000,400\n"
FIELDS = HEADER.strip().split(",")
COILS = [
    dict(zip(FIELDS, row, strict=True))
    for row in (("007", "Aço", 3.175, 1200, 8000.5, 400), ("1008", "B", 2.5, 1000, 12000, 400))
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ORDER = "id,thickness_mm,width_mm,weight_kg,grades"


def problem(files, **replaced):
    return load(STRIPS, files | {f"{name}.csv": text for name, text in replaced.items()})["problem"]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("ç", "c\u0327"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",B,", ",\u00a0B\u00a0,"),
        CLEAN.replace("\n", ",,\n") + ",,,\n\n",
        CLEAN.replace("\n1008", "\n  \n1008").replace("007", '="007"'),
        CLEAN.replace("12000", '"12,000"').replace("1200,", "1200 mm,").replace("400", "€400"),
        CLEAN.replace(HEADER, HEADER + ",,mm,[mm],kg,€/t\n"),
        CLEAN.replace(HEADER, "ID,Grade ,Thickness mm,Width (mm),weight_kg [kg],Cost (EUR/t)\n"),
        CLEAN.replace("\n", ",x\n").replace("cost_per_t,x", "cost_per_t,# bay"),
        "Stock, week 12\nExported;today\n\n" + CLEAN,
        CLEAN.replace("1200,", "1.2E+03,"),
        CLEAN.replace("width_mm", '"Width\n(mm)"'),
        GERMAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace("8000", "8.000").replace("1200;", "1.200;").replace("12000", "12\u00a0000"),
    ],
)
def test_files_as_people_save_them(strips, content):
    assert problem(strips, coils=content)["coils"] == COILS


@pytest.mark.parametrize("name", ["Coils.CSV", "C:\\x\\coil.txt", "week 12 - coils (1).csv"])
def test_file_names(strips, name):
    files = {key: value for key, value in strips.items() if key != "coils.csv"}
    others = {"todo.csv": "ring,the mill\n", ".DS_Store": b"\0\1", "photo.png": b"\x89PNG"}
    assert problem(files | others | {name: CLEAN})["coils"] == COILS


def test_three_decimals_in_a_comma_separated_file(strips):
    assert problem(strips, coils=HEADER + "C,A,3.175,1200,8000,400")["coils"][0][FIELDS[2]] == 3.175


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "C,A,3,1.200,8000,400",
        HEADER.replace(",", ";") + "C;A;3;1,200;8000;400",
        # Both marks are in use.
        HEADER.replace(",", ";") + "C;A;2,5;1.200;8000.5;400",
        # The file's mark makes it 1.2, which its neighbour belies; and 3175 among 2,5.
        HEADER + "C,A,2.5,1.200,8000,400\nD,A,2.5,1000,8000,400",
        HEADER.replace(",", ";") + "C;A;2;3.175;8000;400\nD;A;2;2,5;8000;400",
    ],
)
def test_a_number_that_nothing_settles_is_refused(strips, content):
    found = only_fault(STRIPS, strips | {"coils.csv": content})
    assert found.pointer == "/problem/coils/0/width_mm"
    assert found.message.startswith("File 'coils.csv', row 2, column D (width_mm): ")
    assert "is ambiguous" in found.message and "--decimal" in found.message


@pytest.mark.parametrize(
    "content",
    [
        HEADER + 'C,A,3,"1,200",8000,400',
        HEADER.replace(",", ";") + "C;A;3;1.200;8.000;400",
        HEADER.replace(",", "\t") + "C\tA\t3\t1,200\t8000\t400",
    ],
)
def test_thousands_marks_are_read_where_only_they_make_sense(strips, content):
    request = load(STRIPS, strips | {"coils.csv": content})
    (coil,) = request["problem"]["coils"]
    assert (coil["width_mm"], coil["weight_kg"]) == (1200, 8000)
    assert [note["code"] for note in request["notes"]] == ["number_guessed"]


@pytest.mark.parametrize(("decimal", "width"), [(",", 1200), (".", 1.2)])
def test_the_decimal_option_settles_it(strips, decimal, width):
    request = load(STRIPS, strips | {"coils.csv": HEADER + "C,A,3,1.200,8000,400"}, decimal=decimal)
    assert request["problem"]["coils"][0]["width_mm"] == width


@pytest.mark.parametrize(
    ("content", "start"),
    [
        (CLEAN.replace("1200,", "120 kg,"), "row 2, column D (width_mm): The unit 'kg'"),
        (CLEAN.replace("1200,", "ca. 1200,"), "row 2, column D (width_mm): 'ca. 1200' is not a"),
        (CLEAN.replace("1200,", "NaN,"), "row 2, column D (width_mm): 'NaN' is not a number"),
        (CLEAN.replace("1200,", "1e999,"), "row 2, column D (width_mm): Must be a finite"),
        (CLEAN.replace("1200,", "12²,"), "row 2, column D (width_mm): "),
        (CLEAN.replace("1200,", ","), "row 2, column D (width_mm): Is empty"),
        (CLEAN.replace("1200,", "-5,"), "row 2, column D (width_mm): Must be greater than 0"),
        (CLEAN.replace(",B,", ",#N/A,"), "row 3, column B (grade): Holds the error"),
        (CLEAN.replace("1008", "1.23457E+11"), "row 3, column A (id): 1.23457E+11 is a long"),
        ("Stock\n\n" + CLEAN.replace("1008", "007"), "row 5, column A (id): Duplicate id '007'"),
        (CLEAN.replace("width_mm", "Width (kg)"), "row 1, column D: The unit 'kg'"),
        (CLEAN.replace(HEADER, HEADER + ",,mm,mm,h,\n"), "row 2, column E (weight_kg): The unit"),
        (CLEAN.replace("cost_per_t", "cost_per_t,haet"), "row 1, column G: Unknown column 'haet'"),
        (CLEAN.replace("cost_per_t", "cost_per_t,ID"), "row 1, column G: 'ID' stands twice"),
        (CLEAN.replace("2.5", "2,5"), "row 3, column G: Has a value under no heading"),
        (
            CLEAN.replace("\n", ",\n").replace("_t,", "_t,heat").replace("2.5", "2,5"),
            "row 3: Has more commas",
        ),
        (CLEAN + "Total,B,3,1200,20000,400", "row 4, column A (id): This looks like a row of"),
        ("C,A,3,1200,8000,400\n" + CLEAN, "row 1: This looks like data above the header"),
    ],
)
def test_a_fault_names_its_place(strips, content, start):
    first = refusal(STRIPS, strips | {"coils.csv": content}).faults[0]
    assert first.message.startswith(f"File 'coils.csv', {start}")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "Is empty"),
        ("a,b\n1,2", "Has no header"),
        (CLEAN.replace(",B,", ',"B,'), "Row 3 has a quotation mark"),
        (CLEAN.replace("Aço", "Сталь").encode("cp1251"), "Row 2 is in an encoding other than"),
        (CLEAN.replace("Aço", "Łódź").encode("cp1250"), "Row 2 is in an encoding other than"),
        (CLEAN.encode() + b"C,\xe9,2,900,900,1", "Row 4 has a character that is not in the"),
    ],
)
def test_an_unreadable_file_gives_one_fault(strips, content, words):
    found = only_fault(STRIPS, strips | {"coils.csv": content})
    assert found.pointer == "/problem/coils"
    assert found.message.startswith(f"File 'coils.csv': {words}")


def test_all_faults_come_together(strips):
    files = {name: content for name, content in strips.items() if name != "trims.csv"} | {
        "coils.csv": CLEAN.replace("weight_kg", "wieght").replace("2.5", "x"),
        "mill.csv": strips["mill.csv"].replace(b"min_width_mm,150", b"min_width_mm,500"),
        "optoins.csv": "gap,0.1",
    }
    messages = [each.message for each in refusal(STRIPS, files).faults]
    starts = [
        "File 'optoins.csv': Unknown sheet: did you mean 'options'?",
        "File 'coils.csv', row 1, column E: Unknown column 'wieght': did you mean 'weight_kg'?",
        "File 'coils.csv', row 3, column C (thickness_mm): 'x' is not a number",
        "Sheet 'trims': Is missing",
        "File 'mill.csv', row 2, column B (min_width_mm): ",
    ]
    assert [
        message[: len(start)] for message, start in zip(messages, starts, strict=True)
    ] == starts


def test_stock_adds_up_and_no_coil_counts_twice(strips):
    coils = problem(strips, Lager=CLEAN)["coils"]
    assert coils == problem(strips)["coils"] + COILS
    twice = strips | {"coils.csv": CLEAN, "coils (2).csv": CLEAN}
    assert "Duplicate id '007'" in refusal(STRIPS, twice).faults[0].message
    assert "keep one" in only_fault(STRIPS, strips | {"mill (2).csv": strips["mill.csv"]}).message


@pytest.mark.parametrize("cell", ['"1,008"', "1.008", "1 008"])
def test_a_grade_with_a_thousands_mark(strips, cell):
    (order,) = problem(
        strips, coils=CLEAN.replace(",B,", ",1008,"), orders=f"{ORDER}\nA,2,100,900,{cell}"
    )["orders"]
    assert order["grades"] == ["1008"]


def test_an_export_with_no_orders_gets_a_note(strips):
    assert [note["code"] for note in load(STRIPS, strips | {"orders.csv": ORDER})["notes"]] == [
        "table_empty"
    ]


def test_the_row_limit(strips):
    rows = "".join(f"C{number},A,3,1200,8000,400\n" for number in range(40))
    files = strips | {"coils.csv": HEADER + rows}
    assert len(load(STRIPS, files, max_rows=40)["problem"]["coils"]) == 40
    assert "limit of 39 rows" in only_fault(STRIPS, files, max_rows=39).message


@pytest.mark.parametrize(
    "content",
    [
        "min_width_mm,150\ncredit_share,0.8",
        "min_width_mm,credit_share\n150,0.8",
        "Offcuts\n\nParameter;Wert\nMin width (mm);150\nCredit share;80%",
        "Offcuts,\n,Min width (mm):,150,mm\n,Credit share (%),80",
        ",Values,\nvalue,unit,name\n150,mm,min_width_mm\n0.8,,credit_share",
        "name,unit,value\nmin_width_mm,mm,150\ncredit_share,%,80",
        "Parameter;Einheit;Wert\nmin_width_mm;mm;150\ncredit_share;%;80",
    ],
)
def test_single_values_lie_either_way(strips, content):
    assert problem(strips, leftover=content)["leftover"] == {
        "min_width_mm": 150,
        "credit_share": 0.8,
    }


@pytest.mark.parametrize(
    ("content", "start"),
    [
        ("time_limt_s,5\ngap,0.1", ", row 1, column B (time_limt_s): Unknown name"),
        ("metod,auto\ngap,0.1", ", row 1, column B (metod): Unknown name"),
        ("gap,0,1", ", row 1, column B (gap): Has a second value"),
        ("gap,0.1\ngap,0.2", ", row 2, column B (gap): This value is given twice"),
        ("name,value,unit\ntime_limit_s,5,kg", ", row 2, column B (time_limit_s): The unit 'kg'"),
        ("time_limit_s,5,kg", ", row 1, column B (time_limit_s): The unit 'kg'"),
        ("Name;Einheit;Wert\ntime_limit_s;kg;5", ", row 2, column C (time_limit_s): The unit"),
        ("gap,seed\n0.1,1\n0.2,2", ": Takes one row of values"),
    ],
)
def test_faults_in_single_values(strips, content, start):
    found = only_fault(STRIPS, strips | {"options.csv": content})
    assert found.message.startswith(f"File 'options.csv'{start}")


def test_one_single_value_either_way_and_among_the_settings(strips):
    for files in (
        {"options.csv": "seed,7"},
        {"options.csv": "seed\n7"},
        {"settings.csv": "seed,7"},
    ):
        assert load(STRIPS, strips | files)["options"] == {"seed": 7}


def test_a_missing_single_value(lots):
    found = only_fault(LOTS, lots | {"settings.csv": "detailed_periods,2"})
    assert found.message.startswith("File 'settings.csv': horizon_periods is required")


def test_flags_shares_and_own_columns(strips):
    orders = problem(
        strips,
        orders=f"{ORDER},mix_grades,over_tolerance,under_tolerance (%),metadata.Customer,Notes\n"
        "A,2,100,900,1008,Yes,7%,7,0042,urgent\nB,2,100,900,1008,FALSE,0.07,7 %,,",
    )["orders"]
    shares = {order[f"{side}_tolerance"] for order in orders for side in ("over", "under")}
    assert shares == {0.07}
    assert [order["mix_grades"] for order in orders] == [True, False]
    assert [order.get("metadata") for order in orders] == [{"Customer": "0042"}, None]


@pytest.mark.parametrize(
    "cell", ["1008; 007", "1008,007", "1008 | 007;", "1008\n007", '[1008, ""007""]']
)
def test_a_list_of_labels(strips, cell):
    (order,) = problem(strips, orders=f'{ORDER}\nA,2,100,900,"{cell}"')["orders"]
    assert order["grades"] == ["1008", "007"]


def products(columns, cells):
    return {"products.csv": f"id,group,{columns}\nP,tall,{cells}"}


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("demand,pieces", "4; 3; 6,side: 2; top: 1"),
        ("demand,pieces", '"4,3,6","side=2,top=1"'),
        ("demand,pieces", '4 3 6,"{""side"": 2, ""top"": 1}"'),
        ("Demand 3,Demand (1),demand.2,demand_4,pieces.side,Pieces: top (pcs)", "6,4,3,,2,1"),
    ],
)
def test_demand_and_bill_of_materials(lots, columns, cells):
    (product,) = load(LOTS, lots | products(columns, cells))["problem"]["products"]
    assert (product["demand"], product["pieces"]) == ([4, 3, 6], {"side": 2, "top": 1})


@pytest.mark.parametrize(
    ("columns", "cells", "pointer", "words"),
    [
        ("demand", '"100,200,300"', "demand", "C (demand): '100,200,300' is ambiguous"),
        ("demand", "4;;6;7", "demand", "C (demand): Entry 2 of the list is empty"),
        ("demand", "4;2.5;6", "demand", "C (demand): Must be a whole number"),
        ("demand.1,demand.2,demand.3", "4,-1,6", "demand/1", "D (demand.2): Must be greater"),
        ("demand,pieces", "4;3;6,side 2", "pieces", "D (pieces): 'side 2' is not a name with"),
        ("demand,pieces", "4;3;6,top: 1; top: 2", "pieces", "D (pieces): 'top' stands twice"),
        ("demand,pieces", "4;3;6,lid: 1", "pieces/lid", "D (pieces): No row of pieces"),
        ("demand,pieces.top,pieces.7", "4;3;6,1,1", "pieces/7", "E (pieces.7): No row of pieces"),
    ],
)
def test_faults_in_lists_and_mappings(lots, columns, cells, pointer, words):
    found = only_fault(LOTS, lots | products(columns, cells))
    assert found.pointer == f"/problem/products/0/{pointer}"
    assert found.message.startswith(f"File 'products.csv', row 2, column {words}")


PATTERNS = """id,board_id,strips_along,size_mm,strips.count,piece_id,pieces.count
one,B15,Length,450,1,side,1
,,,,,shelf,1
,,,520,1,top,2
two,B15,length,450,2,shelf,3
"""


def test_patterns_are_an_outline(lots):
    one, two = load(LOTS, lots | {"patterns.csv": PATTERNS})["problem"]["patterns"]
    names = [[piece["piece_id"] for piece in strip["pieces"]] for strip in one["strips"]]
    assert names == [["side", "shelf"], ["top"]]
    assert two["strips"] == [
        {"size_mm": 450, "count": 2, "pieces": [{"piece_id": "shelf", "count": 3}]}
    ]


def test_faults_in_an_outline(lots):
    found = only_fault(LOTS, lots | {"patterns.csv": PATTERNS.replace(",,shelf", ",,lid")})
    assert found.pointer == "/problem/patterns/0/strips/0/pieces/1/piece_id"
    assert found.message.startswith("File 'patterns.csv', row 3, column F (piece_id): No row")
    found = only_fault(LOTS, lots | {"patterns.csv": PATTERNS.replace("two", "one")})
    assert "row 5, column A (id): Repeats the id above" in found.message
