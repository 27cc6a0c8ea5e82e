"""`saw.ptx`: a plan in Magi-Cut's Pattern Exchange format. docs/reports.md has its limits."""

import csv
import io
import re
import unicodedata
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import count, islice
from typing import Any, NamedTuple, TypeVar

from millplan_contracts.furniture import BoardPattern, DemandedPiece
from millplan_contracts.furniture.layouts import trims
from millplan_contracts.lengths import micrometres, millimetres
from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_furniture.common.shop import Shop, area_m2, pieces_per_board
from millplan_furniture.saw.ptx_cuts import CROSS, TRIM, Cut, Tree, sequence
from millplan_furniture.saw.work import patterns_by_period, too_large
from millplan_service.drawing import marks_for
from millplan_service.model import Model
from millplan_service.outputs import Edition

Record = Sequence[str | int]
Key = TypeVar("Key", bound=Hashable)

_JOB = 1
_LONGEST_CODE, _LONGEST_TEXT = 25, 200
_MOST_COUNT, _LARGEST_UM = 99_999, 9_999_900
_MOST_CUTS = 5000
_MOST_RECORDS = {"PARTS_REQ": 9999, "BOARDS": 5000, "PATTERNS": 5000, "OFFCUTS": 7500}


class Material(NamedTuple):
    name: str
    thickness_mm: float
    narrow_trims: tuple[int, ...] = (0, 0)
    """A trim below the kerf cannot be a row of CUTS, so it needs a row of MATERIALS to itself."""


def ptx_file(
    model: Model[Any, Any], request: Request[Any, Any], result: Result[Any], edition: Edition
) -> str:
    assert result.plan is not None
    period = edition.period or 1
    patterns = next(iter(patterns_by_period(result.plan, period).values()), [])
    records = [
        *_heading(request, edition, period),
        *_File(Shop(request.problem), patterns).records(),
    ]
    for kind, found in Counter(str(record[0]) for record in records).items():
        if found > _MOST_RECORDS.get(kind, found):
            most = _MOST_RECORDS[kind]
            raise too_large(f"PTX takes {most:,} {kind}, and this has {found:,}: split the book")
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows(records)
    return text.getvalue()


def _heading(request: Request[Any, Any], edition: Edition, period: int) -> Iterator[Record]:
    # Some controllers take just five digits for a job's name.
    number = (
        10_000 + zlib.crc32(f"{edition.job_id or edition.solved_at}/{period}".encode()) % 90_000
    )
    name = _text(request.name or "")
    cut_on = request.calendar and request.calendar.moved_on(period - 1).start
    dates = [f"{day:%d/%m/%Y}" if day else "" for day in (edition.solved_at, cut_on)]
    yield "HEADER", edition.version, name[:_LONGEST_CODE].strip() or number, 0, 0, 1
    yield "JOBS", _JOB, number, f"{name} {edition.job_id or ''}".strip(), *dates, "", 1


