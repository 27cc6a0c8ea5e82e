"""The flags that change a request before it is solved or written."""

from pathlib import Path
from typing import Any

from millplan.cli import files
from millplan_contracts.faults import InvalidInput
from millplan_service.intake import accept
from millplan_service.model import Model
from millplan_service.replanning.relaxing import relaxed
from millplan_service.replanning.revising import Reviser
from millplan_service.settings import Settings


def changed(
    model: Model[Any, Any],
    data: Any,
    settings: Settings,
    previous: Path | None,
    revise: Path | None,
    relax: bool,
) -> Any:
    """The request's data with `--previous`, `--revise` and `--relaxed` applied, in that order."""
    request_type = model.contract.request_type
    if previous is not None and isinstance(data, dict):
        if (plan := files.read_plan(previous)) is None:
            raise files.bad_file(previous, "Holds no plan: name the result of a solve that had one")
        data = data | {"previous": plan}
    if revise is not None:
        data = _revised(model, data, files.read_json(revise), settings)
    if relax:
        request = relaxed(model, accept(request_type, data, settings), None)
        data = request.model_dump(mode="json", exclude_unset=True)
    return data


def _revised(model: Model[Any, Any], data: Any, revision: Any, settings: Settings) -> Any:
    contract = model.contract
    accept(contract.revision_type, revision, settings)
    request = accept(contract.request_type, data, settings)
    reviser = Reviser(contract.problem_type, revision)
    revised = reviser.revised(request.model_dump(mode="json", exclude_unset=True), None)
    try:
        accept(contract.request_type, revised, settings)
    except InvalidInput as error:
        raise InvalidInput(reviser.located(error.faults)) from None
    return revised
