"""Sets of widths, as one bit for each."""

import numpy as np

from millplan_compartments.cutting.solver.reduction.state import Bits
from millplan_optim.kernels import lean_kernel

_ONE, _ALL = np.uint64(1), np.uint64(2**64 - 1)


@lean_kernel
def add_shifted(target: Bits, source: Bits, shift: int) -> None:
    skipped, up = shift >> 6, np.uint64(shift & 63)
    if skipped < len(target):
        shifted, down = target[skipped:], np.uint64(63 - (shift & 63))
        shifted[0] |= source[0] << up
        for word in range(len(shifted) - 1):
            shifted[word + 1] |= source[word + 1] << up | source[word] >> _ONE >> down


@lean_kernel
def any_within(bits: Bits, low: int, high: int) -> bool:
    low = max(0, low)
    if high < low:
        return False
    word = low >> 6
    found = bits[word] & (_ALL << np.uint64(low & 63))
    while word < high >> 6:
        if found:
            return True
        word += 1
        found = bits[word]
    return bool(found << np.uint64(63 - (high & 63)))
