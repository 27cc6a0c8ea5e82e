"""Compares names as people do: without case, accents and punctuation, and allowing for a slip."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST = 600


def key(text: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", text[:_LONGEST]).casefold().replace("/", "per")
    return re.sub(r"[\W_]+", "", plain)


def words(text: str) -> list[str]:
    """The keys of a name's words. `partNo` has two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", text[:_LONGEST]))
    return [word for word in map(key, re.split(r"[\W_]+", spaced.replace("/", " per "))) if word]


def slips(one: str, other: str, most: int) -> int:
    """How many letters are added, lost, changed or swapped. Anything above `most` is `most` + 1."""
    if abs(len(one) - len(other)) > most:
        return most + 1
    same = next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if same is None:
        return abs(len(one) - len(other))
    if most == 0:
        return 1
    one, other = one[same:], other[same:]
    rests = [(one[1:], other[1:]), (one[1:], other), (one, other[1:])]
    if one[:2] == other[1::-1]:
        rests.append((one[2:], other[2:]))
    return 1 + min(slips(*rest, most - 1) for rest in rests)


def closest(text: str, names: Iterable[str]) -> str | None:
    """The name that `text` misspells or cuts short, if there is one."""
    typed = key(text)
    found = []
    for name in names:
        meant = key(name)
        longer = max(len(typed), len(meant))
        most = 2 if longer >= 9 else 1 if longer >= 4 else 0
        if (count := slips(typed, meant, most)) <= most:
            found.append((count, name))
        elif len(typed) >= 6 and meant.startswith(typed):
            found.append((3, name))
    return min(found, key=lambda each: each[0])[1] if found else None
