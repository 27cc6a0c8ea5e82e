"""Boards that are filled a piece at a time. Strips and blocks grow with what is put into them.

These are the kernels' data and their two moves: `insert` a piece, and `refill` a board with some
of what it held. Sizes are counted as in `frames`.
"""

from typing import NamedTuple

from millplan_optim.kernels import Floats, Ints, inner_kernel, lean_kernel

FRAME, PIECES, BLOCKS, STRIPS, USED_DEPTH, FILLED = range(6)
"""Columns of `Boards.heads`. A frame of −1 marks a board that is not in use."""
PIECE, TURNED, IN_BLOCK = range(3)
IN_STRIP, BLOCK_LENGTH, BLOCK_DEPTH = range(3, 6)
STRIP_DEPTH, LOOSE_DEPTH, STRIP_LENGTH = range(6, 9)
"""Columns of `Boards.cells`: row n is a board's nth piece, its nth block and its nth strip.

A strip's loose depth is that at which every block has room for the recut trim.
"""
BOARD, ALONG, ACROSS, CROSSWISE, USABLE_LENGTH, USABLE_DEPTH = range(6)
"""Columns of `Job.frames`."""
PRICE, REST_PRICE, AREA, DEARNESS = range(4)
"""Columns of `Job.money`. Dearness ranks the frames from 0 to 1 by the price of their area."""
AREA_UNITS = 2.0**40
"""`FILLED` counts in this many parts of the largest board."""


class Job(NamedTuple):
    """Each copy of a piece has a row of its own. Areas are shares of the largest board."""

    sizes: Ints
    areas: Floats
    turns: Ints
    """By piece and frame: bit 0 says that it fits as it is, and bit 1 that it fits rotated."""
    frames: Ints
    money: Floats
    per_area: float
    """Turns square micrometres into an area."""
    recut_trim: int
    min_strip: int
    min_rest: int
    most_strips: int
    three_stages: bool
    equal_lengths: bool


class Boards(NamedTuple):
    heads: Ints
    cells: Ints


@lean_kernel
def draw(seed: Ints) -> float:
    """A share from 0 to below 1, from Knuth's linear congruential generator."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    share: float = ((seed[0] >> 33) & 0x7FFFFFFF) / 2147483648.0
    return share


@lean_kernel
def _deepened(depth: int, loose: int, block_depth: int, alone: bool, recut_trim: int) -> int:
    """A strip's least depth once it also holds this block. It is `layout.strip_depth`, in steps."""
    if block_depth + recut_trim <= depth or (alone and block_depth == depth):
        return depth
    if alone and block_depth >= loose:
        return block_depth
    return max(loose, block_depth + recut_trim)


@inner_kernel
def put(
    job: Job, boards: Boards, board: int, piece: int, turned: int, strip: int, block: int
) -> None:
    """A strip or a block with the next free number is a new one."""
    head, cells = boards.heads[board], boards.cells[board]
    side = job.frames[head[FRAME], CROSSWISE] ^ turned
    length, depth, alone = job.sizes[piece, side], job.sizes[piece, 1 - side], block == head[BLOCKS]
    if strip == head[STRIPS]:
        head[STRIPS] += 1
        head[USED_DEPTH] += job.min_strip
        cells[strip, STRIP_DEPTH] = cells[strip, LOOSE_DEPTH] = job.min_strip
        cells[strip, STRIP_LENGTH] = 0
    if alone:
        head[BLOCKS] += 1
        cells[block, IN_STRIP], cells[block, BLOCK_LENGTH], cells[block, BLOCK_DEPTH] = strip, 0, 0
    longer = max(0, length - cells[block, BLOCK_LENGTH])
    cells[block, BLOCK_LENGTH] += longer
    cells[strip, STRIP_LENGTH] += longer
    cells[block, BLOCK_DEPTH] += depth
    was, loose, piled = (
        cells[strip, STRIP_DEPTH],
        cells[strip, LOOSE_DEPTH],
        cells[block, BLOCK_DEPTH],
    )
    cells[strip, STRIP_DEPTH] = _deepened(was, loose, piled, alone, job.recut_trim)
    cells[strip, LOOSE_DEPTH] = max(loose, piled + job.recut_trim)
    head[USED_DEPTH] += cells[strip, STRIP_DEPTH] - was
    row = head[PIECES]
    cells[row, PIECE], cells[row, TURNED], cells[row, IN_BLOCK] = piece, turned, block
    head[PIECES] += 1
    head[FILLED] += int(job.areas[piece] * AREA_UNITS)


@lean_kernel
def empty(boards: Boards, board: int, frame: int) -> None:
    for column in range(boards.heads.shape[1]):
        boards.heads[board, column] = 0
    boards.heads[board, FRAME] = frame


