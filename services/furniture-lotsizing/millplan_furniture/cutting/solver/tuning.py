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
    unmatched_waste: float = 0.1
    """What the pieces that no matched run holds are taken to waste, with the best partners gone."""
    first_walk_steps: int = 400
    """The first dive is annealed at length: it is the only plan that knows the LP's prices."""
    dives: int = 4
    """Dives in one step of annealing."""
    annealing_chances: tuple[float, float] = (0.15, 0.9)
    """How often a step anneals and does not dive: where only boards cost, and otherwise."""
    strip_chance: float = 0.8
    """How often that is by strips, where the saw's work costs. Only whole runs know every rule."""
    strip_seconds: tuple[float, float] = (0.2, 1.5)
    """The first and the longest cooling."""
    first_mip_seconds: float = 1.0
    mip_growth: float = 4
    """SCIP starts afresh each time, so its turns grow fast."""
    most_patterns: int = 6000
    """SCIP settles a material of this many patterns within seconds."""
    lesser_weight: float = 0.15
    """The time of the search that suits a material less, for each second of the other."""
    one_off_step_share: float = 0.12
    """One-off pieces gain little from an LP but its bound, so it holds no thread for long."""
    most_priced_kinds: int = 400
    """Beyond these, column generation does not get to beat the area bound."""
    packing_seconds: tuple[float, float] = (0.01, 0.4)
    """The first and the longest turn of ruin and recreate."""
    squeezed_boards: int = 30
    """The boards that it takes from a plan of long runs: enough waste to add up to one board."""
    polish_steps: int = 100
    """For each piece, when it anneals the whole cost or the rest."""
    tied_boards: int = 8
    """The boards that are packed anew for a larger rest. Each may become a pattern of its own."""
    tie_seconds: tuple[float, float] = (0.15, 3.0)
    tie_seconds_a_piece: float = 0.002
    tie_share: float = 0.25
    """The time for choosing among plans of equal cost, and its limits."""
    ordering_steps: int = 20_000
    last_ordering_steps: int = 200_000
    """For the cutting order of a plan on the way, and of the last one."""
    ordering_seconds: float = 0.4
    searching_share: float = 0.96
    """The last order and its check get these seconds, but the search at least this share."""
    repeat_seconds: float = 0.01
    """For fewer patterns, at one board for each kind of piece. More boards leave more to gain."""
    tie_failures: int = 3
    """Rounds without a tidier plan after which a material is left as it is."""
    most_open_boards: float = 20
    """A gap beyond this many boards is more likely the bound's fault, and earns no more time."""


TUNING = Tuning()
