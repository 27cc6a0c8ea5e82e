"""The cuts of a board as a tree: strips hold blocks, and blocks hold pieces.

Each level is a tuple of (copies, child), so that a million equal pieces are one entry. A leaf is a
way: twice a piece's number, plus 1 if it is rotated. Every size here includes one kerf.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

Node = tuple[tuple[int, Any], ...]
"""A layout, a strip or a block."""

Sizes = Sequence[Sequence[int]]
"""Each way's length along the strips, and its depth across them."""

STRIP, COPIES, BLOCK, REPEATS, WAY, COUNT = range(6)
"""The columns in which kernels give a layout: a row for each way in each block of each strip."""


def from_rows(rows: Iterable[list[int]]) -> Node:
    def blocks(strip: Iterable[list[int]]) -> Node:
        return tuple(
            (repeats, joined((row[COUNT], row[WAY]) for row in block))
            for (_, repeats), block in groupby(strip, itemgetter(BLOCK, REPEATS))
        )

    strips = groupby(sorted(rows), itemgetter(STRIP, COPIES))
    return joined((copies, joined(blocks(strip))) for (_, copies), strip in strips)


def joined(entries: Iterable[tuple[int, Any]]) -> Node:
    """Equal children become one entry, and empty ones go."""
    copies: dict[Any, int] = {}
    for count, child in entries:
        if count and child != ():
            copies[child] = copies.get(child, 0) + count
    return tuple((count, child) for child, count in copies.items())


def pieces_in(node: Node | int) -> dict[int, int]:
    total: dict[int, int] = {}
    entries = [(1, node)]
    for times, each in entries:
        if isinstance(each, int):
            total[each // 2] = total.get(each // 2, 0) + times
        else:
            entries += [(times * copies, child) for copies, child in each]
    return total


def without(node: Node, piece: int, fewer: int, evenly: bool = False) -> Node:
    """With fewer of a piece, taken from the last children first.

    `evenly` takes the same from each copy of a child where it can, which keeps groups of strips.
    """
    kept: list[tuple[int, Any]] = []
    for copies, child in reversed(node):
        if isinstance(child, int):
            taken = min(copies, fewer) if child // 2 == piece else 0
            kept.append((copies - taken, child))
        elif taken := min(fewer, copies * (held := fewer and pieces_in(child).get(piece, 0))):
            if evenly:
                each, more = divmod(taken, copies)
                shares = (more, each + 1), (copies - more, each)
            else:
                whole, part = divmod(taken, held)
                shares = (whole, held), (min(part, 1), part)
            kept += [(n, without(child, piece, each, evenly)) for n, each in shares if n]
            kept.append((copies - sum(n for n, _ in shares), child))
        else:
            kept.append((copies, child))
        fewer -= taken
    return joined(reversed(kept))


def block_length(block: Node, sizes: Sizes) -> int:
    return max(sizes[way][0] for _, way in block)


def strip_depth(blocks: Iterable[Node], sizes: Sizes, recut_trim: int, least: int) -> int:
    """The least depth at which each block is one piece just as deep, or leaves the recut trim."""
    alone, loose = set(), least
    for block in blocks:
        depth = sum(count * sizes[way][1] for count, way in block)
        if len(block) == 1 and block[0][0] == 1:
            alone.add(depth)
        else:
            loose = max(loose, depth + recut_trim)
    if not alone:
        return loose
    deepest = max(alone)
    loose = max([loose, *(depth + recut_trim for depth in alone - {deepest})])
    return deepest if deepest >= loose else max(loose, deepest + recut_trim)


def groups(layout: Node, sizes: Sizes) -> int:
    """Blocks are cut by falling length, so strips with the same lengths make one group."""
    lengths = (joined((n, block_length(block, sizes)) for n, block in s) for _, s in layout)
    return len(set(map(frozenset, lengths)))
