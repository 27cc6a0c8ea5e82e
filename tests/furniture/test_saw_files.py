"""PTX out and in, labels, and edge bands in cut lists."""

import csv
import io
import json
import random
import re
from collections import defaultdict

import pytest

from millplan_contracts.faults import InvalidInput
from millplan_contracts.validation import parse
from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.lots.model import LOTS
from millplan_furniture.saw import labels
from millplan_service.outputs import Edition
from millplan_service.solving import Solve
from tests.furniture.books import board, cutting_book, layout, piece, saw, strip
from tests.reports.cases import Page, stored_case
from tests.sheets.books import load, only_fault

BANDS = [{"id": "ABS", "thickness_mm": 2}]


def case_of(problem, *patterns):
    request = parse(CUTTING.contract.request_type, {"problem": problem})
    solve = Solve(CUTTING, request, strict=True)
    solve.offer(parse(CUTTING.contract.plan_type, {"patterns": list(patterns)}))
    return CUTTING, request, solve.result(final=True)


def shop_rules(model=CUTTING):
    return stored_case(model.contract.path, book="shop-rules")


def written(name, case, **wishes):
    (output,) = [each for each in case[0].outputs if each.name == name]
    return output.write(*case, Edition(**wishes))


def records(case, **wishes):
    found = defaultdict(list)
    for kind, *cells in csv.reader(io.StringIO(written("saw.ptx", case, **wishes).decode("ascii"))):
        found[kind].append(cells if kind == "HEADER" else cells[1:])
    return found


def sawn(file, index):
    """Cuts a pattern's board as its rows say, and gives each part's name, corner and sizes."""
    _, board_index, turned, *_ = file["PATTERNS"][index]
    material, *sides = file["BOARDS"][int(board_index) - 1][2:5]
    kerf, _, rip, _, cross, _, _, recut = map(float, file["MATERIALS"][int(material) - 1][5:13])
    near = {1: rip, 2: cross, 3: recut, 4: 0}
    parents, fences, parts = {0: ([0, 0], [*map(float, sides)])}, {}, []
    for row in (row for row in file["CUTS"] if row[0] == str(index + 1)):
        function, size, repeats, part = int(row[3]), float(row[4]), int(row[5]), row[6]
        phase, axis = function % 90, (function + int(turned)) % 2
        corner, box = map(list, parents[phase - 1])
        start, room = corner[axis], box[axis]
        fences = {key: at for key, at in fences.items() if key <= phase}
        fences.setdefault(phase, 0 if function > 90 else near[phase])
        for _ in range(max(1, repeats)):
            assert size >= 0 and fences[phase] + size <= room + 0.011
            corner[axis], box[axis] = start + fences[phase], size
            parents[phase], fences[phase] = (corner[:], box[:]), fences[phase] + size + kerf
            if part.isdigit() and int(part):
                assert file["PARTS_REQ"][int(part) - 1][2] == material
                name = file["PARTS_INF"][int(part) - 1][1]
                parts.append((name, *(round(each, 3) for each in (*corner, *box))))
    return parts


def assert_is_the_plan(file, patterns):
    assert len(file["PATTERNS"]) == len(patterns) > 0
    for index, pattern in enumerate(patterns):
        places = [(p.piece_id, p.x_mm, p.y_mm, p.length_mm, p.width_mm) for p in pattern.positions]
        assert sawn(file, index) == places
        assert file["PATTERNS"][index][3:5] == [str(pattern.boards), str(pattern.cycles)]


def random_case(seed):
    """Three stages, short recuts, two thicknesses, and trims below, at and above the kerf."""
    rng = random.Random(seed)
    boards = [
        board(f"B{n}", 3000, 3000, end_trim_mm=end, side_trim_mm=side)
        | {"thickness_mm": rng.choice([15, 18])}
        for n, (end, side) in enumerate(rng.choices([0, 1.5, 2, 4, 12], k=2) for _ in range(3))
    ]
    sizes = {"a": (600, 400), "b": (600, 100.125), "c": (150, 90)}
    pieces = [piece(name, *sides, demand=1) for name, sides in sizes.items()]
    patterns = []
    for _ in range(4):
        way = rng.choice(["length", "width"])

        def row(name, way=way, **rest):
            return {"piece_id": name, "count": rng.randint(1, 2), "rotated": way == "width", **rest}

        strips = [
            {"size_mm": 400, "count": rng.randint(1, 2), "pieces": [row("a"), row("c")]},
            {"size_mm": 900, "count": 1, "pieces": [row("b", recuts=[row("b"), row("c")])]},
        ]
        name = rng.choice(boards)["id"]
        patterns.append(layout(*strips, boards=rng.randint(1, 9), board_id=name, strips_along=way))
    rules = saw(stages=3, recut_trim_mm=rng.choice([0, 10]), min_offcut_mm=80)
    return case_of(cutting_book(boards=boards, pieces=pieces, saw=rules), *patterns)


