"""`labels.html` and `labels.csv`: a label for each piece that is cut, in cutting order."""

import csv
import io
import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import segno

from millplan_contracts.furniture import BoardPattern, BoardPiece, RecutPiece, StripPiece
from millplan_contracts.furniture.layouts import in_block
from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_furniture.common.drawing import TURNED, size
from millplan_furniture.common.shop import Shop, pieces_per_board
from millplan_furniture.saw.work import patterns_by_period, too_large
from millplan_service.drawing import marks_for
from millplan_service.language import tr
from millplan_service.model import Model
from millplan_service.outputs import Edition
from millplan_service.reports.printing import reader_of, rendered

ON_A_SHEET = 14
MOST_ON_A_PAGE = 300 * ON_A_SHEET
"""Browsers crawl beyond it."""
MOST_ROWS = 250_000

_MOST_OWN_COLUMNS, _LONGEST_CELL = 40, 500
_MASK = 2
"""Every mask gives a valid code, and choosing the best takes eight times as long."""
_HEADERS = (
    *("label", "period", "pattern", "board", "boards", "board_id", "strip", "mark", "piece_id"),
    *("material", "thickness_mm", "length_mm", "width_mm", "cut_length_mm", "cut_width_mm"),
    *("rotated", "edge_front", "edge_back", "edge_left", "edge_right", "stack", "code"),
)


class Label(NamedTuple):
    period: int | None
    number: int
    """The pattern's, within its period."""
    pattern: BoardPattern
    board: int
    """Among the pattern's boards, from 1."""
    strip: int
    piece_id: str
    rotated: bool


def html_labels(
    model: Model[Any, Any], request: Request[Any, Any], result: Result[Any], edition: Edition
) -> str:
    shop = Shop(request.problem)
    total, every = _labels(shop, result, edition)
    labels = list(enumerate(islice(every, MOST_ON_A_PAGE), edition.first))
    names = dict.fromkeys(label.piece_id for _, label in labels)
    with reader_of(model, request, edition):
        return rendered(
            Path(__file__).with_suffix(".html"),
            model,
            request,
            edition,
            shop=shop,
            marks=marks_for(shop.pieces),
            codes={name: _code(name) for name in names},
            edges={name: _edges(shop.finished[name]) for name in names},
            own={name: _own(shop.finished[name]) for name in names},
            labels=labels,
            total=total,
            size=size,
            ON_A_SHEET=ON_A_SHEET,
            TURNED=TURNED,
        )


def csv_labels(
    model: Model[Any, Any], request: Request[Any, Any], result: Result[Any], edition: Edition
) -> bytes:
    shop = Shop(request.problem)
    total, labels = _labels(shop, result, edition)
    if total - edition.first >= MOST_ROWS:
        message = f"A file holds {MOST_ROWS:,} labels, and this has {total:,}"
        raise too_large(f"{message}: ask for one period, or split the book")
    own, marks = (
        {name: _own(piece) for name, piece in shop.finished.items()},
        marks_for(shop.pieces),
    )
    keys = list(dict.fromkeys(key for each in own.values() for key in each))[:_MOST_OWN_COLUMNS]
    # With the mark at its start, Excel reads the file as UTF-8.
    text = io.TextIOWrapper(content := io.BytesIO(), "utf-8-sig", "replace", newline="")
    writer = csv.writer(text)
    writer.writerow([*_HEADERS, *(f"metadata.{key}" for key in keys)])
    for number, label in enumerate(labels, edition.first):
        name, pattern = label.piece_id, label.pattern
        piece, cut, board = shop.finished[name], shop.pieces[name], shop.boards[pattern.board_id]
        cells = (
            *(number, label.period, label.number, label.board, pattern.boards, board.id),
            *(label.strip, marks[name], name, board.material, board.thickness_mm),
            *(piece.length_mm, piece.width_mm, cut.length_mm, cut.width_mm),
            "yes" if label.rotated else "no",
            *(piece.edge_front, piece.edge_back, piece.edge_left, piece.edge_right),
            *(piece.stack, name, *map(own[name].get, keys)),
        )
        writer.writerow(map(_cell, cells))
    text.flush()
    return content.getvalue()


def _labels(shop: Shop, result: Result[Any], edition: Edition) -> tuple[int, Iterator[Label]]:
    """How many there are, and those from `edition.first` on."""
    assert result.plan is not None
    work = [
        (period, number, pattern, pieces_per_board(pattern).total())
        for period, patterns in patterns_by_period(result.plan, edition.period).items()
        for number, pattern in enumerate(patterns, 1)
    ]
    total = sum(pattern.boards * pieces for _, _, pattern, pieces in work)
    if edition.first > max(1, total):
        raise too_large(f"first: There are {total:,} labels: give a number up to that")

    def labels() -> Iterator[Label]:
        skipped = edition.first - 1
        for period, number, pattern, pieces in work:
            if skipped < pattern.boards * pieces:
                for board, strip, row in _off_the_saw(shop, pattern, pieces, skipped):
                    yield Label(period, number, pattern, board, strip, row.piece_id, row.rotated)
            skipped = max(0, skipped - pattern.boards * pieces)

    return total, labels()


def _off_the_saw(
    shop: Shop, pattern: BoardPattern, pieces: int, skipped: int
) -> Iterator[tuple[int, int, StripPiece | RecutPiece]]:
    """Board, strip and piece. A cut goes through a whole stack, and gives a piece of each board."""
    height = shop.saw.stack(shop.boards[pattern.board_id])
    stacks, skipped = divmod(skipped, height * pieces)
    for below in range(stacks * height, pattern.boards, height):
        boards = range(below + 1, min(below + height, pattern.boards) + 1)
        places, skipped = divmod(skipped, len(boards))
        for strip, row in islice(_places(pattern), places, None):
            yield from ((board, strip, row) for board in boards[skipped:])
            skipped = 0


def _places(pattern: BoardPattern) -> Iterator[tuple[int, StripPiece | RecutPiece]]:
    for number, strip in enumerate(pattern.strips, 1):
        for block in (each for _ in range(strip.count) for each in strip.pieces):
            for row, count in (each for _ in range(block.count) for each in in_block(block)):
                yield from ((number, row) for _ in range(count))


def _edges(piece: BoardPiece) -> str:
    """`Front, Back: ABS · Left, Right: –`. A long name four times would fill the label."""
    sides: dict[str | None, list[str]] = {}
    for side, band in (
        (tr("Front"), piece.edge_front),
        (tr("Back"), piece.edge_back),
        (tr("Left"), piece.edge_left),
        (tr("Right"), piece.edge_right),
    ):
        sides.setdefault(band, []).append(side)
    return " · ".join(f"{', '.join(names)}: {band or '–'}" for band, names in sides.items())


def _own(piece: BoardPiece) -> dict[str, str]:
    data = piece.metadata if isinstance(piece.metadata, dict) else {"metadata": piece.metadata}
    given = ((key, value) for key, value in data.items() if value not in (None, ""))
    return {
        key: (value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))[
            :_LONGEST_CELL
        ]
        for key, value in islice(given, _MOST_OWN_COLUMNS)
    }


def _code(piece_id: str) -> str:
    """An SVG of the id as a QR code."""
    code = segno.make_qr(piece_id.encode(), error="M", mask=_MASK, mode="byte")
    return code.svg_inline(omitsize=True, border=0, svgclass="code", lineclass=None)


def _cell(value: object) -> object:
    """A spreadsheet would run text that begins like a formula."""
    if isinstance(value, float):
        return f"{value:.3f}".rstrip("0").rstrip(".")
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
