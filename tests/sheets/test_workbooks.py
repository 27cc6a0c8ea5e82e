import datetime
import io
import struct
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from millplan_contracts.faults import InvalidInput
from millplan_contracts.furniture import LOTS
from millplan_contracts.slitting import STRIPS
from millplan_service.sheets import TooLarge
from tests.sheets.books import load, only_fault, opened, refusal, saved

COILS = "xl/worksheets/sheet2.xml"


def edited(content, sheet, **cells):
    """Each cell is a value, or a value with its number format."""
    book = opened(content)
    for address, cell in cells.items():
        value, shown = cell if isinstance(cell, tuple) else (cell, "General")
        book[sheet][address].number_format = shown
        book[sheet][address] = value
    return {"book.xlsx": saved(book)}


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_ids_as_numbers_and_numbers_as_text(strips_book):
    files = edited(strips_book, "coils", A2=1008, A3=(7, "000"), A4=(1.1, "0.00"), D2=" 1 200,5 ")
    coils = load(STRIPS, files)["problem"]["coils"]
    assert [coil["id"] for coil in coils[:3]] == ["1008", "007", "1.10"]
    assert coils[0]["width_mm"] == 1200.5


def test_a_percent_cell_is_not_divided_again(strips_book):
    files = edited(strips_book, "leftover", A3="Credit share (%)", B3=(0.7, "0%"))
    assert load(STRIPS, files)["problem"]["leftover"]["credit_share"] == 0.7


@pytest.mark.parametrize("cell", [(5, '0" %"'), (5, r"0\%"), (0.05, "0%"), (0.05, r"0\ %")])
def test_a_share_is_what_its_cell_shows(strips_book, cell):
    orders = load(STRIPS, edited(strips_book, "orders", I2=cell))["problem"]["orders"]
    assert orders[0]["over_tolerance"] == 0.05


@pytest.mark.parametrize("shown", [r'#,##0\ "kg"', '0.0,"t"', '0 "net"', r"_-* #,##0\ _€_-"])
def test_a_format_that_names_no_other_unit_changes_nothing(strips_book, shown):
    coils = load(STRIPS, edited(strips_book, "coils", E2=(8000, shown)))["problem"]["coils"]
    assert coils[0]["weight_kg"] == 8000


def test_titles_notes_merged_cells_and_formatted_emptiness(strips_book):
    book = opened(strips_book)
    coils = book["coils"]
    coils.title = "Our Coils - COILS "
    coils.insert_rows(1, 2)
    coils["A1"] = "Stock in week 12"
    coils["G4"] = "H9"
    coils.merge_cells("G4:G6")
    coils["XFD1048576"].number_format = "0.0"
    book.create_sheet("Sheet1", 0).append(["Ring the mill", 12])
    wanted = load(STRIPS, {"book.xlsx": strips_book})
    for coil in wanted["problem"]["coils"][:3]:
        coil["heat"] = "H9"
    request = load(STRIPS, {"book.xlsx": saved(book)})
    assert request["problem"] == wanted["problem"]
    assert [note["message"][:23] for note in request["notes"]] == ["Sheet 'Sheet1': Skipped"]


@pytest.mark.parametrize(
    ("sheet", "address", "cell", "words"),
    [
        ("coils", "C3", datetime.date(2026, 5, 2), "date or time 2026-05-02 where a number"),
        ("coils", "A3", datetime.date(2026, 3, 4), "where text belongs"),
        ("coils", "G3", "=A1", "formula with no saved result"),
        ("coils", "G3", "#DIV/0!", "Holds the error '#DIV/0!'"),
        ("coils", "E3", (8, '0 "mm"'), "The unit 'mm' does not fit weight_kg"),
        ("coils", "D3", True, "'TRUE' is not a number"),
        ("coils", "A3", 12345678901234567890, "lost its last digits"),
        ("orders", "B3", 1008.101, "turned this list into the number"),
    ],
)
def test_cells_that_would_be_misread(strips_book, sheet, address, cell, words):
    found = only_fault(STRIPS, edited(strips_book, sheet, **{address: cell}))
    assert found.message.startswith(f"Sheet {sheet!r}, row 3, column {address[0]} (")
    assert words in found.message


def test_a_formula_counts_as_its_saved_result(strips_book):
    parts = parts_of(edited(strips_book, "coils", D2="=1000+111", G2='=""')["book.xlsx"])
    parts[COILS] = (
        parts[COILS]
        .replace(b"111</f><v />", b"111</f><v>1111</v>")
        .replace(b'><f>""</f>', b' t="str"><f>""</f>')
    )
    coil = load(STRIPS, {"book.xlsx": packed(parts)})["problem"]["coils"][0]
    assert coil["width_mm"] == 1111
    assert "heat" not in coil


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Is damaged"),
        ("a.ods", packed({"mimetype": "application/vnd.oasis.opendocument"}), "Is damaged"),
        ("a.xlsx", b"", "not an Excel workbook"),
        ("a.xlsx", b"PK\x03\x04 cut short", "Is damaged"),
        ("a.zip", packed({"coils.csv": "id"}), "not an Excel workbook"),
    ],
    ids=["xls", "ods", "empty", "cut", "zip"],
)
def test_unreadable_files_are_told_how_to_be_saved(name, content, words):
    message = only_fault(STRIPS, {name: content}).message
    assert words in message
    assert "save it as an Excel Workbook" in message


def test_unpacking_past_the_limit_is_refused_whatever_the_declared_size(strips_book):
    honest = packed(parts_of(strips_book) | {"xl/filler": bytes(3_000_000)})
    false = honest.replace(struct.pack("<I", 3_000_000), struct.pack("<I", 10))
    assert false != honest
    for content in (honest, false):
        assert isinstance(
            refusal(STRIPS, {"a.xlsx": content}, max_unpacked_bytes=2_000_000), TooLarge
        )
    assert load(STRIPS, {"a.xlsx": honest}, max_unpacked_bytes=4_000_000)


@pytest.mark.parametrize("address", ["A1048576", "XFD2"])
def test_absurd_dimensions_are_refused(strips_book, address):
    assert isinstance(refusal(STRIPS, edited(strips_book, "coils", **{address: 1})), TooLarge)


SPLICES = st.sampled_from(
    [b"", b'"', b",", b";", b"\n", b"\0", b"\xff", b"-", b"9" * 30, b"e999", b"(empty)", b"[", b"{"]
) | st.binary(max_size=3)


def damaged(data, files):
    name = data.draw(st.sampled_from(sorted(files)))
    content = files[name]
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        end = start + data.draw(st.integers(0, 8))
        content = content[:start] + data.draw(SPLICES) + content[end:]
    return files | {name: content}


def assert_read_or_refused(contract, files):
    with suppress(InvalidInput):
        assert "problem" in load(contract, files)


@settings(max_examples=settings().max_examples // 3)
@given(data=st.data())
def test_damage_raises_nothing_but_invalid_input(strips_book, lots, data):
    assert_read_or_refused(LOTS, damaged(data, lots))
    assert_read_or_refused(STRIPS, damaged(data, {"a.xlsx": strips_book}))
    assert_read_or_refused(STRIPS, {"a.xlsx": packed(damaged(data, parts_of(strips_book)))})