@pytest.mark.parametrize("seed", range(12))
def test_the_cuts_give_each_piece_at_its_place(seed):
    case = random_case(seed)
    assert_is_the_plan(records(case), case[2].plan.patterns)


def test_a_shops_rules_and_each_period_of_lots():
    case = shop_rules()
    assert_is_the_plan(records(case), case[2].plan.patterns)
    lots = shop_rules(LOTS)
    for row in (row for row in lots[2].plan.periods if row.patterns):
        assert_is_the_plan(records(lots, period=row.period), row.patterns)
    with pytest.raises(InvalidInput, match="give one from 1 to"):
        records(lots, period=99)


def test_a_whole_file():
    door = piece("Tür, left", 502, 248, demand=9, rotatable=False, edge_left="ABS", stack="K-17")
    book = cutting_book(
        boards=[board(length=1100, width=1000, cost=11, available=40)],
        pieces=[door, piece("spare", demand=2, uncut_cost=1)],
        saw=saw(edge_trim_mm=10),
        bands=BANDS,
    )
    case = case_of(book, layout(strip(248, 1, **{"Tür, left": 2}), boards=5))
    case[1].name = "Two doors"
    header, _, *lines = written("saw.ptx", case, version="1.14").decode().split("\r\n")
    assert [header, *lines] == [
        "HEADER,1.14,Two doors,0,0,1",
        "PARTS_REQ,1,1,TUR_LEFT,1,500.0,248.0,9,1,0,1,10",
        "PARTS_REQ,1,2,SPARE,1,498.0,248.0,2,0,2,0,0",
        'PARTS_INF,1,1,"Tur, left",1,502.0,248.0,K-17,,,ABS,',
        "PARTS_INF,1,2,spare,1,498.0,248.0,,,,,",
        "PARTS_UDI,1,1,A",
        "PARTS_UDI,1,2,B",
        "BOARDS,1,1,B,1,1100.0,1000.0,40,5,10.000,0",
        "MATERIALS,1,1,MDF,MDF,15.0,4,4.0,4.0,10.0,10.0,10.0,10.0,0.0,0.0,0.0,2,0,1,0",
        "OFFCUTS,1,1,X1,1,1100.0,728.0,5",
        "PATTERNS,1,1,1,0,5,2,4",
        "CUTS,1,1,1,1,1,248.0,1,0,0",
        "CUTS,1,1,2,2,2,500.0,2,1,10",
        "CUTS,1,1,3,0,1,728.0,0,X1,5",
        "",
    ]


def test_codes_stay_distinct_and_short():
    names = ["side", "SIDE", "side_2", "门", "x" * 30, "x" * 31]
    pieces = [piece(name, 100, 100, demand=1) for name in names]
    pattern = layout(strip(100, 1, **dict.fromkeys(names, 1)), boards=1)
    codes = [row[1] for row in records(case_of(cutting_book(pieces=pieces), pattern))["PARTS_REQ"]]
    assert len(set(codes)) == 6 and all(re.fullmatch("[A-Z0-9_]{1,25}", code) for code in codes)


def test_what_the_format_cannot_hold_is_refused():
    case = case_of(cutting_book(boards=[board(length=12_000)]), layout(boards=2))
    with pytest.raises(InvalidInput, match=r"up to 9,999\.9 mm"):
        records(case)


def imported(name, content, **plant):
    files = {"plant.json": json.dumps({"boards": [board()], "saw": saw(), **plant}), name: content}
    return load(CUTTING.contract, files, formats=CUTTING.formats)


PARTS_LIST = """HEADER,1,Küche,1,0,1
JOBS,1,17
 PARTS_REQ,1,1,SIDE,2,30,20,4,1,0,1
PARTS_REQ,1,2,SIDE,2,10,5,2,,,2
PARTS_REQ,1,3,"RAIL, TOP",2,20,4,3
PARTS_INF,1,1,Left side,1,30.1,20,K-17,ABS

MATERIALS,1,2,MDF,Plain,0.75
"""


def test_a_parts_list_is_an_import_format():
    request = imported("job.PTX", PARTS_LIST.encode("cp1252"), bands=BANDS)
    fields = "id", "length_mm", "width_mm", "thickness_mm", "demand", "max_surplus", "rotatable"
    pieces = request["problem"]["pieces"]
    assert [tuple(map(each.get, fields)) for each in pieces] == [
        ("SIDE", 762, 508, 19.05, 4, 1, False),
        ("SIDE (2)", 127, 254, 19.05, 2, None, False),
        ("RAIL, TOP", 508, 101.6, 19.05, 3, None, True),
    ]
    # Its sizes allow for the bands already.
    assert pieces[0]["metadata"]["edge front"] == "ABS" and "edge_front" not in pieces[0]
    assert any("JOBS" in note["message"] for note in request["notes"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",30,20,", ",3O,20,", "Line 3, PARTS_REQ: Its length is '3O'"),
        ("MATERIALS,1,2", "MATERIALS,1,1", "No MATERIALS record has its index '2'"),
        ("PARTS_REQ", "PARTS", "Has no PARTS_REQ"),
    ],
)
def test_a_faulty_parts_list_names_its_line(old, new, message):
    files = {"job.ptx": PARTS_LIST.replace(old, new)}
    files["plant.json"] = json.dumps({"boards": [board()], "saw": saw()})
    assert message in only_fault(CUTTING.contract, files, formats=CUTTING.formats).message