class _File:
    """A part, a board and an offcut each have one material, so they are listed once for each."""

    def __init__(self, shop: Shop, patterns: Sequence[BoardPattern]) -> None:
        self._shop, self._patterns = shop, [(each, _material(shop, each)) for each in patterns]
        self._trims: dict[Material, tuple[int, int]] = {}
        self._made: dict[str, Counter[Material]] = defaultdict(Counter)
        self._boards: Counter[tuple[str, Material]] = Counter()
        for pattern, material in self._patterns:
            own = trims(shop.boards[pattern.board_id], pattern.strips_along, shop.saw)
            least = self._trims.get(material, own)
            self._trims[material] = min(own[0], least[0]), min(own[1], least[1])
            self._boards[pattern.board_id, material] += pattern.boards
            for name, each in pieces_per_board(pattern).items():
                self._made[name][material] += each * pattern.boards
        self._add_uncut()
        self._cuts = [self._tree(number) for number in range(len(patterns))]
        self._offcuts: Counter[tuple[tuple[int, int], Material]] = Counter()
        for (pattern, material), cuts in zip(self._patterns, self._cuts, strict=True):
            for sides in (cut.offcut for cut in cuts if cut.offcut):
                self._offcuts[sides, material] += pattern.boards
        self._materials = _indexes(self._trims)
        self._parts = _indexes((name, each) for name in shop.pieces for each in self._made[name])

    def records(self) -> Iterator[Record]:
        yield from self._part_records()
        yield from self._board_records()
        yield from self._material_records()
        for index, ((sides, material), many) in enumerate(self._offcuts.items(), 1):
            place = index, f"X{index}", self._materials[material]
            yield "OFFCUTS", _JOB, *place, *map(_size, sides), _count(many)
        yield from self._pattern_records()

    def _add_uncut(self) -> None:
        """A piece that is wanted and not cut still stands in the list."""
        shop = self._shop
        for piece in shop.pieces.values():
            if isinstance(piece, DemandedPiece) and piece.demand and not self._made[piece.id]:
                sizes = [piece.thickness_mm, *(b.thickness_mm for b in shop.boards_for(piece))]
                material = Material(piece.material, next(filter(None, sizes), 0))
                material = next(
                    (each for each in self._trims if each[:2] == material[:2]), material
                )
                self._trims.setdefault(material, (micrometres(shop.saw.edge_trim_mm),) * 2)
                self._made[piece.id][material] = 0

    def _tree(self, index: int) -> list[Cut]:
        pattern, material = self._patterns[index]
        cuts = list(islice(Tree(self._shop, pattern, self._trims[material]).cuts(), _MOST_CUTS + 1))
        if len(cuts) > _MOST_CUTS:
            message = (
                f"PTX takes {_MOST_CUTS:,} cuts in a pattern, and pattern {index + 1} has more"
            )
            raise too_large(f"{message}: cut it from its card")
        return cuts

    def _part_records(self) -> Iterator[Record]:
        shop = self._shop
        codes, marks = _codes(name for name, _ in self._parts), marks_for(shop.pieces)
        for (name, material), index in self._parts.items():
            piece, made = shop.pieces[name], self._made[name][material]
            place = index, codes[name], self._materials[material]
            sides = _mm(piece.length_mm), _mm(piece.width_mm)
            amounts = map(_count, self._amounts(name, material))
            grain = int(not piece.rotatable)
            yield "PARTS_REQ", _JOB, *place, *sides, *amounts, grain, _count(made)
        bands = _codes(shop.bands)
        for (name, _), index in self._parts.items():
            piece = shop.finished[name]
            sides = _mm(piece.length_mm), _mm(piece.width_mm)
            edges = piece.edge_front, piece.edge_back, piece.edge_left, piece.edge_right
            banded = (bands[edge] if edge else "" for edge in edges)
            yield (
                "PARTS_INF",
                _JOB,
                index,
                _text(name),
                1,
                *sides,
                _text(piece.stack or ""),
                *banded,
            )
        for (name, _), index in self._parts.items():
            yield "PARTS_UDI", _JOB, index, marks[name]

    def _amounts(self, name: str, material: Material) -> tuple[int, int, int]:
        """Required, and how many over and under may be cut."""
        piece, made = self._shop.pieces[name], self._made[name]
        if not isinstance(piece, DemandedPiece):
            return made[material], 0, 0
        # Where several materials share a demand, the last answers for what the others leave.
        order = list(made)
        left = max(0, piece.demand - sum(made[each] for each in order[: order.index(material)]))
        required = left if material == order[-1] else min(left, made[material])
        over = max(min(piece.max_surplus or 0, _MOST_COUNT), made[material] - required)
        return required, over, 0 if piece.uncut_cost is None else required

    def _board_records(self) -> Iterator[Record]:
        codes = _codes(self._boards, lambda key: key[0])
        for index, ((name, material), used) in enumerate(self._boards.items(), 1):
            board = self._shop.boards[name]
            stock = _MOST_COUNT if board.available is None else min(board.available, _MOST_COUNT)
            place = index, codes[name, material], self._materials[material]
            sides, price = (_mm(board.length_mm), _mm(board.width_mm)), board.cost / area_m2(board)
            yield "BOARDS", _JOB, *place, *sides, stock, _count(used), f"{price:.3f}", 0

    def _material_records(self) -> Iterator[Record]:
        saw, names = self._shop.saw, Counter(material.name for material in self._materials)
        codes = _codes(
            self._materials,
            lambda m: m.name if names[m.name] == 1 else f"{m.name}-{m.thickness_mm:g}",
        )
        deepest = dict.fromkeys(self._materials, CROSS)
        for (_, material), cuts in zip(self._patterns, self._cuts, strict=True):
            deepest[material] = max(deepest[material], *(cut.function % TRIM for cut in cuts))
        for material, index in self._materials.items():
            end, side = map(_size, self._trims[material])
            thickness, kerf = micrometres(material.thickness_mm), _mm(saw.kerf_mm)
            book = micrometres(saw.stack_height_mm) // thickness if thickness else 1
            yield (
                *("MATERIALS", _JOB, index, codes[material], _text(material.name)),
                *(_size(thickness), min(book, _MOST_COUNT), kerf, kerf),
                *(side, side, end, end, "0.0", _mm(saw.recut_trim_mm), "0.0"),
                *(deepest[material], 0, int(saw.strips_along != "length"), 0),
            )

    def _pattern_records(self) -> Iterator[Record]:
        shop, boards, offcuts = self._shop, _indexes(self._boards), _indexes(self._offcuts)
        for index, ((pattern, material), cuts) in enumerate(
            zip(self._patterns, self._cuts, strict=True), 1
        ):
            runs, kind = pattern.boards, int(pattern.strips_along == "width")
            book = min(shop.saw.stack(shop.boards[pattern.board_id]), _MOST_COUNT)
            board = boards[pattern.board_id, material]
            yield "PATTERNS", _JOB, index, board, kind, runs, shop.cycles(pattern), book
            for number, (cut, turn) in enumerate(zip(cuts, sequence(cuts), strict=True), 1):
                gives: Record = 0, 0
                if cut.piece_id is not None:
                    gives = self._parts[cut.piece_id, material], cut.repeats * runs
                elif cut.offcut:
                    gives = f"X{offcuts[cut.offcut, material]}", runs
                work = cut.function, _size(cut.size), cut.repeats
                yield "CUTS", _JOB, index, number, turn, *work, *gives


