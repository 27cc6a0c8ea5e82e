"""The time shares and efforts of `lots`. Those of the pattern search are in `common`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    first_plan_share: float = 0.3
    """A book with no plan by then may have none, which the bound has to show."""

    closing_seconds: float = 0.4
    closing_share: float = 0.01
    """The last cutting order and its check get these seconds, or this share if that is less."""

    # Bounds
    lp_share: float = 0.2
    """For the first LP. It ends long before that, but for very large books."""
    quick_proof_seconds: float = 1.5
    """A first go at the exact model, which settles most small books."""
    exact_shares: tuple[float, float, float] = (0.3, 0.4, 0.9)
    """Of the time left on one thread: the exact model, the search, and the model from its plan."""
    bound_shares: tuple[float, float] = (0.3, 0.6)
    """For column generation: on the thread that also has to find plans, and on its own."""
    pricing_share: float = 0.75
    """Of the bound's time. The rest is for solving the relaxation once more."""
    whole_seconds: float = 2
    """For the relaxation in whole units, boards and cycles."""
    relaxation_gap: float = 5e-5
    """Half of the default target gap, so that the relaxation can prove a plan optimal."""
    smoothing: float = 0.6
    """Pricing leans this much on the last prices (Wentges), which calms swinging duals."""
    reach: int = 5
    """An inequality from one period is also used in those this near."""
    window: int = 6
    """(l, S) inequalities over more periods than this add rows and little strength."""
    most_columns: int = 8000
    """Patterns times periods up to which the exact model is worth building."""
    explain_seconds: float = 10
    """For saying why no plan exists, after that is proven."""

    # Proposing lots
    first_reserve: float = 0.35
    """The share of the saw that a first, quick plan is taken to need beyond the relaxation."""
    caution: float = 0.85
    """Until there is a plan, lots get this share of the saw time that would just have done."""
    kind_charge: float = 0.1
    """A share of a piece's price, charged for cutting it ahead or in a new period. The relaxation
    does not see that each further kind of piece in a period takes more patterns."""
    trust: float = 0.7
    """A kept piece saves less than its price, as its later pattern is most often cut anyway."""
    full_share: float = 0.9
    """A period that takes this share of the saw has no room for patterns to be unsettled."""
    proposal_gap: float = 0.001
    """The relaxation misjudges patterns by more than this."""
    mip_seconds: float = 2.0
    """For a proposal. It grows where that is too short."""
    saw_shares: tuple[float, ...] = (1.0, 0.9, 0.8, 0.65, 0.5, 0.3, 0.1)
    """`sequential` sizes its lots for ever less of the saw, until they can be cut."""
    trial_share: float = 0.25
    """Of the time left, for finding out whether they can."""

    # Annealing lots and strips together
    series_boards: float = 1.0
    """It suits plans with more boards than this for each kind of piece that a period uses."""
    first_cooling: int = 2
    """The round that anneals first. One before it proposes lots that suit the saw."""
    cooling_rounds: tuple[float, float] = (1, 5)
    """The first and the longest cooling. Each is twice the last, so good plans come early."""
    least_gain: float = 3e-4
    """A share of the cost. Below it the other rounds take over, whose patterns waste less."""
    longest_pause: int = 3
    """Rounds between coolings, after two without such a gain. Further threads then stop."""
    piece_pricing_share: float = 0.3
    """Of a cooling, for the LPs that price the pieces. Those that end are not solved again."""
    lot_steps: int = 60
    """After each batch of steps on the runs, which have far more to choose."""
    eased: float = 0.7
    """The share of a cooling in which lots follow the prices more than the runs."""
    friction: float = 0.3
    """How much they heed the runs even then. Without it they swing with the price of a minute."""
    missing: float = 1.1
    """Pieces that are short will take this many times their cycles, as they need setups too."""
    price_step: float = 0.25
    """A minute's price changes by this many times the saw's overload, as shares, in each batch."""
    overtime: float = 1.0
    """Late in a cooling, a minute that is not there costs up to this many times its price more."""
    least_cycle_price: float = 0.03
    """In boards. It starts a minute's price off."""

    # Cutting and improving them
    rounds: int = 24
    """The time limit is split into about this many rounds."""
    round_seconds: tuple[float, float] = (0.5, 10.0)
    """A shorter round cannot anneal, and a longer one is better spent on other lots."""
    first_drafts: int = 3
    """Rounds that propose new lots each time, while the reserves are still being learnt."""
    last_rounds: int = 3
    """New lots unsettle the patterns, so the last rounds keep the best plan's."""
    shrinks: int = 3
    """Tries at making overloaded lots fit, before new ones are proposed."""
    near_best: float = 1.01
    """A draft that costs more than this times the best is given up."""
    refit_every: int = 8
    """Rounds between refits, which gain little until the patterns have settled."""
    minute_price_steps: tuple[float, float] = (0.75, 1.4)
    """A saw minute's price falls and rises by these factors, as its period fits or not."""
    steps_per_piece: int = 4
    dives_per_piece: int = 2
    """The effort on one material in one period, for each kind of piece that it needs."""
    pricing_seconds: float = 0.3
    """Prices steer every later round, so they get this long however short the round is."""
    ordering_steps: int = 100_000
    """For the cutting order of each plan that is reported: some hundredths of a second."""
    own_patterns: int = 60
    """The plant's patterns that a refit may add, drawn anew each time."""
    free_setups: tuple[float, float, float] = (8, 30, 400)
    """Setups that fix-and-optimise frees at least, at first and at most. It adapts to SCIP."""


TUNING = Tuning()
