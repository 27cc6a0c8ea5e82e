"""Text in a cell. What the reader would tidy or mistake is written in quotes, as in JSON."""

import json
import re
import unicodedata
from contextlib import suppress
from typing import Any

from millplan_contracts.faults import InvalidInput
from millplan_service.json_input import decode, screen
from millplan_service.sheets.grids import Cell, Misread, Number, plain, shown

EMPTY = "(empty)"
NOT_SET = "(not set)"
QUOTED = r'"(?:[^"\\]|\\.)*"'
TOTAL = re.compile(
    r"((grand |sub-?|sous-)?tota(ls?|is|les|ux)( ge(ne)?ral| général)?"
    r"|sum|(gesamt|zwischen|end)?summe|gesamt(ergebnis)?|soma|suma|somme):?",
    re.IGNORECASE,
)

_YES = "yes y true t 1 1.0 1,0 x ✓ ✔ on ja j wahr sim s verdadeiro sí si verdadero oui vrai"
_NO = "no n false f 0 0.0 0,0 off nein falsch não nao falso non faux"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_PADDED = re.compile(r"(0+)(?:\.(0+))?")
_EXACT_BELOW = 1e15
"""A spreadsheet keeps 15 digits of a number."""
_TIDY = str.maketrans("\u00a0\u202f\u2007\u2009", "    ", "\u200b\ufeff\u200e\u200f")
_ERROR = re.compile(r"#(N/A|NV|N/D|NAME\?|(DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC|WERT|VALOR)!|##+)")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")
_EXCEL_ESCAPE = re.compile(r"(x[0-9A-Fa-f]{4})_")


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_TIDY))
    return text.strip()


def read_text(text: str) -> str:
    """What a tidy cell stands for."""
    if _SHORTENED.fullmatch(text):
        raise Misread(
            f"{text} is a long number that a spreadsheet has cut short: "
            "format the column as text, and enter it again"
        )
    return unquote(text)


def unquote(text: str) -> str:
    if _ERROR.fullmatch(text):
        raise Misread(error_message(text))
    # Exports write ="007" to keep a spreadsheet from dropping the zeros.
    if text.startswith(('"', '="')):
        with suppress(ValueError):
            text = json.loads(text.removeprefix("="))
    try:
        text.encode()
    except UnicodeEncodeError:
        raise Misread("Holds half of a \\u surrogate pair: remove it") from None
    return text


def error_message(text: str) -> str:
    return f"Holds the error {shown(text)}: mend the formula, or type the value"


def write_text(text: str, reserved: str = "") -> str:
    """The cell that `read_text` reads as `text`. Any of the `reserved` characters forces quotes."""
    is_plain = (
        text
        and text == tidy(text)
        and text.isprintable()
        and not text.startswith(('"', '="'))
        and text.lower() not in (EMPTY, NOT_SET)
        and not any(pattern.fullmatch(text) for pattern in (_ERROR, _SHORTENED, TOTAL))
        and not _EXCEL_ESCAPE.search(text)
        and not any(character in text for character in reserved)
    )
    return text if is_plain else write_json(text)


def write_json(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    if text != tidy(text) or not text.isprintable():
        text = json.dumps(value).replace("\x7f", r"\u007f")
    return _EXCEL_ESCAPE.sub(r"\1\\u005f", text)


def as_flag(text: str) -> bool | None:
    return _FLAGS.get(text.lower())


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return read_text(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if not isinstance(cell, Number):
        return plain(cell)
    if not abs(cell.value) < _EXACT_BELOW:
        raise Misread(
            "A number this long has lost its last digits: "
            "format the column as text, and enter it again"
        )
    padded = _PADDED.fullmatch(cell.format[:40])
    places = len(padded[2] or "") if padded else 0
    if padded and round(cell.value, places) == cell.value:
        return f"{cell.value:0{len(padded[0])}.{places}f}"
    return f"{cell.value:.15g}"


def read_free(cell: Cell) -> Any:
    """A whole `metadata` cell: JSON if it can be, and else text."""
    text = cell if isinstance(cell, str) else as_text(cell).lower()
    try:
        value = decode(text.encode(errors="replace"))
    except InvalidInput as error:
        if text.startswith("{"):
            raise Misread(error.faults[0].message) from None
        return read_text(text)
    try:
        faults = list(screen(value, len(text)))
    except InvalidInput as error:
        faults = error.faults
    if faults:
        raise Misread(faults[0].message)
    return value
