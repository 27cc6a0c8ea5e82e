"""The time shares, temperatures and efforts of the cutting search."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Tuning:
    # Stages. A share is of the time that is left when the stage begins.
    most_threads: int = 4
    """Much of a step is Python, so further threads would only wait for each other."""
    refuting_share: float = 0.3
    """For the proof that stock is short. Most books without a first plan do have a plan."""
    bound_share: float = 0.25
    """On one thread, where the bound takes its time from the plan."""
    bound_share_beside: float = 0.9
    """Where another thread improves the plan meanwhile."""
    started_share: float = 0.1
    """For the first dive where there is a start, and for a bound that only ends a trial early."""
    few_patterns: int = 400
    """With no more than these, the exact model is likely to end with a proof."""
    exact_shares: tuple[float, ...] = (0.6, 0.25)
    """For few patterns, and for more."""
    exact_share_beside: float = 0.3
    """Added where another thread improves the plan meanwhile."""
    exact_share_with_settings: float = 0.1
    """For many patterns with a price on each, where pattern reduction does far better."""
    loading_s: float = 2.0
    """A trial that has a plan and less time skips the exact model: CP-SAT may load that long."""
    dives_before_exact_s: float = 0.03
    """Dives close many small books before CP-SAT has even been imported."""
    repair_s: float = 0.2
    """Re-cutting mends most first plans that leave an item short within this time."""
    tight_share: float = 0.6
    """For dives with mixes over the whole of a small book with limited stock and no plan."""
    tolerant_share: float = 0.4
    """For dives with mixes, which are slow, while there is still no plan."""

    # Column generation and dives
    table_cells: int = 1_500_000
    """Larger tables for pricing fall out of the cache."""
    patterns_for_each_kind: int = 6
    """One table yields several unlike patterns, which saves rounds."""
    pricing_steps: int = 1000
    """A dive needs good patterns quickly, and no proof."""
    columns_for_one: int = 12_500
    """Cells across a coil of one compartment, whose table is linear in them."""
    columns_for_several: int = 2_500
    """With several compartments it is quadratic."""
    tailing_rounds: int = 4
    dive_tailing_off: float = 0.003
    """A first dive goes on when so many rounds have gained less than this share."""
    rounding_tailing_off: float = 0.0005
    """Likewise for the solution that annealing starts from, whose faults it seldom mends."""
    shortest_runs: int = 5
    """With `min_run`, so many lengths from it to its double are priced. Each takes a table."""
    rounding_cells: int = 6
    """Where a compartment can be wider than the tables think by more, dives also round up."""
    dive_noise: float = 0.2
    """Makes dives differ, without overruling a clearly larger fraction."""
    width_weights: tuple[float, ...] = (0.0, 1.0, 3.0, 10.0, 10.0)
    """No one weighting of wide strips suits every book, so each careful dive draws its own."""
    items_for_a_dive: int = 40
    """A first plan is cut in batches, since a pivot is quadratic in the rows."""
    items_for_rounding: int = 40
    """Likewise for the rounded solution that annealing starts from."""
    items_for_prices: int = 150
    """And for annealing's first prices, which need no mixes and so far fewer rows."""
    items_for_tolerances: int = 6
    """Backing up reaches the wrong choice only in a short dive."""
    tight_dive: tuple[int, int] = (60, 100)
    """Nodes and departures where stock is tight. A new dive is a better hope than a long one."""
    tolerant_dives: tuple[tuple[int, int], ...] = ((200, 100),) * 4
    """Likewise for a few items with tight tolerances, which are then tried one by one."""
    rounding_s_for_each_item: float = 0.04
    """With less time than this, rounding takes smaller batches."""
    rounding_shares: tuple[float, float] = (0.4, 0.1)
    """The most for that rounding, and for the first prices."""
    most_stocks: int = 24
    """Each is priced on its own, so a master takes a sample of a longer list."""
    most_lots: int = 8
    """Mixes take a row for each item and lot."""

    # Bounds
    bound_rows: int = 3000
    """The master's inverse is dense. A larger book keeps the plain bound."""
    bound_steps: int = 300_000
    """Pricing that is cut short weakens the bound, so here it gets far more steps."""
    first_bound_s: float = 2.0
    """A bound is worked out after so long, solved or not, and then at growing intervals."""
    strip_bound_share: float = 0.12
    """For each of up to two threads. It often halves the gap, and mostly ends far sooner."""
    mix_bound_rows: int = 300
    """A larger master with mixes takes many seconds, so the groups are then bounded one by one."""
    mix_bound_precision: float = 5e-4
    """Proving a mix the cheapest is slow, so these bounds stop this near their limit."""
    toll_cells: int = 1500
    """Across a coil. Raising the tolls is quadratic in them."""
    toll_rounds: int = 3
    """Each solves every group again, and gains less than the one before."""
    toll_passes: int = 6
    """Each shares out a part of the slack that is left. Later ones find little."""
    settings_bound_share: float = 0.04
    """For each of up to two threads. It closes few gaps, so it takes little from the plan."""
    run_class_growth: float = 1.3
    """A run pays as the longest of its class, so the bound on settings loses up to this factor."""
    run_classes: int = 10
    """Each takes a table. Very long runs make the classes wider."""
    whole_weight_items: int = 100
    """In a larger book, the last coil is too small a part of the cost to be worth a bound."""

    # The exact model
    most_patterns: int = 4000
    """CP-SAT seldom closes a larger model."""
    listing_steps: int = 150_000
    """Gives up on listing them within a fraction of a second."""

    # Re-cutting
    items_for_whole_dives: int = 600
    """One dive over a larger book would take all the time."""
    items_for_mixes: int = 12
    """Mixes see surplus, but multiply the rows."""
    run_lengths: tuple[float, ...] = (2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 20.0, 40.0)
    """With a price on knife changes, each re-cut also prices runs of four of these lengths."""
    whole_dive_shares: tuple[float, ...] = (0.9, 0.1)
    """Where the bound can be met, which cuts a whole dive short early, and where it cannot."""
    recut_items: tuple[float, ...] = (5, 70)
    """The range of a neighbourhood. Small ones are quick, and large ones get further."""

    # Pattern reduction. Temperatures are in knife changes, from the start of a round to its end.
    reduction_temperatures: tuple[float, float] = (0.24, 0.12)
    """Above this range the cuts multiply, and below it hardly a step adds one."""
    packing_temperatures: tuple[float, float] = (0.2, 0.2)
    """Keeps the runs long while a pool is placed, without freezing them."""
    reduction_share: float = 0.04
    """After an annealing by refits in whole runs, which leaves little to reduce."""
    lean_shares: tuple[float, float] = (0.4, 0.3)
    """For refits as if knife changes were free: afresh, and from the best plan."""
    lean_reduction_share: float = 0.2
    """For reducing that plan. It has twice the patterns that it needs, and loses most at once."""
    strips_weight: int = 5
    """Moving strips between compartments gets this many times the time of moving compartments."""
    compartments_for_blocks: int = 500
    """A group that can form more is not taken apart, since its pairs are listed."""
    tight_trim: float = 0.9
    """Trim is tight where a compartment must fill this share of the coil."""
    tight_dive_share: float = 0.03
    """For the first dive there."""
    packing_share: float = 0.2
    """For the first try. Later ones come after the proofs that there is no plan."""
    packing_s: float = 0.7
    """A pool that is not placed by then is mostly stuck."""
    first_round_s: float = 0.05
    """Enough for the easy reductions."""
    round_growth: float = 1.4
    """Slower cooling gains more than another short round."""
    longest_round: float = 0.1
    """A share of the time, so that the threads take up each other's plans."""
    close_settings: int = 2
    """A plan of fewer coils that is within so many knife changes of the best gets equal time."""
    spare_coil_saving: float = 0.45
    """The largest share of the settings that one more coil has been seen to save."""

    # Among plans of equal cost
    tidying_share: float = 0.02
    """Of the time limit, kept back from the search."""
    tidying_s: float = 1.0
    """The most, since a proven plan is waiting."""
    tidying_s_for_each_cut: float = 0.008
    """So that small books end at once."""
    rest_share: float = 0.3
    """For gathering idle width. The patterns that it splits take longer to join again."""
    rest_temperature: float = 1.0
    """A large rest counts for more than few patterns, so runs may split freely."""
    families_for_a_rest: int = 4
    """Only one rest counts, and the largest families have most idle width to gather."""

    # Long runs
    runs_afresh: float = 0.1
    """The share of draws that keep nothing, to get away from a poor first run."""
    run_trials: int = 30
    """Stocks and lengths tried for each run. More draws gain more than more trials."""
    progress_powers: tuple[float, float] = (0.2, 0.7)
    """The range of how much more finishing an item counts than getting on with it."""
    dear_share: float = 0.3
    """Knife changes are dear where they are over this share of the cost."""
    far_ahead: float = 0.8
    """Long runs keep the time while their plan costs less than this share of the others."""

    # Annealing. Costs are shares of what one strip too many costs.
    annealing_s_for_each_item: float = 0.35
    """A longer annealing gains less than a second one."""
    hurried_s_for_each_item: float = 0.25
    """With less time, it all goes to one annealing, or to the start if there is one."""
    early_share: float = 0.08
    """Of a full annealing's time, as are the next five: a short one first, for an early plan."""
    afresh_shares: tuple[float, float] = (0.9, 0.6)
    """For the first long one and the later ones. A fresh start gains most, but only if long."""
    from_best_share: float = 0.25
    """Loosening a few groups of the best plan gains a little each time."""
    catch_up_share: float = 0.15
    """For refits on a start or a dive's plan that is ahead of annealing."""
    recut_share: float = 0.015
    """Between annealings. Dives seldom improve their plans, but mend what they cannot."""
    long_runs_share: float = 0.25
    """For each turn of long runs, where knife changes are dear."""
    exact_tolerance: float = 0.02
    """A tolerance below this share of a strip asks for an exact weight, which refits seldom hit."""
    behind: float = 1.02
    """Annealing whose plans cost this multiple of the best leaves most of the time to dives."""
    temperature: float = 0.03
    """Constant and low: the penalties that grow do most of the escaping."""
    exchange_share: float = 0.2
    """Of steps that change a coil first. Each upsets several groups."""
    newest_share: float = 0.7
    """Of steps that go to the group being settled."""
    partners: int = 5
    """How many loose groups one refit may trade with. Each lengthens its lists."""
    closing_time: float = 5.0
    """For the last group, which has nobody to trade with: this many times a group's time."""
    patience: int = 50
    """Steps that mend no more, before a coil is added or the last valid plan restored."""
    calm_share: float = 0.6
    late_patience: int = 10
    """After that share of the last group's time, having a valid plan matters more than its step."""
    first_rest: int = 6
    """Steps on a valid plan before a coil is taken away, so that a short annealing gains too."""
    overtime_share: float = 0.9
    """Of the search's time, for an annealing without a valid plan. A dive then completes it."""
    report_s: float = 0.5
    """Turning slots into cuts is slow, so it is done only this often."""
    balance_share: float = 0.3
    """Of steps that first bring the weight to its lowest step, where it is not."""
    off_weight_cost: float = 0.5
    """The multiple of a kg's cost for each kg that it is off that step."""
    closing_reserve: float = 0.4
    """Strips kept for the last group, which cannot trade and so leaves more over."""
    loosened: tuple[int, int] = (2, 6)
    """The range of groups of the best plan that are settled again. With one, nothing is loose."""
    cautions: tuple[float, float] = (0.2, 1.0)
    """The range of the share of their likely surplus that is kept for them: a miss costs little."""
    near_miss_gain: float = 1.0
    """A near miss is worked on if it would save this much. Less is no step of weight."""
    near_miss_share: float = 0.8
    """Of the rounds, then. The others better the valid plan, as the miss may be past mending."""
    few_loose: int = 3
    """With fewer loose groups, settling is harder: it gets twice the time, and larger refits."""
    pair_shares: tuple[float, float] = (0.65, 0.3)
    """Of steps that also trade with a settled group: with none loose, and with few."""
    loosened_onward: int = 3
    """In a short trial: two groups that a change has upset, and one to trade with."""
    fault_cost: float = 0.4
    """For an item outside its limits: low enough to pass through such plans."""
    fault_slope: float = 2.0
    """The multiple of a kg's cost for each kg that it is off, which points the way back."""
    fault_growth: float = 0.025
    """By which a fault gets dearer with each step that it lasts."""
    loose_stiffness: float = 0.0008
    """The share by which a loose item's price moves for each strip that it is off.

    A refit takes that price for all its holes at once, so a stiffer one overshoots.
    """
    sum_stiffness: float = 0.08
    """The same on the loose items' sum, as a share of each one's own."""
    price_step: float = 0.005
    """Of the subgradient that moves loose items' prices. Small, as one plan says little."""
    price_range: float = 0.1
    """Of a kg's cost, by which first prices may differ. Scarce stock makes wild ones."""
    passed_surplus: float = 0.25
    """Surplus passed to another group is charged only this share: it may yet save a coil."""
    least_surplus: float = 0.02
    """The surplus, in strips, that refits leave an item at best."""

    # Refits, in the same unit
    refit_items: int = 9
    """A beam cannot hit more weights at once, so larger groups are split."""
    refit_compartments: int = 6000
    """Every refit runs through all compartments of its groups."""
    single_coils: int = 20
    """Of one cut, that are refitted one by one. More would only repeat the same choices."""
    own_holes: tuple[int, int] = (20, 36)
    """Runs that hold the group, with many groups loose and with few, when each offers less."""
    other_holes: int = 7
    """Runs that do not, so that the group can spread."""
    refills: int = 18
    """Kept for each hole. Dearer ones are seldom taken."""
    beam_width: int = 260
    """More refits gain more than a wider beam."""
    cells_for_a_strip: int = 48
    """The outlook sees surplus to about 2% of a strip."""
    swaps_for_a_run: int = 60
    """Tried before each refit, to bring idle width to where it can be used."""
    loss_shyness: float = 10.0
    """Makes runs the less likely to be freed, the dearer it is to lose their row."""
    compartment_surcharge: float = 1.8
    """Times the mean price of a compartment. Refits add them easily, and seldom merge them."""
    refill_margin: float = 0.5
    """A refill that costs this much more than what is there is not listed."""
    listing_friction: float = 0.013
    """For each strip that a refill changes: small changes combine best."""
    outlook_friction: float = 0.008
    """Likewise in the outlook, which would otherwise count on long chains of changes."""
    stickiness: float = 0.02
    """For disturbing another group's compartment, which that group has to make good."""
    pull: float = 0.05
    """Draws weights to their demand before the last holes."""
    cheap_refill: float = 0.1
    """Refills within about this cost count as likely, for the pull."""
    beam_reach: float = 1.2
    """A state that looks this much worse than the best is dropped."""


