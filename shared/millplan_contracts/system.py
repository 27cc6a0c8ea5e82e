"""What the system says about itself."""

from typing import Literal

from millplan_contracts.results import Answer, Sense


class Health(Answer):
    """The process is well."""

    status: Literal["ok"]
    """Always `ok`: trouble is a problem document."""


class HandoffInfo(Answer):
    """A request that can be made from a job's plan."""

    target: str
    """The last part of its route, after `/jobs/{id}/handoff/`."""
    to: str
    """The model that takes the request."""
    summary: str
    """What the request holds."""
    by_period: bool
    """Whether the route needs `?period=N`."""


class ModelInfo(Answer):
    """One planning model."""

    path: str
    """Its routes are under `/v1/` and this."""
    service: str
    """The service that runs it."""
    name: str
    """Its name within the service."""
    summary: str
    """What it plans."""
    sense: Sense
    """Whether its objective is minimised or maximised."""
    objective_unit: str
    """The unit of its objective and bound."""
    methods: list[str]
    """The values of `options.method`."""
    handoffs: list[HandoffInfo]
    """The requests that can be made from its plans."""


class ModelList(Answer):
    """The models of every service that answers."""

    items: list[ModelInfo]
    """The models."""
