"""A row of a matrix of transitions, as text: `120 0 x - 40*x 7.5`.

As text a row is one value, so a large matrix takes little memory and meets no limit on rows.
"""

import math
import re
from itertools import accumulate
from typing import Annotated

from pydantic import AfterValidator, Field

FORBIDDEN, BY_RULES = math.inf, math.nan

_ENTRY = r"(?:[1-9][0-9]{0,3}\*)?(?:[0-9]{1,12}(?:\.[0-9]{1,20})?|[xX-])"
_ENTRIES = re.compile(rf"\s*(?:{_ENTRY}(?:\s*;\s*|\s+|\Z)){{0,1000}}", re.ASCII)
"""A thousand at a time, as each repeat takes memory. Python 3.11.2 misreads possessive repeats."""
_AS_FLOATS = str.maketrans({";": " ", "x": "inf", "X": "inf", "-": "nan"})


def runs(row: str) -> tuple[list[int], list[float]]:
    """How many columns each entry stands for, and its cost, `FORBIDDEN` or `BY_RULES`."""
    entries = row.translate(_AS_FLOATS).split()
    if "*" not in row:
        return [1] * len(entries), list(map(float, entries))
    parts = [entry.rpartition("*") for entry in entries]
    return [int(part[0] or 1) for part in parts], [float(part[2]) for part in parts]


def width(row: str) -> int:
    return sum(runs(row)[0]) if "*" in row else len(row.replace(";", " ").split())


def entry(row: str, column: int) -> float:
    """Columns count from 1."""
    if "*" not in row:
        return runs(row.replace(";", " ").split(maxsplit=column)[column - 1])[1][0]
    counts, costs = runs(row)
    return next(cost for end, cost in zip(accumulate(counts), costs, strict=True) if end >= column)


def _checked(row: str) -> str:
    end = 0
    while (match := _ENTRIES.match(row, end)) and match.end() > end:
        end = match.end()
    if end < len(row):
        wrong = re.split(r"[ \t\r\n;]", row[end : end + 30])[0]
        raise ValueError(
            f"Column {width(row[:end]) + 1} is {repr(wrong) if wrong else 'empty'}: write a cost "
            "such as 7.5, x to forbid the pair or - for the rules, with spaces between the entries"
        )
    return row


MatrixRow = Annotated[
    str,
    Field(strict=True, examples=["0 120 x - 7.5"]),
    AfterValidator(_checked),
]
