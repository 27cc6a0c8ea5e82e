"""A pattern made to be cut a given number of times, as in Haessler's sequential procedure."""

import numpy as np

from millplan_furniture.common.solver.pricing import Shape, good_pattern
from millplan_optim.kernels import Floats, Ints, kernel

Style = tuple[float, float, float, bool]
"""What varies between attempts: the share of a last copy that must be needed for it to be cut,
the overshoot allowed beyond that, the noise on the values, and whether strips are spread."""

_NEEDED_PIECES, _FILLERS = 22, 8
"""An attempt draws about this many kinds of piece, which keeps it quick on any book."""
_PATIENCE = 8


@kernel
def repeated_pattern(
    blocks: Ints,
    sizes: Ints,
    shape: Shape,
    boards: int,
    full_stack: int,
    wants: tuple[Ints, Ints],
    worth: tuple[Floats, Floats, Floats],
    style: Style,
    draws: Floats,
) -> tuple[Ints, Ints, int]:
    """A pattern, as from `good_pattern`, that `boards` boards can be cut to.

    `wants` is each piece's need and room. `worth` is the gain for a needed piece, the credit for
    any, and the holding cost of a surplus one. With a `full_stack` above 0, what is still needed
    afterwards can be cut in full stacks. `draws` holds three random shares for each piece.
    """
    need, room = wants
    values, limits = _offers(boards, need, room, worth, style, draws)
    noise = np.empty(len(need))
    for piece in range(len(need)):
        noise[piece] = 0.2 * draws[piece, 2]
    rounds = 0
    while True:
        counts, rows, depth = good_pattern(blocks, sizes, shape, values, limits, style[3], noise)
        stranded = False
        for piece in range(len(need) if full_stack else 0):
            cut = counts[piece] * boards
            stacks = (need[piece] - cut + full_stack - 1) // full_stack
            if cut and stacks * (full_stack - 1) > room[piece] - cut:
                limits[piece] = counts[piece] - 1 if rounds < _PATIENCE else 0
                stranded = True
        if not stranded:
            return counts, rows, depth
        rounds += 1


@kernel
def _offers(
    boards: int,
    need: Ints,
    room: Ints,
    worth: tuple[Floats, Floats, Floats],
    style: Style,
    draws: Floats,
) -> tuple[Floats, Ints]:
    """Each piece's mean value over the copies that one board may hold, and their number."""
    gains, credits, holding = worth
    round_up_from, overshoot, noise, _ = style
    values, limits = np.zeros(len(need)), np.zeros(len(need), dtype=np.int64)
    needed = np.count_nonzero(need)
    for piece in range(len(need)):
        most, spare = room[piece] // boards, credits[piece] - holding[piece]
        if need[piece] == 0:
            if spare > 0 and draws[piece, 0] * (len(need) - needed) < _FILLERS:
                values[piece], limits[piece] = spare, most
        elif most and draws[piece, 0] * needed < _NEEDED_PIECES:
            copies = need[piece] // boards
            if copies == 0 or need[piece] % boards > round_up_from * boards:
                copies += 1
            copies += int(overshoot * (copies + 2) * draws[piece, 2])
            limits[piece] = min(most, copies)
            useful = min(1.0, need[piece] / (limits[piece] * boards))
            gain = gains[piece] * (1 + noise * draws[piece, 1])
            value = useful * (credits[piece] + gain) + (1 - useful) * spare
            values[piece] = max(value, 1e-3 * useful * gain)
    return values, limits
