"""The time shares and efforts of `cutting`. Those of the pattern search are in `common`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    step_share: float = 0.4
    """The most of the time left that one step of one material takes."""
    step_seconds: float = 1.5
    """Annealing yields this often, so that other materials get their turn."""
    bound_seconds: float = 1.0
    """For the bound's small MIP, which most often takes milliseconds."""
    first_walk_steps: int = 400
    """The first dive is annealed at length: it is the only plan that knows the LP's prices."""
    dives: int = 4
    """Dives in one step of annealing."""
    annealing_chances: tuple[float, float] = (0.15, 0.9)
    """How often a step anneals and does not dive: where only boards cost, and otherwise."""
    first_mip_seconds: float = 1.0
    mip_growth: float = 4
    """SCIP starts afresh each time, so its turns grow fast."""
    most_patterns: int = 6000
    """SCIP settles a material of this many patterns within seconds."""
    tie_seconds: float = 3.0
    tie_share: float = 1 / 3
    """The most time, and share of it, for choosing among plans of equal cost."""
    tie_failures: int = 3
    """Rounds without a tidier plan after which a material is left as it is."""
    most_open_boards: float = 20
    """A gap beyond this many boards is more likely the bound's fault, and earns no more time."""


TUNING = Tuning()
