"""Finishes FastAPI's OpenAPI document."""

from collections.abc import Iterable
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from millplan_contracts.jobs import ProblemDocument

_SCHEMES = {
    "BearerKey": {"type": "http", "scheme": "bearer", "description": "An API key"},
    "HeaderKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
}
_EXAMPLES: dict[str, Any] = {
    "/healthz": {"status": "ok"},
    "/readyz": {"status": "ok"},
    "/metrics": 'millplan_queue_depth{model="galvanizing/schedule"} 0.0',
    "/v1/models": {
        "items": [
            {
                "path": "galvanizing/schedule",
                "service": "galvanizing",
                "name": "schedule",
                "summary": "Finish a book of wires as early as possible",
                "sense": "min",
                "objective_unit": "h",
                "methods": ["auto", "levelling"],
                "handoffs": [],
            }
        ]
    },
}


def reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{model.__name__}"}


def document(app: FastAPI, models: Iterable[type[BaseModel]] = ()) -> dict[str, Any]:
    """Adds the schemas of `models`, which routes read or write without FastAPI's help."""
    content = FastAPI.openapi(app)
    wanted: list[type[BaseModel]] = [ProblemDocument, *models]
    _, generated = models_json_schema(
        [(model, "validation") for model in wanted],
        ref_template="#/components/schemas/{model}",
    )
    components = content.setdefault("components", {})
    schemas = components.get("schemas", {}) | generated["$defs"]
    components["schemas"] = dict(sorted(schemas.items()))
    components["securitySchemes"] = _SCHEMES
    for path, operations in content["paths"].items():
        for operation in operations.values():
            if path in _EXAMPLES:
                for answer in operation["responses"]["200"]["content"].values():
                    answer["example"] = _EXAMPLES[path]
            if "401" in operation["responses"]:
                # The empty entry says that an install without keys needs none.
                operation["security"] = [*({name: []} for name in _SCHEMES), {}]
    return content
