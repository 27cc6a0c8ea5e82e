"""The time shares, temperatures and efforts. No value here can make a plan or a bound wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cooling:
    """One kind of annealing run."""

    hot: float
    """The first temperature, in typical operations at the highest price."""
    cold: float
    """The last, in typical operations at the lowest price."""
    cast_share: float
    """Of the moves, those that move casts and not single operations."""
    far_share: float
    """Of those, the ones that go beyond a small shift."""
    greedy: bool = False
    """Every operation takes the machine that suits it, at every move."""


@dataclass(frozen=True)
class Tuning:
    construction_share: float = 0.4
    """Only the largest books need it. Casts that it leaves behind are drawn up by retiming."""
    look_back: int = 4
    """A cast is tried from so many typical operations before the start of the last one placed."""
    places_in_an_operation: int = 4
    """Starts that are tried in the time of a typical operation."""
    places_if_unfed: int = 200
    """A cast that has excess even in an empty shop may never lose it, so its trials are limited."""

    casts: Cooling = Cooling(hot=8, cold=0.2, cast_share=1, far_share=0.8, greedy=True)
    """Greedy machines come within 2% of the best, and let whole casts move at once."""
    coolest_start: float = 0.06
    """Of `casts.hot`. Runs start anywhere between: a crowded day needs more than a shift."""
    cast_moves: int = 500
    """Times the square of the casts: about a second for a day's 14."""
    fresh_share: float = 0.7
    """Of the runs, those that begin anew: casts that suit greedy machines may not be the best."""
    shortest_fresh: float = 0.05
    """Of `cast_moves`. Short runs end on many different good casts, and long ones on the same."""
    sketch: Cooling = Cooling(hot=1.5, cold=1, cast_share=1, far_share=1)
    """Of the casts alone. Hotter runs forget their start, and mostly end on the same casters."""
    sketch_casts: int = 8
    """Books with fewer free casts get no sketches: hot runs of `casts` reach their few orders."""
    sketch_moves: int = 25
    """Times the square of the casts."""
    sketches: int = 24
    """In a round. On a day's book, one in six finds the best casters."""
    sketch_share: float = 0.3
    """Of the rounds, those that begin with sketches. Each thread's first does."""
    fed_sketches: int = 2
    """Those that go on, since the cheapest may be the hardest to feed."""
    fed_moves: int = 80
    """Times the square of the casts, in the run of `casts` that feeds a sketch."""
    fed_warmth: float = 0.12
    """Of `casts.hot` in that run: too cool to undo the sketch."""
    operations: Cooling = Cooling(hot=0.15, cold=0.02, cast_share=0.2, far_share=0.2)
    """Too cool to undo the order of the casts."""
    operation_moves: int = 2_000
    """For each free operation before the casters."""
    promising: float = 1.03
    """Only casts within this factor of the best so far get their operations annealed."""
    run_share: float = 0.4
    """Of the time left, the most for one run, so that large books get through both kinds."""
    first_round_share: float = 0.2
    """The first round gives the proof a cost to beat, and has to leave it the time."""

    polish_share: float = 0.15
    """Of the rounds, those that only anneal the best plan's operations."""
    back_share: float = 0.2
    """Of the moves in re-planning, those that hold operations in their old places or free them."""
    keeping_rounds: int = 4
    """The most in a run at a price, so that small books do not wait for its time to pass."""
    keeping_polish_share: float = 0.5
    """On a day's book such a run has time for one round on each thread."""
    keeping_warmth: float = 0.5
    """Of the usual temperatures, at which the old places of a whole day would melt."""

    first_penalty: float = 3
    """For a tick of excess, in highest prices: about what delaying a short cast costs."""
    most_penalty: float = 1000
    """A higher one only freezes a run that has not found a valid state."""
    valid_share: float = 0.3
    """The penalty aims at this share of valid states. The best plans border on invalid ones."""
    penalty_step: float = 1.1
    """The factor by which it moves after each batch."""
    least_batches: int = 200
    """In a run, so that temperature and penalty change smoothly."""
    batch_operations: int = 500_000
    """Moves × operations in a batch, at most: about 10 ms between looks at the deadline."""

    feasibility_share: float = 0.7
    """For CP-SAT, where annealing has found no valid plan."""
    bound_share: float = 0.35
    """For the time-indexed programme, which takes 1 to 2 s for a day and gives nothing before."""
    most_periods: int = 300
    """It loses up to a period on each cast. On a day's book these are 5 minutes long."""
    bound_entries: int = 150_000
    """Its size at most. Larger books get longer periods."""
    provable_operations: int = 45
    """With up to so many free operations a proof is likely, and gets most of the time."""
    proof_shares: tuple[float, ...] = (0.95, 0.8)
    """For that, by thread. The first round has mostly found the optimum of such a book."""
    most_groups: int = 3_000
    """Implied clauses in a stage: all of them for 14 heats on 4 converters."""
    exact_operations: int = 100
    """With more, CP-SAT's bound stays below the programme's, and it is not started."""
    exact_share: float = 0.2
    """Of one thread, for books between those two sizes."""


TUNING = Tuning()
