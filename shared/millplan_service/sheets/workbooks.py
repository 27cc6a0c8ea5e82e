"""Opens a workbook of any format, once it is known not to be too large."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from datetime import date, time, timedelta
from functools import partial
from typing import IO
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from millplan_service.sheets.grids import (
    Budget,
    Cell,
    Date,
    Misread,
    Number,
    Place,
    TooLarge,
    too_large,
)
from millplan_service.sheets.texts import tidy

SAVE_AS = "open it, and save it as an Excel Workbook (.xlsx) with no password, or as CSV files"
_MAX_SHEETS = 200
_BYTES_PER_TAG = 8
"""Real sheets take more. Bare tags would cost far more time and memory than their size says."""

Namer = Callable[[str], str]
"""Gives the place of a sheet, by its name, as messages call it."""


@contextmanager
def damage() -> Iterator[None]:
    """The libraries answer a damaged file with almost any exception, and calamine with a panic."""
    try:
        yield
    except (TooLarge, Misread, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise Misread(
            f"Is damaged, has a password, or is not an Excel workbook: {SAVE_AS}"
        ) from error


def check_sheet_count(count: int, label: str) -> None:
    if count > _MAX_SHEETS:
        raise too_large(Place(label), f"Has more than {_MAX_SHEETS} sheets: remove unused ones")


def check_archive(archive: ZipFile, label: str, budget: Budget) -> None:
    budget.foresee_bytes(sum(entry.file_size for entry in archive.infolist()), label)
    if len({name.lower() for name in archive.namelist()}) < len(archive.namelist()):
        raise ValueError("Two parts share one name")
    tags = 0
    for chunk in _unpacked(archive):
        budget.spend_bytes(len(chunk), label)
        tags += chunk.count(b"<")
    if tags * _BYTES_PER_TAG > max(budget.max_bytes, 1_000_000):
        raise too_large(Place(label), "Has too many cells: delete unused rows and columns")


def _unpacked(archive: ZipFile) -> Iterator[bytes]:
    for entry in archive.infolist():
        # zipfile unpacks other methods with no bound on one step.
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise Misread(f"Is packed in a way that no spreadsheet uses: {SAVE_AS}")
        # zipfile stops at the declared size, which may be false.
        unbounded = copy(entry)
        unbounded.file_size = 2**62
        with archive.open(unbounded) as stream:
            yield from iter(partial(stream.read, 1 << 20), b"")


def walk_xml(
    stream: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] = lambda tag: None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Streams a part's tags, without their prefixes."""

    def refuse(*_: object) -> None:
        raise ValueError("No spreadsheet declares entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = refuse
    parser.ParseFile(stream)


def as_cell(value: object, number_format: str = "General") -> Cell:
    """A library's value. An empty cell is the empty text."""
    if isinstance(value, date | time | timedelta):
        return Date(str(value).removesuffix(" 00:00:00"))
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return Number(float(value), number_format)
    return "" if value is None else tidy(str(value).replace("_x000D_", ""))
