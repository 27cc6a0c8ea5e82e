"""One model's types on the wire."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Literal

from pydantic import BaseModel, Field, create_model

from millplan_contracts.jobs import Job
from millplan_contracts.requests import EvaluationRequest, Options, ProblemT, Request, Revision
from millplan_contracts.results import PlanT, Result, Sense


@dataclass(frozen=True)
class ModelContract(Generic[ProblemT, PlanT]):
    """Names a model, and makes its concrete request, result and job types.

    Concrete classes give OpenAPI plain schema names, which client generators need. They take
    their prefix from the problem type: `StripsProblem` gives `StripsRequest` and `StripsJob`.
    """

    service: str
    name: str
    summary: str
    problem_type: type[ProblemT]
    plan_type: type[PlanT]
    sense: Sense = "min"
    objective_unit: str = "money"
    methods: tuple[str, ...] = ("auto",)

    @property
    def path(self) -> str:
        return f"{self.service}/{self.name}"

    @property
    def prefix(self) -> str:
        return self.problem_type.__name__.removesuffix("Problem")

    @cached_property
    def request_type(self) -> type[Request[ProblemT, PlanT]]:
        field = self._options_type, _like(Request, "options", default_factory=self._options_type)
        return self._subclass(Request, self.problem_type, self.plan_type, options=field)

    @cached_property
    def revision_type(self) -> type[Revision[PlanT]]:
        field = self._options_type, _like(Revision, "options", default_factory=self._options_type)
        return self._subclass(Revision, self.plan_type, options=field)

    @cached_property
    def evaluation_request_type(self) -> type[EvaluationRequest[ProblemT, PlanT]]:
        return self._subclass(EvaluationRequest, self.problem_type, self.plan_type)

    @cached_property
    def result_type(self) -> type[Result[PlanT]]:
        return self._subclass(Result, self.plan_type)

    @cached_property
    def job_type(self) -> type[Job[PlanT]]:
        field = self.result_type | None, _like(Job, "result")
        return self._subclass(Job, self.plan_type, result=field)

    @cached_property
    def _options_type(self) -> type[Options]:
        method = Literal[self.methods], _like(Options, "method", default="auto")
        return self._subclass(Options, method=method)

    def _subclass(self, generic: Any, *types: type, **fields: Any) -> Any:
        base = generic[types] if types else generic
        name = self.prefix + generic.__name__
        return create_model(name, __base__=base, __doc__=generic.__doc__, **fields)


def _like(model: type[BaseModel], name: str, **settings: Any) -> Any:
    """A field that keeps the description of the one that it narrows."""
    return Field(description=model.model_fields[name].description, **settings)
