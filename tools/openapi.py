"""Writes openapi/, or with --check fails if a file there is stale."""

import json
import sys
from pathlib import Path
from typing import Any, NoReturn

from millplan_gateway.app import gateway_app
from millplan_gateway.merging import merge_openapi
from millplan_service.api.app import service_app
from millplan_service.registry import load_service, service_names
from millplan_service.settings import Settings
from millplan_service.web import openapi

FOLDER = Path(__file__).parent.parent / "openapi"


def documents() -> dict[str, dict[str, Any]]:
    """What each process serves at /openapi.json, by its name."""
    settings = Settings.model_construct()
    services = {
        name: service_app(load_service(name), settings, _no_backend).openapi()
        for name in service_names()
    }
    own = openapi.document(gateway_app(settings))
    return services | {"gateway": merge_openapi(own, services.values())}


def _no_backend() -> NoReturn:
    raise AssertionError("Describing the routes must not need a database")


def main() -> None:
    stale = []
    for name, document in documents().items():
        file = FOLDER / f"{name}.json"
        text = json.dumps(document, indent=1, ensure_ascii=False) + "\n"
        if "--check" not in sys.argv:
            file.write_text(text, encoding="utf-8")
        elif not file.exists() or file.read_text(encoding="utf-8") != text:
            stale.append(file.name)
    if stale:
        sys.exit(f"Stale in openapi/: {', '.join(stale)}. Run `make openapi`.")


if __name__ == "__main__":
    main()
