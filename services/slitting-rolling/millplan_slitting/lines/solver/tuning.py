"""The numbers that steer the search. A share is of the time that is left when its stage begins."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """Of one call for campaigns."""

    trials: int
    """Weights for which each route's knapsack is solved."""
    fillers: int
    """Orders that lack nothing and may fill the width. A dozen nearly always fill it well."""
    layouts: int
    """New layouts that are given their best runs."""
    repeats: int
    """Layouts of the plan that are tried on further coils."""


@dataclass(frozen=True)
class Tuning:
    first_plan_share: float = 0.7
    """Only a very short limit makes this bind, and then a whole plan matters most."""
    greedy: Effort = Effort(trials=4, fillers=12, layouts=2, repeats=1)
    """Low, since many rough tries beat a few exact ones."""
    whole_chance: float = 0.25
    """Of trying whole coils where parts are allowed. Most runs of a real book are parts."""
    weight_per_lack: float = 2.0
    """The heaviest trial, for each kg that is lacking. The rest of it would be made ahead."""
    runs_in_a_campaign: int = 30
    """Ends a campaign of needlessly light runs, where parting costs nothing."""
    plan_steps: int = 10
    bound_steps: int = 200
    """Of the knapsack's search, for each order. An exact table takes two."""
    setting_markup: float = 1.0
    """Where minutes are limited, the heuristics add this share to a setting's price: a greedy step
    does not see what other groups could do with its minutes. Plans are compared at true prices."""
    urgency: float = 10.0
    """An order that must be met outweighs this many runs."""
    layout_s: float = 1e-4
    """Placing one layout, on a clock that counts work."""

    dive_share: float = 0.35
    overdraft: float = 3.0
    """Most sections need far less than their share, so any one may take more."""
    generation: Effort = Effort(trials=6, fillers=16, layouts=4, repeats=0)
    root_share: float = 0.5
    root_rounds: int = 25
    """The first programme decides the most, and its prices guide the later search."""
    step_share: float = 0.2
    step_rounds: int = 3
    """After a fixing, the columns that are kept are nearly enough."""
    patience: int = 2
    """Rounds without a column before a group rests: its trial weights are random."""
    noise: float = 0.2
    """On the columns' shares, so that dives differ."""

    bound_share: float = 0.5
    bound_gap: float = 5e-4
    """Far below what the relaxation itself gives away."""
    range_ratio: float = 1.4
    max_ranges: int = 12
    extra_ranges: int = 8
    """Narrower ranges of weight give a slightly better bound, at two knapsacks each."""
    bound_columns: int = 5
    """For each route and round, besides each coil's best."""
    rounds_per_proof: int = 6
    """A proof prices all periods, and takes about as long as the rounds between two."""

    exact_share: float = 0.7
    options_for_a_proof: int = 4000
    """In a whole book. SCIP seldom closes a larger programme within a minute."""
    tries_share: float = 0.2
    try_s: float = 0.3
    options_for_a_try: int = 200
    """In a larger book, proofs only add a little to the bound and spare the search some groups."""
    orders_in_a_small_section: int = 8
    """Up to about this many, all layouts can be listed."""

    way_chances: tuple[float, float, float] = (0.63, 0.25, 0.12)
    """Of ruin and recreate, of diving again and of recombining."""
    failures_to_halve: float = 2.0
    """A group's chance, so that time goes where the gains are."""
    gap_power: float = 0.5
    """On a section's gap, in its chance. Less than 1, since the gap may be the bound's fault."""
    ruin_sizes: tuple[int, ...] = (1, 2, 2, 3)
    """In layouts. A greedy rebuild of more seldom matches what it replaces."""
    split_chance: float = 0.3
    """Of ruining only some runs of a layout."""
    eviction_chance: float = 0.3
    """Where minutes are limited. It doubles a step's work."""
    stretch_chance: float = 0.5
    """Of letting the runs grow into what is lacking before a further run is looked for."""
    flips: int = 2
    """Coils for which new weights may use up a rest, or leave one. Each takes a further solve."""
    steps_per_run: int = 3
    temperature: float = 0.2
    """As a share of a run's fixed costs and of 1% of its steel."""
    guide_blend: tuple[float, float] = (0.003, 0.2)
    """A shortage price is some fifty times a shadow price, so even the least of these tells."""
    most_freed: int = 7
    again_rounds: int = 10
    pool_layouts: int = 20
    options_of_a_layout: int = 3
    selection_s: float = 0.5
    """All five keep one try to a fraction of a second."""
    pool_size: int = 200
    """Of a guide: the layouts of the last few dives."""
    moving: float = 0.7
    """Of recombinations under limited minutes. Only these can swap two groups' periods."""


TUNING = Tuning()
