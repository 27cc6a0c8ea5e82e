"""Leaves off the surplus pieces that serve nothing, which turns them into offcuts."""

from collections.abc import Iterator, Sequence

from millplan_contracts.furniture import BoardPattern, BoardStrip, Direction
from millplan_contracts.furniture.layouts import Pieces, along_and_across, count_groups
from millplan_contracts.lengths import millimetres
from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.task import Task


def lean_rows(task: Task, runs: Sequence[Run]) -> list[BoardPattern]:
    """The runs as rows of a plan, longest first. The plant's own patterns stay as they are."""
    material = task.material
    pieces = {piece.id: piece for piece in material.pieces}
    surplus = dict(zip(pieces, (material.output(runs) - task.need).tolist(), strict=True))
    rows = []
    for run in sorted(runs, key=lambda run: -run.boards):
        row = material.row_of(run)
        while row.pattern_id is None:
            for leaner, piece_id, fewer in _leaner(row, surplus, pieces):
                if count_groups(leaner, pieces) <= (material.saw.max_groups or len(leaner.strips)):
                    row = leaner
                    surplus[piece_id] -= fewer
                    break
            else:
                break
        rows += [row] if row.strips else []
    return rows


def _leaner(
    row: BoardPattern, surplus: dict[str, int], pieces: Pieces
) -> Iterator[tuple[BoardPattern, str, int]]:
    """Ways to cut fewer of one piece: the new row, the piece, and how many fewer."""
    for place, strip in reversed(list(enumerate(row.strips))):
        for slot, entry in enumerate(strip.pieces):
            spare = surplus[entry.piece_id] // row.boards
            from_all = min(entry.count, spare // strip.count), strip.count
            from_some = entry.count, min(strip.count, spare // entry.count)
            for each, copies in (from_all, from_some, (min(entry.count, spare), 1)):
                if each and copies:
                    parts = (
                        strip.model_copy(update={"count": strip.count - copies}),
                        _without(strip, slot, each, copies, row.strips_along, pieces),
                    )
                    kept = [part for part in parts if part.count and part.pieces]
                    strips = [*row.strips[:place], *kept, *row.strips[place + 1 :]]
                    fewer = each * copies * row.boards
                    yield row.model_copy(update={"strips": strips}), entry.piece_id, fewer


def _without(
    strip: BoardStrip, slot: int, fewer: int, copies: int, direction: Direction, pieces: Pieces
) -> BoardStrip:
    entries = list(strip.pieces)
    entries[slot] = entries[slot].model_copy(update={"count": entries[slot].count - fewer})
    entries = [entry for entry in entries if entry.count]
    depths = (along_and_across(pieces[e.piece_id], direction, e.rotated)[1] for e in entries)
    size = millimetres(max(depths, default=0))
    return strip.model_copy(update={"count": copies, "pieces": entries, "size_mm": size})
