"""The efforts and temperatures of the pattern search that both models use."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Construction
    attempts: int = 4
    """Patterns tried for each step within an annealing walk, whose failures are cheap."""
    careful_attempts: int = 12
    """The same for a plan that has to do as it comes."""
    last_attempts: int = 12
    """Further tries for each board and direction while no pattern has been found at all."""
    area_weight: float = 0.15
    """Prices are blended with area, because a piece that the LP gets for free must still be cut."""
    shortage_boards: float = 20
    """What a board that is not in stock costs, in boards: enough to outweigh any tidier plan."""
    sure_share: float = 0.9
    """The share of its price that a piece is sure to cost, by which a rebuild gives up early."""
    finish_chance: float = 0.6
    """How often the first attempt tries to cut all that is left with one pattern."""
    whole_stacks_chance: float = 0.7
    """How often a run is rounded to whole stacks, where cycles cost."""
    overshoot_chance: float = 0.3
    """How often a pattern may hold more than is needed, where surplus fills a group or earns."""
    value_noises: tuple[float, ...] = (0.02, 0.1, 0.4)
    """Small noise finds the best pattern, and large noise other ones."""
    pattern_work_s: float = 1e-4
    """What a clock that counts work is told of one attempt."""

    # Column generation and dives
    pricing_attempts: int = 4
    """The kernel is a heuristic, so a failure is tried again with more noise."""
    first_rounds: int = 20
    """Rounds of pricing before a dive over runs takes its first step."""
    later_rounds: int = 6
    """Rounds before each later step, which starts from the columns of the last."""
    round_attempts: int = 16
    """Runs drawn in each round: drawing is cheap beside solving the LP."""
    kept_columns: int = 30
    """Columns carried to the next step, beside two for each piece."""

    # Annealing
    setup_tie: float = 0.01
    """The share of a board's cost by which a walk prefers one pattern fewer."""
    cycle_tie: float = 0.002
    """The same for a cycle, which ranks after patterns."""
    board_tie: float = 0.001
    """The same for a board, so that free boards are not cut in vain."""
    temperatures: tuple[float, float] = (0.1, 0.7)
    """The range of a walk's first temperature, in setups: a walk must now and then add one."""
    runs_dropped: tuple[int, ...] = (1, 2, 2, 2, 3, 3, 4, 5)
    """Drawn for each step. Rebuilding more than a few runs seldom beats what was there."""
    walk_steps: int = 60
    """A walk after a dive is short, as many dives beat one long walk."""
    plain_walk_chance: float = 0.2
    """How often the best plan is annealed without a dive."""
    most_dived: int = 16
    """Runs that one dive replaces, which keeps its LP small."""
    dive_slack: float = 0.7
    """A dive may come out this many setups and cycles worse, as the walk wins some back."""


TUNING = Tuning()