class Odds(NamedTuple):
    """Of pattern reduction's steps. Its kernels are compiled with them, and again on a change."""

    most_chosen: int = 10
    most_for_a_trade: int = 3
    most_singles: int = 6
    """Cuts for one step, and coils that placing a pool may make runs of their own."""
    proposals: int = 6
    """For one choice of cuts. Most fail at once, on an amount that the runs cannot make."""
    rivals: int = 20
    """Each further cut is the best of up to so many. Cuts that share pieces exchange most."""
    short_run: float = 0.2
    """Favours short runs, which are the easiest to do without."""
    unevenness: float = 0.3
    """Times the logarithm of its run, a cut costs extra. So short runs shrink, until they go."""
    split: float = 0.15
    share_out: float = 0.3
    merge: float = 0.5
    level: float = 0.7
    """The odds of each change to the runs, added up. The rest move any number of coils."""
    coil_steps: float = 0.1
    """The share of steps that add or take away a coil. Few of them succeed."""
    new_amounts: float = 0.3
    """That a piece with a tolerance gets a new amount although the old one would do."""
    draws_for_a_level: int = 3
    levels_for_a_run: int = 4
    """They end a search for patterns early, since other runs are a better hope."""
    thrift: float = 0.2
    repeats: float = 0.3
    fullness: float = 0.7
    """Against noise of 1, a draw shuns more strips in all, equal strips, and part-full blocks."""
    pool_steps: float = 0.7
    trades: float = 0.6
    """The share of steps that go to the pool while there is one, and of those that trade."""
    pool_room: int = 5
    """Trades may give coils back to the pool while it has fewer than this and two shortest runs."""
    pool_temperature: float = 0.4
    """In coils, by which a trade may fill the pool."""
    pressure: float = 0.5
    pressure_growth: float = 0.01
    most_pressure: float = 3.0
    """Draws favour the pieces that have waited longest in the pool, being hardest to place."""


TUNING, ODDS = Tuning(), Odds()
