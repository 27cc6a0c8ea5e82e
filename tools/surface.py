"""All that a program can depend on, as flat facts, and which changes to them break a program."""

import ast
import importlib
import inspect
import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import typer
from pydantic import BaseModel

import millplan
from millplan.cli import app
from millplan_contracts.contract import ModelContract
from millplan_service.settings import Settings

Facts = dict[str, Any]
Fact = tuple[str, Any]

_CONTRACT_MODULES = (
    *("slitting", "galvanizing", "compartments", "steelmaking", "furniture"),
    *("requests", "results", "jobs", "system", "faults"),
)
_OTHER_NAMES = (
    "millplan_contracts.catalog.CONTRACTS",
    "millplan_contracts.validation.parse",
    "millplan_contracts.faults.InvalidInput",
)
_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_EXACT = ("type", "$ref", "format", "default", "pattern", "const", "x-unit")
_DEMANDS = (*_FLOORS, *_CEILINGS, "pattern", "demanded")
"""Facts that may vanish, and may not appear on something that a program already uses."""


def breaks(old: Facts, new: Facts) -> Iterator[str]:
    """A fact's key is `owner › kind`. Adding facts is safe, except for demands on old owners."""
    for key, was in old.items():
        kind = key.rpartition(" › ")[2]
        if key not in new:
            if kind not in _DEMANDS:
                yield f"{key} is gone"
        elif not _still_serves(kind, was, new[key]):
            yield f"{key} was {was!r}, and is {new[key]!r}"
    owners = {key.rpartition(" › ")[0] for key in old}
    for key in new.keys() - old.keys():
        owner, _, kind = key.rpartition(" › ")
        if kind in _DEMANDS and owner in owners:
            yield f"{key} is new: {new[key]!r}"


def _still_serves(kind: str, was: Any, now: Any) -> bool:
    if kind in _FLOORS:
        return now <= was
    if kind in _CEILINGS:
        return now >= was
    if kind == "demanded":
        return set(now) <= set(was)
    if kind in ("enum", "promised", "flags"):
        return set(now) >= set(was)
    return now == was


def openapi_facts(document: dict[str, Any]) -> Facts:
    facts: Facts = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            facts.update(_operation(f"{method.upper()} {path}", operation))
    for name, schema in document["components"]["schemas"].items():
        facts.update(_schema(name, schema))
    return facts


def _operation(owner: str, operation: dict[str, Any]) -> Iterator[Fact]:
    yield f"{owner} › id", operation["operationId"]
    parameters = operation.get("parameters", [])
    yield f"{owner} › demanded", [each["name"] for each in parameters if each.get("required")]
    for each in parameters:
        yield from _schema(f"{owner} {each['in']} {each['name']}", each["schema"])
    bodies = {"body": operation.get("requestBody", {})} | operation["responses"]
    for role, body in bodies.items():
        yield f"{owner} {role} › exists", True
        for media_type, content in body.get("content", {}).items():
            yield from _schema(f"{owner} {role} {media_type}", content["schema"])


def _schema(owner: str, schema: dict[str, Any]) -> Iterator[Fact]:
    yield f"{owner} › exists", True
    for kind in (*_EXACT, *_FLOORS, *_CEILINGS, "enum"):
        if kind in schema:
            yield f"{owner} › {kind}", schema[kind]
    if "properties" in schema:
        # Input refuses unknown fields and output does not, which tells the two apart.
        role = "demanded" if schema.get("additionalProperties") is False else "promised"
        yield f"{owner} › {role}", schema.get("required", [])
    for name, field in schema.get("properties", {}).items():
        yield from _schema(f"{owner}.{name}", field)
    for kind in ("items", "additionalProperties"):
        if isinstance(schema.get(kind), dict):
            yield from _schema(f"{owner}[]", schema[kind])
    for option in schema.get("anyOf", []):
        yield from _schema(f"{owner}|{option.get('type', 'row')}", option)


def program_facts(root: Path) -> Facts:
    """Public Python names, commands and flags, settings, and the codes of findings."""
    facts: Facts = {}
    for name, value in _public_names():
        facts.update(_python(name, value))
    commands: Any = typer.main.get_command(app)
    for name, command in {"": commands, **commands.commands}.items():
        owner = f"millplan {name}".strip()
        facts[f"{owner} › demanded"] = [each.name for each in command.params if each.required]
        flags = [f for each in command.params if not getattr(each, "hidden", 0) for f in each.opts]
        facts[f"{owner} › flags"] = [flag for flag in flags if flag.startswith("-")]
    facts.update({f"MILLPLAN_{name.upper()} › exists": True for name in Settings.model_fields})
    facts.update({f"code {code} › exists": True for code in codes_in_use(root)})
    return json.loads(json.dumps(facts))


def _public_names() -> Iterator[tuple[str, Any]]:
    for name in millplan.__all__:
        yield f"millplan.{name}", getattr(millplan, name)
    for full in _OTHER_NAMES:
        home, _, name = full.rpartition(".")
        yield full, getattr(importlib.import_module(home), name)
    for short in _CONTRACT_MODULES:
        module = importlib.import_module(f"millplan_contracts.{short}")
        for name, value in vars(module).items():
            is_model = isinstance(value, type) and issubclass(value, BaseModel)
            is_own = is_model and value.__module__.startswith(module.__name__)
            if (
                (is_own or isinstance(value, ModelContract))
                and name.isidentifier()
                and name[0] != "_"
            ):
                yield f"{module.__name__}.{name}", value


def _python(name: str, value: Any) -> Iterator[Fact]:
    yield f"{name} › exists", True
    if inspect.isfunction(value):
        parameters = list(inspect.signature(value).parameters.values())
        starred = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
        plain = [each for each in parameters if each.kind not in starred]
        yield f"{name} › demanded", [each.name for each in plain if each.default is each.empty]
        for place, each in enumerate(parameters):
            positional = each.kind is each.POSITIONAL_OR_KEYWORD
            yield f"{name}({each.name}) › place", place if positional else each.kind.name
    elif isinstance(value, type) and not issubclass(value, BaseModel):
        for member, content in vars(value).items():
            if not member.startswith("_") or member == "__init__":
                yield from _python(f"{name}.{member}", content)


def documented_codes(root: Path) -> set[str]:
    """The first column of every table under a model page's "Codes"."""
    pages = (page.read_text(encoding="utf-8") for page in (root / "docs" / "models").glob("*.md"))
    sections = "".join(page.partition("\n## Codes\n")[2].partition("\n## ")[0] for page in pages)
    cells = re.findall(r"^\|([^|]*)\|", sections, re.MULTILINE)
    return set(re.findall(r"`(\w+)`", "".join(cells)))


def source_nodes(root: Path) -> Iterator[ast.AST]:
    for file in [*(root / "services").rglob("*.py"), *(root / "shared").rglob("*.py")]:
        yield from ast.walk(ast.parse(file.read_bytes()))


@cache
def codes_in_use(root: Path) -> set[str]:
    """Many codes reach `finding` through a variable, so the pages say which texts are codes."""
    texts = {node.value for node in source_nodes(root) if isinstance(node, ast.Constant)}
    return {code for code in documented_codes(root) if code in texts}
