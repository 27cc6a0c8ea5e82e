"""Decodes JSON as people save it, and refuses what could not be stored or would be misread."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from millplan_contracts.faults import Fault, InvalidInput, fault

MAX_DEPTH = 32
_FULL_TABLES = 4
_NESTED = (dict, list)

Path = tuple[str | int, ...]


class _Repeating(dict[str, Any]):
    """An object in which a key stands twice. JSON readers keep the last value in silence."""

    repeated: list[str]


class _Room:
    """Limits each table, and all together: pydantic lists every fault before any can be dropped."""

    def __init__(self, max_rows: int) -> None:
        self._max_rows, self._rows = max_rows, 0

    def take(self, value: dict[str, Any] | list[Any], path: Path) -> None:
        self._rows += len(value) if isinstance(value, list) else 0
        advice = "split the book, or raise MILLPLAN_MAX_ROWS"
        if len(path) >= MAX_DEPTH:
            message = f"Nested more than {MAX_DEPTH} levels deep: flatten it"
        elif len(value) > self._max_rows:
            message = f"Has {len(value):,} rows, and the limit is {self._max_rows:,}: {advice}"
        elif self._rows > (most := _FULL_TABLES * self._max_rows):
            message = f"Here all tables together pass the limit of {most:,} rows: {advice}"
        else:
            return
        raise InvalidInput([fault(*path, message=message)])


def decode(content: bytes) -> Any:
    """Reads UTF-8, with or without a byte-order mark, UTF-16 and UTF-32."""
    try:
        text = content.decode(json.detect_encoding(content))
        return json.loads(text, object_pairs_hook=_object)
    except UnicodeDecodeError as error:
        message = f"Byte {error.start} is not UTF-8 or UTF-16 text: save the file as UTF-8"
    except json.JSONDecodeError as error:
        message = f"Not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
    except RecursionError:
        message = f"Nested more than {MAX_DEPTH} levels deep: flatten it"
    except ValueError:
        message = "A number has thousands of digits: shorten it"
    raise InvalidInput([fault(message=message)])


def screen(value: Any, max_rows: int) -> Iterator[Fault]:
    """Faults that no contract sees, in `metadata` for instance.

    Raises `InvalidInput` at once for input that is too deep or too long to be worth validating,
    and for text that cannot even be quoted in a message.
    """
    return _screen(value, _Room(max_rows), ())


def _screen(value: Any, room: _Room, path: Path) -> Iterator[Fault]:
    if isinstance(value, _NESTED):
        room.take(value, path)
        if isinstance(value, _Repeating):
            for name in value.repeated:
                _check_text(name, path)
                yield fault(*path, name, message="This field stands twice: keep one")
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(key, str) and not key.isascii():
                _check_text(key, path)
            if type(item) is not int and not _is_plain(item):
                yield from _screen(item, room, (*path, key))
    elif isinstance(value, str):
        _check_text(value, path)
    elif not _is_plain(value):
        yield fault(*path, message="Must be a finite number, not NaN or infinity")


def _is_plain(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, str):
        return value.isascii()
    return not isinstance(value, _NESTED)


def _check_text(text: str, path: Path) -> None:
    try:
        text.encode()
    except UnicodeEncodeError:
        message = "Holds half of a \\u surrogate pair, which is no character: remove it"
        raise InvalidInput([fault(*path, message=message)]) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    marked, counts = _Repeating(plain), Counter(key for key, _ in pairs)
    marked.repeated = [key for key, count in counts.items() if count > 1]
    return marked