def test_a_saw_file_comes_back_as_its_cut_sizes_and_boards():
    problem = imported("plan.ptx", written("saw.ptx", shop_rules()))["problem"]
    door = next(each for each in problem["pieces"] if each["id"] == "DOOR")
    assert (door["length_mm"], door["width_mm"], door["demand"]) == (715, 395, 4)
    costs = {each["id"]: (each["material"], each["cost"]) for each in problem["boards"]}
    assert costs["OAK18"] == (door["material"], 60)


def edges(text, **plant):
    request = imported("list.csv", text, **plant)
    (row,) = request["problem"]["pieces"]
    return row, {key: value for key, value in row.items() if key.startswith("edge_")}


def test_bands_in_a_cut_list_turn_with_its_grain():
    header = "Name,Length,Width,Qty,Grain,Edge Length 1\n"
    assert edges(header + "side,600,400,1,L,ABS", bands=BANDS)[1] == {"edge_front": "ABS"}
    row, banded = edges(header + "side,600,400,1,W,ABS", bands=BANDS)
    assert (row["length_mm"], banded) == (400, {"edge_left": "ABS"})


def test_the_left_edge_of_an_upright_list_is_as_long_as_its_height():
    row, banded = edges("Name,Width,Height,Qty,Left band\ndoor,400,700,1,ABS", bands=BANDS)
    assert (row["width_mm"], banded) == (700, {"edge_left": "ABS"})


@pytest.mark.parametrize(
    ("sizes", "bands"), [("Length,Width", []), ("Length - raw,Width - raw", BANDS)]
)
def test_edges_stay_metadata_without_bands_and_beside_raw_sizes(sizes, bands):
    row, banded = edges(f"Name,{sizes},Qty,Edge left\nside,598,400,1,ABS", bands=bands)
    assert (row["length_mm"], banded, row["metadata"]) == (598, {}, {"Edge left": "ABS"})


def label_rows(case, **wishes):
    text = written("labels.csv", case, **wishes).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_a_label_for_each_piece_with_the_mark_of_its_drawing():
    model, request, result = case = shop_rules()
    request.problem.pieces[1].metadata = {"room": "=Kitchen"}
    rows = label_rows(case)
    assert len(rows) == sum(each.cut for each in result.plan.output)
    door = next(row for row in rows if row["piece_id"] == "door")
    fields = "mark", "length_mm", "cut_length_mm", "edge_right", "metadata.room"
    assert [door[name] for name in fields] == ["B", "717", "715", "ABS2", "'=Kitchen"]
    canvases = [c for figure in model.draw(request.problem, result.plan) for c in figure.canvases]
    drawn = {(entry.name, entry.mark) for canvas in canvases for entry in canvas.key}
    cards = model.cards.of(request.problem, result.plan)
    carded = {(row[1], row[0]) for card in cards for row in card.key.rows}
    assert {(row["piece_id"], row["mark"]) for row in rows} == drawn == carded
    page = Page(written("labels.html", case).decode())
    assert [json.loads(ids) for name, ids in page.attributes if name == "data-ids"] == [
        [row["piece_id"]] for row in rows
    ]
    assert page.tags.count("svg") == len(rows) and "room: =Kitchen" in page.text


def test_labels_follow_the_stacks_and_go_on_from_any_number(monkeypatch):
    book = cutting_book(pieces=[piece(demand=5), piece("b", demand=5)])
    case = case_of(book, layout(strip(248, 1, a=1, b=1), boards=5), layout(boards=1))
    rows = label_rows(case)
    # Four boards make a stack.
    assert (
        " ".join(r["piece_id"] + r["board"] for r in rows[:10]) == "a1 a2 a3 a4 b1 b2 b3 b4 a5 b5"
    )
    for first in range(1, 15):
        assert label_rows(case, first=first) == rows[first - 1 :]
    monkeypatch.setattr(labels, "MOST_ON_A_PAGE", 4)
    assert "labels 3 to 6 of 14" in written("labels.html", case, first=3).decode()
    with pytest.raises(InvalidInput, match="There are 14 labels"):
        label_rows(case, first=15)
