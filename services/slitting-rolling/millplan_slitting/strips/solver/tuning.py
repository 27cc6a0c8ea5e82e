"""The numbers that steer the search. They were tuned on books drawn like the benchmark's.

A share is of the time that is left when its stage begins. Money is in typical coils. An effort is
the number of annealing steps for each coil that is cut.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    max_threads: int = 8
    """More would mostly wait for the interpreter."""

    first_plan_share: float = 0.5
    """Only a very short limit makes this bind: the steps below end the stage sooner."""
    first_steps_per_strip: int = 300
    least_first_steps: int = 20_000
    max_first_steps: int = 2_000_000
    """Enough for a valid plan of most books, and few enough for one within a second or two."""

    repair_share: float = 0.3
    repair_s_per_order: float = 0.005
    """Brief, since a plan that resists repair yields sooner to the programme's prices."""
    repair_efforts: tuple[int, ...] = (1_000, 2_000, 6_000)
    """Low, since any valid plan will do."""

    relief_share: float = 0.3
    relief_s_per_order: float = 0.05
    """Ten times the repair's, since it anneals the whole book."""
    busy_mill: float = 0.9
    """An invalid plan with this share of the mill's minutes may be invalid for want of them."""
    minute_prices: tuple[int, int, int] = (2, 8, 32)
    """What an average coil's minutes cost while the mill is relieved: more than its steel."""
    relief_chance: float = 0.8
    """Of a repair under an overloaded mill. The others mend the orders that this leaves short."""

    column_share: float = 0.5
    """If the programme takes longer, the other half still gives a fair plan without it."""
    guide_gap: float = 5e-4
    """How exactly a programme is solved that only guides the search."""
    smoothing: float = 0.7
    """Wentges smoothing: the weight of the best duals so far, which damps their swings."""
    helper_patience_s: float = 4.0
    """Prices come sooner if the lead thread has the interpreter to itself, so helpers wait."""

    source_share: float = 0.4
    source_rounds: int = 4
    """Grades and heats are fixed in a few rounds, since each takes a new programme."""
    rounding_share: float = 0.5
    rounding_effort: int = 5_000
    """Low: this plan only has to be near enough for the exact stage to list few patterns."""

    inequality_share: float = 0.2
    bound_gap: float = 5e-5
    """Half of the default target gap."""
    inequality_patience: int = 4
    """Rounds without a gain: one round often moves the programme and not its value."""

    polish_s: float = 0.05
    """Before the exact stage, in which a better plan means fewer patterns."""
    first_exact_s: float = 1.0
    exact_patterns: int = 2500
    """The first try's time and size. Each further try has twice the time."""
    small_plan: int = 12
    """Up to this many coils in a plan, the integer programme is tried until the time is up."""
    exact_work: float = 50
    """Beyond that, a try's seconds × the plan's coils stay below this."""

    annealing_share: float = 0.55
    """One long run beats two short ones, and the rest is left to the neighbourhood search."""
    effort_per_coil: int = 25_000
    max_effort: int = 2_000_000
    """A larger plan gains from slower cooling, up to a point."""
    first_temperature: float = 0.014
    last_temperature: float = 0.003
    """Above the first, wasteful patterns are accepted; below the last, little moves."""
    fixed_penalty: float = 0.05
    """For being outside a limit at all, so that a miss of a few kg is mended too."""
    least_minute_price: float = 0.00005
    """Gives the mill's penalty weight something to multiply."""
    max_penalty_weight: float = 4.0
    """Until the repair. Under more, a whole coil would be opened for a few missing kg."""
    weight_growth: float = 1.2
    weight_decay: float = 0.95
    """A weight falls more slowly than it rises, so that an order stays within its limits."""
    round_steps_per_coil: int = 300
    """Between two updates of the weights: enough for the plan to answer the last."""

    neighbourhood_sizes: tuple[int, ...] = (6, 12, 18, 30)
    neighbourhood_efforts: tuple[int, ...] = (6_000, 20_000, 20_000, 60_000)
    """Drawn at random, since books differ in what pays."""
    spare_coils_per_coil: int = 6
    """Uncut coils that a neighbourhood may take instead. More would dilute the moves."""
    rebuild_chance: float = 0.3
    """Of starting from a neighbourhood's own programme, which is slower and jumps further."""

    settings_share: float = 0.01
    settings_s: float = 1.0
    """Kept for the last stage, which never lowers the cost by much."""
    coils_in_a_setting_step: int = 6
    roundings_of_a_mean: int = 16
    """Both keep its integer programmes to a few hundred columns."""


TUNING = Tuning()
