"""What is improbable in the boards and pieces of either model."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from millplan_contracts.furniture import Board, BoardPiece
from millplan_contracts.results import Finding
from millplan_service.remarks import remark


def open_thicknesses(boards: Sequence[Board], pieces: Sequence[BoardPiece]) -> Iterator[Finding]:
    sizes: dict[str, set[float]] = defaultdict(set)
    for board in boards:
        sizes[board.material].add(board.thickness_mm)
    undecided: dict[str, list[str]] = defaultdict(list)
    for piece in pieces:
        if piece.thickness_mm is None and len(sizes[piece.material]) > 1:
            undecided[piece.material].append(piece.id)
    for material, ids in undecided.items():
        listed = ", ".join(f"{size:g}" for size in sorted(sizes[material]))
        text = f"{{}} may be cut from any thickness of {material} ({listed} mm): give thickness_mm"
        yield from remark("thickness_open", text, ids)
