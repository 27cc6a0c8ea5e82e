"""The time shares and efforts of the search. No value here can make a plan or a bound wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    search_share: float = 0.9
    """Of the time limit. The rest is kept for tidying."""
    guide_share: float = 0.4
    """For the average limit where it is only a guide, so that most is left for valid plans."""
    seeding_share: float = 0.4
    """For rounding the guide to patterns, which takes long only on lines of many channels."""
    first_plan_s: float = 1.0
    """A guide that takes longer is interrupted once, to make a first plan from it."""
    full_quantity_share: float = 0.25
    """For keeping the due hours with full quantities, before their tolerance is used."""
    polishing_wire_rounds: int = 2000
    """Rounds × wires after the gap has closed: small books then end on their exact optimum."""
    polishing_s: float = 1.0
    """The longest that those rounds may take."""

    all_settings: int = 250
    """Up to so many, every speed in every stretch is quicker than generating them."""
    near_top: float = 1.01
    """Wires lose little within this factor of their top speed, so a group starts with those."""
    first_wires: int = 40
    """The least that a group starts with. All wires in all groups make the programme slow."""
    more_wires: int = 20
    """How many a group gains in a round."""
    settings_per_round: int = 40
    """Each brings rows and dozens of columns."""
    patterns_per_round: int = 400
    """Each is one column, and far cheaper than another round."""
    smoothing: tuple[float, ...] = (0.8, 0.4, 0.0)
    """Wentges's smoothing: how far prices are drawn to the best so far, until a column pays."""

    first_nodes: int = 4_000
    """For the branch and bound of one pattern. It grows tenfold whenever no column is found."""
    most_nodes: int = 4_000_000
    """Beyond this one pricing would outlast a time limit."""
    first_choices: int = 6
    """How many choices for the other winders get a last winder priced. It grows with the nodes."""
    nodes_per_corner: int = 100
    """Keeps the number of listed threadings in step with the nodes."""
    more_threadings: int = 3
    """Further pricings without the wires just used. They save the master rounds."""
    front_size: int = 4000
    """Choices in a Pareto front, shared between the winders of a team."""
    front_growth: int = 20
    """The factor on that size once thinned fronts give no more columns."""
    whole_front: int = 64
    """A front this small keeps its dominated choices: they give the master a wider choice."""
    largest_front: int = 1200
    """Combining two fronts takes time and memory as the product of their sizes."""

    reweighting_passes: int = 4
    """Of the tidying programme. It also ends at the first pass that gains nothing."""
    new_below_share: float = 0.02
    """Below this share of a typical size, a run or a block is charged as if it were new."""
    block_in_runs: float = 0.5
    """What one more block counts for against one more run."""
    split_in_runs: float = 0.1
    """What one more wire in a block counts for."""
    spare_time_in_runs: float = 50
    """What all the spare time counts for, so that only slivers get any of it."""
    sliver_h: float = 0.25
    """No run or slot is cut shorter than this where there is a choice."""
    sliver_tries: int = 80
    """Each solves the programme once more."""
    growth_for_slivers: float = 5e-5
    """A schedule may grow by this share, within the gap, to lose slivers."""
    exact_growth_for_slivers: float = 9e-6
    """An exact one grows by less than the share to which heat and quantities are checked."""
    pattern_speed_reach: float = 1.15
    """Patterns trim their speed to the heat. Keeping their wires is worth so much disorder."""
    run_in_wire_changes: int = 8
    """A change of speed is as unwelcome as so many changes of wire."""
    next_blocks: int = 100
    """How many are compared as a winder's next, which keeps ordering linear."""
    block_orders: int = 4
    """Orders of a stretch's blocks that are tried against slivers."""
    part_orders: int = 12
    """Orders of a load's parts that are tried against slivers."""


TUNING = Tuning()
