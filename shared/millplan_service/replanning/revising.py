"""Applies a revision to a request. Both are decoded JSON, so that nothing unsaid is filled in."""

from collections.abc import Iterable, Iterator
from typing import Any

from millplan_contracts.faults import Fault, InvalidInput, fault, pointer
from millplan_contracts.rows import Row
from millplan_contracts.shapes import shape_of
from millplan_contracts.spelling import closest

Data = dict[str, Any]

_PIN_ADVICE = ". If the revision removes it, also send `pinned` without the rows that name it"


class Reviser:
    """Makes the revised request, and then tells where in the revision its faults lie."""

    def __init__(self, problem_type: type[Row], revision: Data) -> None:
        """`revision` is a valid `Revision`."""
        self._problem_type, self._revision = problem_type, revision
        self._origins: dict[str, str] = {}
        self._faults: list[Fault] = []

    def revised(self, request: Data, plan: Data | None) -> Data:
        """`plan` becomes `previous`, and so takes the place of `start` too."""
        revision = self._revision
        problem = self._removed(dict(request["problem"]))
        problem = self._merged(self._problem_type, problem, revision.get("set", {}), ())
        if self._faults:
            raise InvalidInput(self._faults)
        revised = request | {"problem": problem}
        if plan is not None:
            revised["previous"] = plan
            revised.pop("start", None)
        if "options" in revision:
            revised["options"] = request.get("options", {}) | revision["options"]
        return revised | {n: revision[n] for n in ("pinned", "name", "metadata") if n in revision}

    def located(self, faults: Iterable[Fault]) -> Iterator[Fault]:
        """A fault in what `set` gives points there. Any other points into the revised request."""
        for each in faults:
            steps, message = each.pointer.split("/"), each.message
            prefixes = ("/".join(steps[:length]) for length in range(len(steps), 1, -1))
            known = next((prefix for prefix in prefixes if prefix in self._origins), None)
            if each.pointer.startswith("/pinned/") and message.startswith("No row of"):
                message += _PIN_ADVICE
            place = self._origins[known] + each.pointer[len(known) :] if known else each.pointer
            yield Fault(pointer=place, message=message)

    def _removed(self, problem: Data) -> Data:
        children = shape_of(self._problem_type).children
        tables = [child.name for child in children.values() if child.has_ids]
        for table, ids in self._revision.get("remove", {}).items():
            if table not in tables:
                near = closest(table, tables)
                fix = f"did you mean {near!r}?" if near else f"use one of {', '.join(tables)}"
                self._refuse(("remove", table), f"The problem has no such list with ids: {fix}")
                continue
            rows, names = problem.get(table) or [], [_id(each) for each in ids]
            known, unwanted = {row["id"] for row in rows}, set(names)
            for index, name in enumerate(names):
                if name not in known:
                    message = f"No row of {table} has the id {name!r}: correct it, or leave it out"
                    self._refuse(("remove", table, index), message)
            problem[table] = [row for row in rows if row["id"] not in unwanted]
        return problem

    def _merged(self, row_type: type[Row], old: Data, new: Data, path: tuple[str, ...]) -> Data:
        merged = dict(old)
        for name, value in new.items():
            child, place = shape_of(row_type).children.get(name), (*path, name)
            if child and child.has_ids and isinstance(value, list):
                merged[name] = self._with_rows(old.get(name) or [], value, place)
                continue
            self._origins[pointer("problem", *place)] = pointer("set", *place)
            if child and isinstance(value, dict) and isinstance(old.get(name), dict):
                value = self._merged(child.row_type, old[name], value, place)
            merged[name] = value
        return merged

    def _with_rows(self, old: list[Data], new: list[Any], path: tuple[str, ...]) -> list[Data]:
        rows, seen = list(old), set()
        places = {row["id"]: index for index, row in enumerate(old)}
        for index, row in enumerate(new):
            name = _id(row.get("id")) if isinstance(row, dict) else None
            if not isinstance(name, str):
                self._refuse(("set", *path, index), 'Must be a row with an id: {"id": ...}')
                continue
            if name in seen:
                self._refuse(("set", *path, index, "id"), f"{name!r} is set twice: keep one row")
            seen.add(name)
            if places.setdefault(name, len(rows)) == len(rows):
                rows.append({})
            rows[places[name]] = rows[places[name]] | row
            self._origins[pointer("problem", *path, places[name])] = pointer("set", *path, index)
        return rows

    def _refuse(self, path: tuple[str | int, ...], message: str) -> None:
        self._faults.append(fault(*path, message=message))


def _id(value: object) -> object:
    """As validation reads it: a number stands for its text."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
