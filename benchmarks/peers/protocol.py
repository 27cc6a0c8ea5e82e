"""What a peer is given, and what it answers."""

import time
from dataclasses import dataclass, field
from typing import Any

Json = dict[str, Any]


class Declined(Exception):
    """The book has a rule that the peer cannot express. The message names it."""


class OutOfTime(Exception):
    """The time ran out while the model was being built."""


@dataclass(frozen=True)
class Budget:
    """Its clock starts when it is made."""

    seconds: float
    seed: int = 0
    cores: int = 1
    began: float = field(default_factory=time.monotonic)

    @property
    def spent(self) -> float:
        return time.monotonic() - self.began

    @property
    def left(self) -> float:
        return max(0.0, self.seconds - self.spent)


@dataclass(frozen=True)
class Answer:
    """`bound` and `infeasible` speak of the whole problem, never of a pool of patterns."""

    plan: Json | None = None
    bound: float | None = None
    infeasible: bool = False
