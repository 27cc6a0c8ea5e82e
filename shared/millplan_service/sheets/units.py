"""Units as people write them, and the factors that turn them into a field's own."""

import re
import unicodedata
from fractions import Fraction
from functools import cache, lru_cache

from millplan_service.sheets.layout import Column, Names

_SPELLINGS = {
    "per": "/ por pro par je",
    "mm": "millimetre millimetres millimeter millimeters milímetros milimetros millimètres",
    "cm": "centimetre centimetres centimeter centimeters centímetros zentimeter centimètres",
    "m": "metre metres meter meters metro metros mètre mètres",
    "in": '" ” inch inches pol polegadas pulg pulgadas zoll po pouces',
    "ft": "' ′ ’ foot feet",
    "g": "gram grams",
    "kg": "kgs kilogram kilograms kilo kilos quilos kilogramm",
    # Not `tons`, which may be short ones.
    "t": "tonne tonnes to ton tn mt tonelada toneladas tonnen",
    "lb": "lbs pound pounds libras",
    "min": "mins minute minutes minutos minuten",
    "h": "hr hrs hour hours hora horas std stunden heure heures",
    "s": "sec second seconds",
    "money": "€ $ £ ¥ r$ us$ eur euro euros usd gbp brl chf cad aud inr cny jpy pln sek currency",
    "count": "pc pcs piece pieces unit units qty number ea un und uds pç pçs pz st stk stück x",
    "share": "fraction ratio",
    "period": "periods",
}
_WORDS = {other: word for word, others in _SPELLINGS.items() for other in others.split()}
_SCALES = {
    "length": {"mm": "1", "cm": "10", "m": "1000", "in": "25.4", "ft": "304.8"},
    "mass": {"g": "0.001", "kg": "1", "t": "1000", "lb": "0.45359237"},
    "time": {"s": "1", "min": "60", "h": "3600"},
}
_SIZES = {
    word: (kind, Fraction(size)) for kind, sizes in _SCALES.items() for word, size in sizes.items()
}
_FOREIGN = {"m2", "m3", "tons", "days", "%"}
_REMARKS = {(), ("-",), ("required",), ("optional",)}
_IN = re.compile(r"^(in|em|en) (?=\S)")


@lru_cache(maxsize=1000)
def unit_words(text: str) -> Names:
    """`€/tonne` as ("money", "per", "t")."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("′′", '"').replace("''", '"')
    tokens = re.findall(r"r\$|us\$|[^\W_]+|[^\s_.]", plain)
    return tuple(_WORDS.get(token, token) for token in tokens)


def _written(text: str) -> Names:
    return unit_words(_IN.sub("", text.strip()))


def without_money(words: Names) -> Names:
    return words[1:] if words[:1] == ("money",) else words


def is_unit(text: str) -> bool:
    """Tells a unit, be it a wrong one, from a remark."""
    return all(word in _SPELLINGS or word in _FOREIGN for word in _written(text))


def kind_of(text: str) -> str | None:
    """`length`, `mass` or `time`."""
    words = _written(text)
    return _SIZES[words[0]][0] if len(words) == 1 and words[0] in _SIZES else None


def is_percent(text: str, column: Column) -> bool:
    return column.unit == "share" and text.strip().lower() in ("%", "percent", "in %")


def fits(text: str, column: Column) -> bool:
    """Whether `text` names the unit that the column has anyway."""
    words = _written(text)
    if not column.numeric or words in _REMARKS or words == unit_words(column.unit):
        return True
    ending = without_money(words) if column.unit == "money" else words
    return bool(ending) and unit_words(column.name)[-len(ending) :] == ending


def own_unit(column: Column) -> str:
    """For a price, what it is paid for: `per t`."""
    if column.unit != "money":
        return column.unit
    _, per, rest = column.name.partition("_per_")
    return f"per {rest.replace('_', ' ')}" if per else ""


@cache
def is_measured(column: Column) -> bool:
    """Whether its values could be in another unit."""
    return column.numeric and any(word in _SIZES for word in unit_words(own_unit(column)))


@lru_cache(maxsize=1000)
def factor(text: str, column: Column) -> Fraction | None:
    """What turns a value in the unit `text` into the column's. None if nothing does."""
    if is_percent(text, column):
        return Fraction(1, 100)
    if fits(text, column):
        return Fraction(1)
    given, wanted = _written(text), unit_words(own_unit(column))
    given = without_money(given) if column.unit == "money" else given
    if len(given) != len(wanted):
        return None
    result, power = Fraction(1), 1
    for theirs, ours in zip(given, wanted, strict=True):
        if theirs == ours:
            power = -1 if ours == "per" else power
        elif theirs in _SIZES and ours in _SIZES and _SIZES[theirs][0] == _SIZES[ours][0]:
            result *= (_SIZES[theirs][1] / _SIZES[ours][1]) ** power
        else:
            return None
    return result


def wrong_unit(text: str, column: Column) -> str:
    wanted = f"is in {column.unit}" if column.unit else "has no unit"
    return f"The unit {text[:30]!r} does not fit {column.name}, which {wanted}: convert the values"
