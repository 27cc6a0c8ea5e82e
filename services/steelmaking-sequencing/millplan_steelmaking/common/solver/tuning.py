"""The time shares, temperatures and efforts of the search that the three models share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from millplan_optim.kernels import Floats


@dataclass(frozen=True)
class Budget:
    """A stage gets this share of the time that is left, and at most these seconds."""

    share: float = 1.0
    seconds: float = math.inf

    def __iter__(self) -> Iterator[float]:
        """As `stage` takes them."""
        return iter((self.share, self.seconds))


@dataclass(frozen=True)
class Cooling:
    """One annealing run. Temperatures are multiples of what a small change for the worse costs."""

    first: float = 1.0
    last: float = 0.02
    moves: float = math.inf
    """For each heat and order. The run ends after them, or at its deadline."""
    price_decay: float = 0.0004
    """How fast the price of overrunning a period falls while it is not overrun."""
    piece_cost: float = 1.0
    """What each piece of an order costs, as a share of the temperature.

    A heat is saved by passing a few tonnes down a long chain of others, which needs cheap pieces.
    """
    heat_prices: Floats | None = None
    """What a heat pays in each period, in place of any limit on time. No draft is then valid."""
    casts_only: bool = False
    essential: bool = False
    """Whether to make a start even if the deadline has passed."""


@dataclass(frozen=True)
class Tuning:
    """Shares are of what a round has left, and bind only when the time limit is near."""

    # All models.
    open_seconds: float = 2.0
    """So long a gap within the target ends nothing, and a small book ends at its very optimum."""
    first_plan: Budget = Budget(seconds=1.5)
    first_cooling: Cooling = Cooling(moves=300, essential=True)
    """Short, because a planner waits for it."""
    annealed_patterns: int = 400
    """With more, so short a run cannot chain single heats, and starts from nearest neighbours."""
    any_plan: Budget = Budget(0.7)
    """Only pins can leave a book without a first plan, and then little else matters."""
    first_proof: Budget = Budget(0.2)
    """On one thread the bound goes first, since it settles small books at once."""
    round_before_proof: Budget = Budget(0.6)
    least_proof_seconds: float = 0.5
    """After each round the bound gets as long as the round took, and enough to finish an LP."""
    report_seconds: float = 0.5
    """Between an annealing run's reports: reading a draft back holds the GIL."""
    overrun_price: float = 300.0
    """For overrunning by one heat, in small changes: so high that a run begins with valid plans."""
    cast_move_share: float = 0.15
    """Where heats change too. Each changed heat is spliced in anyway, so few moves need to."""

    # A round of `batching`.
    priced_runs: int = 2
    priced_run: Budget = Budget(0.25)
    price_shares: tuple[float, float] = 0.7, 0.95
    """At the full price any delay costs nothing, so a little less keeps heats near their dates."""
    priced_coolings: tuple[tuple[Cooling, Budget], ...] = (
        (Cooling(first=1.0, last=0.15, moves=1500, piece_cost=0.1), Budget(0.85)),
        (Cooling(first=0.15, moves=200), Budget()),
    )
    """Cheap pieces find the chains that save a heat, and dear ones then part them into clusters."""
    cluster_choice: Budget = Budget(0.4, 4)
    """SCIP finds its best choice early, and would spend the rest on proving it."""
    heat_count_choice: Budget = Budget(0.6)
    """Of that time, for each period's number of heats, which decides most."""
    mending: Budget = Budget(0.6)
    mending_cooling: Cooling = Cooling(moves=1500, piece_cost=0.2)
    mending_temperatures: tuple[float, ...] = 0.5, 1.0, 2.0
    mending_decays: tuple[float, ...] = 0.0001, 0.002
    """Each round draws one of each, because no setting suits every book."""
    polishing: Budget = Budget(0.7)
    polishing_cooling: Cooling = Cooling(first=0.25, moves=500, price_decay=0.0001)
    """Too cool to lose the best plan's numbers of heats."""

    # A round of `sequencing`.
    packings: int = 2
    packing: Budget = Budget(0.8)
    exchanging: Budget = Budget(0.6)
    """Of a packing's time. The rest mends the casts that ran over."""
    packing_moves: int = 20_000
    """For each heat. An exchange costs a fraction of any other move."""
    packing_neighbours: int = 40
    """A heat is only tried beside so many of the cheapest: a granular neighbourhood."""
    packing_temperatures: tuple[float, float] = 0.7, 0.08
    packing_prices: tuple[float, float] = 6.0, 400.0
    """For running over by one mean heat: cheap while heats find their casts, then forbidding."""
    packing_visits: int = 20
    packing_visits_from: float = 0.6
    """The pool gets casts only from the end of a run, when few run over."""
    packed_cooling: Cooling = Cooling(first=0.4, last=0.05, moves=250)
    """Too cool to open the saved cast again."""
    chaining: Budget = Budget(0.7)
    chaining_cooling: Cooling = Cooling(last=0.05, moves=600)
    chaining_temperatures: tuple[float, ...] = 0.45, 1.0
    """The lower keeps the best plan's casts, and the higher forms new ones."""
    cast_choice: Budget = Budget(0.8, 1)
    breedings: int = 3
    breeding: Budget = Budget(0.2)
    """A population may settle on a tour that is not the best, so there are several small ones.
    CP-SAT keeps half of the time even if all are cut short."""
    tours: int = 100
    families: int = 20
    tour_noise: float = 0.4
    """Each family is built on costs with noise of its own, or all would lack the same arcs."""
    children: int = 10
    near_successors: int = 20
    """More noise, children or successors make a generation dearer than they are worth."""
    barren_generations: int = 5
    circuit: Budget = Budget(0.9, 20)
    circuit_heats: tuple[int, int] = 30, 300
    """The tree settles fewer before CP-SAT has loaded, and with more it finds nothing in time."""
    circuit_changes: int = 2000
    """Shared among the heats. The best tour hardly ever leaves each heat's dozen cheapest."""

    # A round of `integrated`.
    batching_alone: Budget = Budget(0.5)
    """Heats settle far better without casts in their way."""
    batching_runs: tuple[Budget, ...] = Budget(0.2), Budget(0.4)
    batching_cooling: Cooling = Cooling(first=1.5, last=0.05, moves=1000)
    """Two runs from nothing give the pool unlike clusters to choose from."""
    batching_choice: Budget = Budget(0.5, 2)
    batching_replans: int = 12
    batching_replan: Budget = Budget(seconds=0.5)
    freed_heats: tuple[int, int] = 15, 40
    """About as many as branch and cut can settle in that time."""
    first_chaining: Budget = Budget(0.1)
    first_chaining_cooling: Cooling = Cooling(moves=300, last=0.1, casts_only=True)
    """Rough, because the joint runs chain the heats again."""
    joint_run: Budget = Budget(0.5)
    joint_cooling: Cooling = Cooling(moves=1500)
    joint_temperatures: tuple[float, ...] = 0.15, 0.3, 0.5
    """Cool, or the batching would be lost."""
    last_chaining_seconds: float = 0.1
    """Past the time limit, to say how far a book without a plan is from one."""

    # A short run from a previous plan.
    keeping_cooling: Cooling = Cooling(moves=1500, last=0.01)
    keeping_temperatures: tuple[float, ...] = 1.0, 0.3
    """Threads take them in turn. The higher makes room for a large order, the lower keeps more."""
    restoring_share: float = 0.1
    """Of the moves. A heat's price is far below the temperature, so lost ones must be sought."""
    most_restored: int = 8
    """In one move. Heats that share split orders can only come back together."""

    # The method `sequential`.
    quick_passes: int = 3
    quick_pass: Budget = Budget(0.9, 0.8)
    """They only have to show how many setups each period needs."""
    last_pass: Budget = Budget(0.9)
    """The rest is for the method `auto`, should the casts not fit."""
    pass_batching: Budget = Budget(0.6)

    # The pool.
    largest_cluster: int = 5
    """In heats. In mid-run, larger clusters are mostly tied by pieces that will not last."""
    largest_shifted: int = 60
    """A larger cluster is shifted only as a whole, and not one heat at a time."""
    pooled_parts: int = 6000
    offered_casts: int = 700
    """Among thousands of casts, SCIP finds nothing in time."""

    # The bound.
    head_start: Budget = Budget(seconds=0.3)
    """In this time the tree settles small books of given heats, sooner than whole casts would."""
    root_progress: float = 0.02
    node_progress: float = 0.03
    """Cutting goes on while it closes this share of the gap: in three rounds, or in one."""

    # The cuts on heats.
    set_seeds: int = 600
    """A set grows from each of so many orders, which takes far less time than an LP."""
    largest_set: int = 150
    largest_set_with_casts: int = 25
    """In orders. Large sets give dense cuts, which pay where heats alone decide the cost."""
    set_noise: float = 1.0
    """It lets each round find other sets."""
    set_size_penalty: float = 0.5
    """A cut's excess is divided by its orders to this power, as is its distance from the point."""
    set_overlap: float = 0.7
    """Of two sets that share more of their orders, the second would mostly lie idle."""
    cuts_at_once: int = 300
    nearby_decay: float = 0.25
    nearby_share: float = 0.5
    least_nearby: float = 0.05
    """What steel counts for a period further off, and when an empty slot belongs to a set."""
    basic_term_cost: float = 5.0
    """A term on a column in use slows each pivot by about so many on unused ones."""

    # The long proof of `batching`.
    blend_memory: float = 0.7
    """The share of earlier points in the blend. With none, cuts are dodged at once."""
    enough_cuts: int = 15
    """With fewer from the blend, the LP's own point is cut too."""
    enough_recalled: int = 60
    most_recalled: int = 150
    """A node that lacks so many known cuts catches up before it looks for new ones."""
    probing: Budget = Budget(0.2)
    crowded_delays: float = 4.0
    """A heat more in a period is split off if it costs as much as delaying so many heats."""
    loaded_periods: tuple[int, int] = 2, 3
    """Early and late. Cuts soon push steel this far, and loading it then takes many pivots."""
    kept_lps: int = 8
    """Each takes some 20 MB on a plant-sized book, and few more nodes stay low."""
    node_lead: float = 0.03
    bound_lag: float = 0.04
    """Shares of the gap: by which a node may lead the next, and its bound trail its LP's cost."""
    open_stall: tuple[int, float] = 2, 0.1
    early_stall: tuple[int, float] = 3, 0.05
    settled_stall: tuple[int, float] = 5, 0.015
    """Cutting goes on while so many rounds close this share of the gap, by what comes next: an
    early split of a period's heats; the components' trees or a late split; or plain branching."""
    split_gain: float = 0.05
    """A period's heats are split early if their fraction's time is worth this share of the gap.
    Any other split would double the nodes that have to be cut, and hardly raise either half."""
    largest_doubt: float = 0.4
    """A node is decomposed if no component has more than this share of its fractions of heats."""
    component_stall: tuple[int, float] = 30, 0.015
    """The components' trees grow while so many nodes close this share of the gap."""
    component_gap: float = 0.2
    """Most of a node's gap comes from the prices, so a component's cuts are judged by less."""
    decompositions: int = 3
    """Of one node. Each one's cuts give the next better prices."""
    stalled_gain: float = 0.002
    stalled_rounds: int = 3
    """Rounds in a row that gain less. One says little: the next often finds other heat counts."""
    helping_turn: float = 1.5
    """After those, a thread helps with the bound for so many rounds' time."""
    helping_reach: float = 0.3
    """A node that is higher than this share of the gap may never have to be raised."""


TUNING = Tuning()