def _material(shop: Shop, pattern: BoardPattern) -> Material:
    board, kerf = shop.boards[pattern.board_id], micrometres(shop.saw.kerf_mm)
    own = trims(board, pattern.strips_along, shop.saw)
    return Material(board.material, board.thickness_mm, tuple(t if t < kerf else 0 for t in own))


def _indexes(keys: Iterable[Key]) -> dict[Key, int]:
    return {key: index for index, key in enumerate(keys, 1)}


def _codes(keys: Iterable[Key], name_of: Callable[[Key], str] = str) -> dict[Key, str]:
    """Short, in upper case and without blanks, since readers may change those, and yet distinct."""
    codes: dict[Key, str] = {}
    taken, numbers = {""}, count(2)
    for key in dict.fromkeys(keys):
        stem = re.sub(r"[^A-Z0-9./-]+", "_", _text(name_of(key)).upper()).strip("_-")
        code = stem[:_LONGEST_CODE]
        while code in taken:
            ending = f"_{next(numbers)}"
            code = stem[: _LONGEST_CODE - len(ending)] + ending
        codes[key] = code
        taken.add(code)
    return codes


def _text(text: str) -> str:
    """ASCII on one line. Readers differ on quotes within quotes."""
    plain = unicodedata.normalize(
        "NFKD", text.replace("ß", "ss").replace("×", "x").replace('"', "'")
    )
    letters = "".join(each for each in plain if not unicodedata.combining(each))
    return re.sub(r"[^ -~]|\"", "?", " ".join(letters.split()))[:_LONGEST_TEXT]


def _mm(size_mm: float) -> str:
    return _size(micrometres(size_mm))


def _size(size_um: int) -> str:
    if size_um > _LARGEST_UM:
        message = f"PTX takes sizes up to 9,999.9 mm, and this has {millimetres(size_um):,} mm"
        raise too_large(f"{message}: check the units")
    return re.sub(r"0?0$", "", f"{millimetres(size_um):.3f}")


def _count(number: int) -> int:
    if number > _MOST_COUNT:
        raise too_large(
            f"PTX counts up to {_MOST_COUNT:,}, and this has {number:,}: split the book"
        )
    return number