@inner_kernel
def refill(job: Job, boards: Boards, source: Boards, board: int, marks: Ints) -> None:
    """Lays a board as it is in `source`, without the pieces that row 0 of `marks` drops."""
    head, cells = source.heads[board], source.cells[board]
    empty(boards, board, head[FRAME])
    for row in range(head[PIECES]):
        marks[1, row] = marks[2, row] = -1
    for row in range(head[PIECES]):
        if marks[0, row]:
            continue
        block = cells[row, IN_BLOCK]
        strip = cells[block, IN_STRIP]
        if marks[1, strip] < 0:
            marks[1, strip] = boards.heads[board, STRIPS]
        if marks[2, block] < 0:
            marks[2, block] = boards.heads[board, BLOCKS]
        put(
            job,
            boards,
            board,
            cells[row, PIECE],
            cells[row, TURNED],
            marks[1, strip],
            marks[2, block],
        )


@inner_kernel
def copy_board(source: Boards, target: Boards, board: int) -> None:
    for column in range(source.heads.shape[1]):
        target.heads[board, column] = source.heads[board, column]
    for row in range(source.heads[board, PIECES]):
        for column in range(source.cells.shape[2]):
            target.cells[board, row, column] = source.cells[board, row, column]


@inner_kernel
def best_place(
    job: Job, boards: Boards, among: Ints, piece: int, thrift: float, blink: float, seed: Ints
) -> tuple[int, int, int, int]:
    """Board, turn, strip and block of the best fit on some boards. The board is −1 if none fits.

    Free areas are valued by their squares, so the piece goes where it leaves large ones whole.
    `thrift` adds a price on the area that it wastes. A place is overlooked by the chance `blink`.
    """
    best, least, trim = (-1, 0, 0, 0), 1e300, job.recut_trim
    for board in among:
        head, cells, frame = boards.heads[board], boards.cells[board], boards.heads[board, FRAME]
        if frame < 0 or head[PIECES] == len(cells):
            continue
        if head[FILLED] / AREA_UNITS + job.areas[piece] > job.money[frame, AREA] + 1e-9:
            continue
        along, free = job.frames[frame, ALONG], job.frames[frame, ACROSS] - head[USED_DEPTH]
        for turned in range(2):
            if not job.turns[piece, frame] >> turned & 1:
                continue
            side = job.frames[frame, CROSSWISE] ^ turned
            length, depth = job.sizes[piece, side], job.sizes[piece, 1 - side]
            for strip in range(min(head[STRIPS] + 1, job.most_strips)):
                if strip < head[STRIPS]:
                    was, left = cells[strip, STRIP_DEPTH], along - cells[strip, STRIP_LENGTH]
                    size = _deepened(was, cells[strip, LOOSE_DEPTH], depth, True, trim)
                else:
                    was, left = 0, along
                    size = _deepened(job.min_strip, job.min_strip, depth, True, trim)
                if length > left or size - was > free:
                    continue
                above = float(length) * (size - depth)
                loss = _loss(along, free, was, size, left, length) - job.three_stages * above**2
                loss += thrift * (above + float(size - was) * (along - left))
                if loss < least and draw(seed) >= blink:
                    best, least = (board, turned, strip, head[BLOCKS]), loss
            for block in range(head[BLOCKS] if job.three_stages else 0):
                strip, piled = cells[block, IN_STRIP], cells[block, BLOCK_DEPTH]
                was, own = cells[strip, STRIP_DEPTH], cells[block, BLOCK_LENGTH]
                if piled + depth > was + free or (job.equal_lengths and length != own):
                    continue
                size = _deepened(was, cells[strip, LOOSE_DEPTH], piled + depth, False, trim)
                longer, left = max(0, length - own), along - cells[strip, STRIP_LENGTH]
                if longer > left or size - was > free:
                    continue
                loss = (
                    _loss(along, free, was, size, left, longer) + (float(own) * (was - piled)) ** 2
                )
                loss -= (float(own + longer) * (size - piled - depth)) ** 2
                waste = float(own + longer - length) * depth + float(longer) * piled
                loss += thrift * (waste + float(size - was) * (along - left - own))
                if loss < least and draw(seed) >= blink:
                    best, least = (board, turned, strip, block), loss
    return best


@lean_kernel
def _loss(along: int, free: int, was: int, size: int, left: int, longer: int) -> float:
    """What the squares of the board's rest and of the strip's end lose as the strip grows."""
    before = (float(along) * free) ** 2 + (float(was) * left) ** 2
    return before - (float(along) * (free - size + was)) ** 2 - (float(size) * (left - longer)) ** 2
