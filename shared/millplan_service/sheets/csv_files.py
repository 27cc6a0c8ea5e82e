"""Reads a CSV file in the encoding, and with the separator, that it turns out to have."""

import codecs
import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from charset_normalizer import from_bytes

from millplan_service.sheets.grids import HEAD_ROWS, Cell, Grid, Line, Misread
from millplan_service.sheets.texts import tidy

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\w\r\n" ])"?[,;\t]*(\r\n|\r|\n)', re.IGNORECASE)
_SAMPLE = 100_000
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp932", "cp949"]
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]")
# What other code pages look like when read as Windows-1252: words of accents alone (Cyrillic,
# Greek, Chinese), signs inside a word (Polish), or bytes that it does not have.
_NOT_WESTERN = re.compile(
    r"(?![äöüßÄÖÜ]{3})[¡-ÿ]{3}|[A-Za-z][£¥³¹¿¯Ž][a-z]|[£¥¯][a-zà-ÿ]{2}|[ƒ†‡ˆ‰˜¤¦¨¬¶¸Ÿ\ufffd]"
)


def read_csv(label: str, content: bytes, is_name: Callable[[Cell], bool]) -> Grid:
    """The separator is the one under which most cells are names that the model knows."""
    text = _decode(content).rstrip("\x1a").lstrip("\ufeff")
    if declared := _DECLARED.match(text):
        # Excel hides this line, so it has no row number.
        separator, text = declared[1], text[declared.end() :]
    else:
        sample = text[:_SAMPLE]
        first = sample.partition("\n")[0]
        separator = max(_SEPARATORS, key=lambda s: (_names(sample, s, is_name), first.count(s)))
    return Grid(label, _lines(text, separator), separator)


def _names(text: str, separator: str, is_name: Callable[[Cell], bool]) -> int:
    count = 0
    with suppress(Misread):
        for line in islice(_lines(text, separator), HEAD_ROWS):
            # Under a wrong separator `demand.1;4` would pass for one name.
            if line.cells and not any(other in str(line.cells.get(1)) for other in _SEPARATORS):
                count += sum(map(is_name, islice(line.cells.values(), 50)))
    return count


def _lines(text: str, separator: str) -> Iterator[Line]:
    stream = io.StringIO(text, newline="")
    records = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, record in enumerate(records, 1):
            if not any(record):
                continue
            texts = ((column, tidy(field)) for column, field in enumerate(record, 1) if field)
            cells: dict[int, Cell] = {column: text for column, text in texts if text}
            if cells:
                yield Line(number, cells, len(record) if separator == "," else 0)
    except csv.Error:
        raise Misread(
            f"Row {number + 1} has a quotation mark that does not close at the end of its cell, "
            "or an overlong cell: mend it, or save the file again from the spreadsheet"
        ) from None


def _decode(content: bytes) -> str:
    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or _UTF8_LETTER.search(content):
            before = codecs.decode(content[: error.start], encoding, "replace")
            raise Misread(
                f"Row {before.count(chr(10)) + 1} has a character that is not in the encoding of "
                f"the rest ({encoding}): type it again, and save the file as CSV UTF-8"
            ) from None
    text = content.decode("cp1252", "replace")
    if odd := _NOT_WESTERN.search(text):
        words = re.findall(rb"[\w\x80-\xff]*[\x80-\xff]\w*", content[odd.start() :][:4000])
        guess = from_bytes(b" ".join(words), cp_isolation=_OTHER_CODE_PAGES).best()
        raise Misread(
            f"Row {text.count(chr(10), 0, odd.start()) + 1} is in an encoding other than UTF-8, "
            f"UTF-16 or Windows-1252{f' (perhaps {guess.encoding})' if guess else ''}: "
            "save the file as CSV UTF-8"
        )
    return text
