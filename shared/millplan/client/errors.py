"""What the clients raise."""

from millplan_contracts.faults import Fault
from millplan_contracts.jobs import ProblemDocument


class MillplanError(Exception):
    """Base of the clients' errors."""


class Unreachable(MillplanError):
    """No answer came, after all retries."""


class ApiError(MillplanError):
    """The server answered with an error. `problem` is its RFC 9457 document."""

    def __init__(self, problem: ProblemDocument) -> None:
        super().__init__(problem)
        self.problem = problem

    @property
    def status(self) -> int:
        return self.problem.status

    @property
    def errors(self) -> list[Fault]:
        return self.problem.errors

    def __str__(self) -> str:
        faults = "".join(f"\n  {each.pointer}: {each.message}" for each in self.errors)
        return f"{self.status} {self.problem.title if faults else self.problem.detail}{faults}"


class InvalidRequest(ApiError):
    """The input has faults, or is too large. `errors` lists each with its pointer."""
