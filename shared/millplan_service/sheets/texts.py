"""Text in a cell. What the reader would tidy or mistake is written in quotes, as in JSON."""

import json
import re
import unicodedata
from contextlib import suppress

from millplan_service.sheets.grids import Misread, shown

EMPTY = "(empty)"
NOT_SET = "(not set)"
QUOTED = r'"(?:[^"\\]|\\.)*"'
TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?|summe:?|gesamt:?|soma:?", re.IGNORECASE)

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
    plain = (
        text
        and text == tidy(text)
        and text.isprintable()
        and not text.startswith(('"', '="'))
        and text.lower() not in (EMPTY, NOT_SET)
        and not any(pattern.fullmatch(text) for pattern in (_ERROR, _SHORTENED, TOTAL))
        and not _EXCEL_ESCAPE.search(text)
        and not any(character in text for character in reserved)
    )
    return text if plain else write_json(text)


def write_json(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    if text != tidy(text) or not text.isprintable():
        text = json.dumps(value).replace("\x7f", r"\u007f")
    return _EXCEL_ESCAPE.sub(r"\1\\u005f", text)
