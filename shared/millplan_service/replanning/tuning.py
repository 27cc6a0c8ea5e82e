"""The numbers that steer a search with `previous`, each with its reason."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    repair_share: float = 0.25
    """Of the time, at most. A book that resists repair is better served by the fresh search."""
    repair_s: float = 0.6
    """For the first attempt, so that a second one still gives a plan within two seconds."""
    repair_growth: float = 1.5
    """An attempt that ends with neither a plan nor a proof may only have lacked time."""
    repair_freed: tuple[float, ...] = (0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)
    """The shares of the rows that are freed, attempt by attempt, until there is a plan."""

    fresh_share: float = 0.4
    """Of the time left. Its best plan is the yardstick for `stability`, and its bound the bound."""
    fresh_share_unrepaired: float = 0.7
    """Without a repaired plan, having any plan matters more than keeping rows."""
    again_share: float = 0.25
    """With less of the time left, a cheaper plan would come too late to win its rows back."""
    turn_patience: int = 2
    """After so many trials without a further row, the objective gets a turn."""
    bargain_freed: float = 0.3
    """Of the rows, in such a turn."""
    bargain_trials: float = 2.0
    """Its time, in trials, since it frees about twice as many rows."""
    bargain_share: float = 0.5
    """Of the time left, at most."""

    trial_share: float = 0.045
    """Of the whole time, for each trial. Several short ones find the rows that are in the way."""
    trial_first_plans: float = 1.5
    """A trial gets at least this many times what the repair took for its first plan."""
    trial_gap: float = 0.05
    """Of `stability`. A trial need not close a gap that decides nothing."""
    first_freed: float = 0.17
    """Of the rows: enough to make room for a day's changes, and few enough to solve at once."""
    freed_growth: float = 1.2
    """From each trial that frees rows to the next."""
    far_share: float = 0.3
    """Of the rows. With more of them lost, any plan that keeps most matters, not the last few."""
    far_growth: float = 1.7
    """There, of a trial's time after one that ran out of it: some solvers need long to settle."""
    far_settling: float = 0.4
    """There, a trial gets at least this share of the time in which the fresh search settled."""
    patience: int = 24
    """So many trials in a row without a gain end the search. On small books each is a proof."""
    draws: int = 40
    """So many draws in a row of pins that are settled already mean that none are left."""
    polish_share: float = 0.08
    """Of the time left, set aside for the rows that stay free in the end."""

    priced_rows: float = 0.15
    """The first price of a row spreads what `stability` allows over this share of the rows."""
    first_price_step: float = 2.5
    least_price_step: float = 1.25
    """The price changes by a factor, which shrinks each time that it overshoots."""
    priced_share: float = 0.07
    """Of the whole time, for each trial at a price. The right price takes three or four."""
    priced_patience: int = 6
    """After so many of them without a further row, trials with pins get a turn."""

    seeds: int = 3
    """The most places around which one trial frees rows."""
    noise: float = 0.5
    """The spread of the log-normal factor on each row's kinship, so that draws differ."""
    link_share: float = 0.25
    """Ids link rows if their table is this long beside the plan. Machines would link them all."""


TUNING = Tuning()
