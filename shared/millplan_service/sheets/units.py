"""Units as people write them. They are checked against the field's, and never converted."""

import re
import unicodedata

from millplan_service.sheets.layout import Column, Names

_SPELLINGS = {
    "per": "/",
    "mm": "millimetre millimetres millimeter millimeters",
    "kg": "kgs kilogram kilograms",
    "t": "tonne tonnes",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "s": "sec second seconds",
    "money": "€ $ £ ¥ r$ us$ eur euro euros usd gbp brl chf cad aud inr cny jpy pln sek currency",
    "count": "pc pcs piece pieces unit units qty number",
    "share": "fraction ratio",
    "period": "periods",
}
_WORDS = {other: word for word, others in _SPELLINGS.items() for other in others.split()}
_FOREIGN = {"cm", "m", "m3", "in", "inch", "inches", "ft", "g", "lb", "lbs", "ton", "tons", "days"}
_REMARKS = {(), ("-",), ("required",), ("optional",)}


def unit_words(text: str) -> Names:
    """`€/tonne` as ("money", "per", "t")."""
    tokens = re.findall(r"r\$|us\$|[^\W_]+|[^\s_.]", unicodedata.normalize("NFKC", text).lower())
    return tuple(_WORDS.get(token, token) for token in tokens)


def without_money(words: Names) -> Names:
    return words[1:] if words[:1] == ("money",) else words


def is_unit(text: str) -> bool:
    """Tells a unit, be it a wrong one, from a remark."""
    return all(word in _SPELLINGS or word in _FOREIGN for word in unit_words(text))


def is_percent(text: str, column: Column) -> bool:
    return column.unit == "share" and text.strip().lower() in ("%", "percent", "in %")


def fits(text: str, column: Column) -> bool:
    """Whether `text` names the unit that the column has anyway."""
    words = unit_words(text.removeprefix("in "))
    if not column.numeric or words in _REMARKS or words == unit_words(column.unit):
        return True
    ending = without_money(words) if column.unit == "money" else words
    return bool(ending) and unit_words(column.name)[-len(ending) :] == ending


def wrong_unit(text: str, column: Column) -> str:
    wanted = f"is in {column.unit}" if column.unit else "has no unit"
    return f"The unit {text[:30]!r} does not fit {column.name}, which {wanted}: convert the values"
