"""The reader's words, numbers, money and clock, for everything that a report writes.

Texts are written in English and looked up in `locales/<language>.po`: first in the service's own
package, and then in this one. Outside `reading`, everything is English.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from gettext import c2py
from locale import windows_locale
from pathlib import Path
from string import Formatter

from millplan_contracts.calendar import Calendar

ENGLISH = "en"
LOCALES = Path(__file__).with_name("locales")

_WITH_UNIT = re.compile(r"(.+) \((.+)\)")


@dataclass(frozen=True)
class Reader:
    language: str = ENGLISH
    texts: Mapping[tuple[str | None, str], Sequence[str]] = field(default_factory=dict)
    """By context and English text: the translation, in each of its plural forms."""
    plural: Callable[[int], int] = lambda count: int(count != 1)
    marks: Mapping[int, str] = field(default_factory=dict)
    """What stands for the decimal point and the thousands comma."""
    locale_code: str = ""
    currency: str | None = None
    calendar: Calendar | None = None


_PLAIN = Reader()
_reader = ContextVar("reader", default=_PLAIN)


def languages() -> list[str]:
    return [ENGLISH, *sorted(path.stem for path in LOCALES.glob("*.po"))]


def is_currency(code: str) -> bool:
    # Babel is imported on first use: a report in English needs none of it.
    from babel.numbers import list_currencies

    return code in list_currencies()


@contextmanager
def reading(
    language: str = ENGLISH,
    *folders: Path,
    currency: str | None = None,
    calendar: Calendar | None = None,
) -> Iterator[None]:
    """`folders` hold catalogues that come before the shared one."""
    reader = _PLAIN if language == ENGLISH else _loaded(language, (LOCALES, *folders))
    token = _reader.set(replace(reader, currency=currency, calendar=calendar))
    try:
        yield
    finally:
        _reader.reset(token)


@cache
def _loaded(language: str, folders: tuple[Path, ...]) -> Reader:
    from babel.core import get_global
    from babel.messages.plurals import get_plural
    from babel.messages.pofile import read_po
    from babel.numbers import get_decimal_symbol, get_group_symbol

    texts: dict[tuple[str | None, str], Sequence[str]] = {}
    for path in filter(Path.exists, (folder / f"{language}.po" for folder in folders)):
        with path.open("rb") as file:
            for entry in read_po(file):
                english = entry.id if isinstance(entry.id, str) else entry.id[0]
                forms = [entry.string] if isinstance(entry.string, str) else entry.string or [""]
                if english and all(forms) and not entry.fuzzy:
                    texts[entry.context, english] = forms
    marks = str.maketrans({".": get_decimal_symbol(language), ",": get_group_symbol(language)})
    home = f"{language}_{get_global('likely_subtags').get(language, '').rpartition('_')[2]}"
    code = next((f"[$-{n:X}]" for n, name in windows_locale.items() if name == home), "")
    return Reader(language, texts, c2py(get_plural(language).plural_expr), marks, code)


def tr(text: str, /, **values: object) -> str:
    """The text in the reader's language. Numbers among `values` are written as by `num`."""
    return _filled(_forms(text, text)[0], values)


def trn(one: str, many: str, count: float, /, **values: object) -> str:
    """Like `tr`, in the form that suits `count`, which the text has as `{n}`."""
    forms = _forms(one, one, many)
    form = _reader.get().plural(int(count) if count % 1 == 0 else 2)
    return _filled(forms[min(form, len(forms) - 1)], {"n": count, **values})


def in_all_languages(text: str) -> list[str]:
    found = []
    for language in languages():
        with reading(language):
            found.append(tr(text))
    return found


def heading(text: str, table: str | None = None) -> str:
    """A column's header. A catalogue may word it for one table, and need not repeat its unit."""
    texts = _reader.get().texts
    if forms := texts.get((table, text)) or texts.get((None, text)):
        return forms[0]
    if parts := _WITH_UNIT.fullmatch(text):
        return f"{heading(parts[1], table)} ({texts.get((None, parts[2]), [parts[2]])[0]})"
    return tr(text)


def num(value: float, spec: str = "") -> str:
    """By default with up to three decimals, and like a size on a drawing without thousands."""
    text = format(value, spec) if spec else f"{value:z.3f}".rstrip("0").rstrip(".")
    return text.translate(_reader.get().marks)


def money(value: float) -> str:
    reader = _reader.get()
    if reader.currency is None:
        return num(value, "z,.2f")
    from babel.numbers import format_currency

    # Two decimals in any currency, as the verdict speaks of a gain of 0.01.
    amount = round(value, 2) + 0.0
    return format_currency(amount, reader.currency, locale=reader.language, currency_digits=False)


def currency() -> str | None:
    return _reader.get().currency


def spreadsheet_locale() -> str:
    """Begins a cell's format. LibreOffice takes its marks from it, and Excel from the computer."""
    return _reader.get().locale_code


def date_and_time(moment: datetime) -> str:
    return moment.strftime(tr("%Y-%m-%d %H:%M"))


def clock(hours: float, period: int | None = None, *, short: bool = False) -> str | None:
    """The time `hours` after the start of a period, or of the plan. None without a calendar."""
    if calendar := _reader.get().calendar:
        hours += ((period or 1) - 1) * calendar.period_hours
        # An order may be due beyond the year 9999.
        with suppress(OverflowError):
            moment = calendar.at(round(hours * 60) / 60)
            return moment.strftime(tr("%m-%d %H:%M")) if short else date_and_time(moment)
    return None


def hours_past_midnight(period: int | None = None) -> float | None:
    """When a period, or the plan, starts. None without a calendar."""
    if (calendar := _reader.get().calendar) is None:
        return None
    start = calendar.start
    later = ((period or 1) - 1) * calendar.period_hours
    return (start.hour + start.minute / 60 + start.second / 3600 + later) % 24


def at_hour(hours: float) -> str:
    return clock(hours) or f"{num(hours, 'z.2f')} h"


def at_minute(minutes: float, period: int | None = None) -> str:
    return clock(minutes / 60, period) or f"{num(round(minutes, 1))} min"


def period_name(period: int) -> str:
    start = clock(0, period)
    return tr("Period {number}", number=period) + (f" ({start})" if start else "")


def _forms(text: str, *english: str) -> Sequence[str]:
    return _reader.get().texts.get((None, text), english)


class _Numbers(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        return num(value, format_spec) if isinstance(value, int | float) else str(value)


def _filled(text: str, values: Mapping[str, object]) -> str:
    return _Numbers().vformat(text, (), values) if values else text
