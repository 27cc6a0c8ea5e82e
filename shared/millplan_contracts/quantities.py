"""Field types. Each carries its unit, an example, and a range that keeps solvers from overflow.

`Positive…` types refuse 0; the others allow it. Only `Signed…` types may be negative.
"""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

MAX_LENGTH_MM = 1_000_000
MAX_AMOUNT = 1_000_000_000
MAX_MONEY = 1_000_000_000_000


def unit(name: str, example: float, **limits: Any) -> Any:
    """Metadata for a number type of one's own: `Annotated[float, unit("m/min", 30, gt=0)]`."""
    return Field(strict=True, examples=[example], json_schema_extra={"x-unit": name}, **limits)


def _number_as_text(value: object) -> object:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and value - value == 0:
        return str(value)
    return value


def _whole(value: object) -> object:
    """Many JSON writers print 3 as 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _to_micrometre(value: float) -> float:
    return round(value, 3)


def _to_positive_micrometre(value: float) -> float:
    if round(value, 3) == 0:
        raise ValueError("Must be at least 0.001 mm: lengths are exact to 0.001 mm")
    return round(value, 3)


def _no_nul(value: str) -> str:
    if "\0" in value:
        raise ValueError("Must not contain the NUL character: remove it")
    return value


WHOLE = BeforeValidator(_whole)
"""Goes last in a whole-number type of one's own, so that 3.0 is read as 3."""

Text = Annotated[
    str,
    Field(strict=True, max_length=500, examples=["Week 12"]),
    AfterValidator(_no_nul),
    BeforeValidator(_number_as_text),
]
LongText = Annotated[
    str,
    Field(strict=True, max_length=5000, examples=["Row 4 is hidden, and was read"]),
    AfterValidator(_no_nul),
]
Id = Annotated[
    str,
    Field(strict=True, min_length=1, max_length=500, examples=["A1"]),
    AfterValidator(_no_nul),
    BeforeValidator(_number_as_text),
]
Flag = Annotated[bool, Field(strict=True, examples=[True])]

Mm = Annotated[float, unit("mm", 4, ge=0, le=MAX_LENGTH_MM), AfterValidator(_to_micrometre)]
PositiveMm = Annotated[
    float, unit("mm", 1200, gt=0, le=MAX_LENGTH_MM), AfterValidator(_to_positive_micrometre)
]
Kg = Annotated[float, unit("kg", 8000, ge=0, le=MAX_AMOUNT)]
PositiveKg = Annotated[float, unit("kg", 8000, ge=0.001, le=MAX_AMOUNT)]
Tonnes = Annotated[float, unit("t", 160, ge=0, le=MAX_AMOUNT)]
PositiveTonnes = Annotated[float, unit("t", 160, ge=0.001, le=MAX_AMOUNT)]
Minutes = Annotated[float, unit("min", 40, ge=0, le=MAX_AMOUNT)]
PositiveMinutes = Annotated[float, unit("min", 40, gt=0, le=MAX_AMOUNT)]
SignedMinutes = Annotated[float, unit("min", 30, ge=-MAX_AMOUNT, le=MAX_AMOUNT)]
Hours = Annotated[float, unit("h", 48, ge=0, le=MAX_AMOUNT)]
Speed = Annotated[float, unit("m/min", 30, ge=0, le=MAX_LENGTH_MM)]
PositiveSpeed = Annotated[float, unit("m/min", 30, ge=0.001, le=MAX_LENGTH_MM)]
Density = Annotated[float, unit("t/m³", 7.85, ge=0.001, le=100)]
Money = Annotated[float, unit("money", 400, ge=0, le=MAX_MONEY)]
Share = Annotated[float, unit("share", 0.05, ge=0, le=1)]
Ratio = Annotated[float, unit("share", 0.25, ge=0, le=1_000_000)]
Count = Annotated[int, unit("count", 4, ge=0, le=MAX_AMOUNT), WHOLE]
PositiveCount = Annotated[int, unit("count", 4, ge=1, le=MAX_AMOUNT), WHOLE]
SignedCount = Annotated[int, unit("count", 4, ge=-MAX_AMOUNT, le=MAX_AMOUNT), WHOLE]
Period = Annotated[int, unit("period", 1, ge=1, le=100_000), WHOLE]
