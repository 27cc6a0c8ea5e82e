"""The words in which the template explains itself."""

from typing import NamedTuple

from millplan_contracts.marks import Due, Release
from millplan_service.sheets.contents import write_value
from millplan_service.sheets.layout import Column, Sheet
from millplan_service.sheets.texts import EMPTY, NOT_SET

ADVICE = (
    "Replace the example with your own data. Keep the names of sheets and columns.",
    "Dark headings are required. An empty cell takes the default, or means no limit.",
    "Values are in the unit shown, unless a cell names its own. A share is 0.05 or 5%.",
    "Put ; between the entries of a list, and quotes around an entry that has , or ; in it.",
    f"{EMPTY} is a list with nothing in it. {NOT_SET} is the same as JSON's null.",
    "A column or sheet whose name starts with # is skipped. "
    "A column named like metadata.customer is kept with its row.",
)


class Help(NamedTuple):
    meaning: str
    unit: str
    default: str | float
    required: str

    def as_note(self) -> str:
        facts = {"Unit": self.unit, "Default": self.default, "Required": self.required}
        return "\n".join([self.meaning, *(f"{k}: {v}" for k, v in facts.items() if v != "")])


def about(sheet: Sheet) -> str:
    text = " ".join(sheet.description.split())
    if sheet.many and any(column.level for column in sheet.columns):
        text += (
            " Give each innermost entry a row. Fill in what it belongs to on the first of those"
            " rows only: a row with those cells empty continues the one above."
        )
    return text


def explain(sheet: Sheet, column: Column) -> Help:
    meaning = " ".join(f"{column.field.description or ''} {_how(sheet, column)}".split())
    default = None if column.required else column.field.get_default(call_default_factory=True)
    shown = "" if column.nests or default in (None, [], {}) else write_value(column, default)
    return Help(meaning, column.unit, shown, _required(sheet, column))


def _required(sheet: Sheet, column: Column) -> str:
    if not column.required:
        return "no"
    owner = next((each for each in sheet.columns if each.path == column.path[:-1]), None)
    if owner and not owner.required:
        return f"with {owner.name}"
    return "yes" if sheet.many or sheet.required else f"with {sheet.name}"


def _how(sheet: Sheet, column: Column) -> str:
    name = column.name
    if column.form == "mapping":
        return "Write it like A: 2; B: 3."
    if column.form == "list" and column.numeric:
        spread = f", or use the columns {name}.1, {name}.2 and so on" if sheet.many else ""
        return f"Write it like 40; 30; 60{spread}."
    if column.form == "list":
        return "Write it like A; B."
    if column.kind == "moment":
        return "Write it like 2026-12-21 06:00."
    if column.has(Due, Release):
        return "With a calendar, a date will do."
    if column.choices:
        return f"One of: {', '.join(column.choices)}."
    return "Write yes or no." if column.kind == "flag" else ""
