"""The efforts and temperatures of the pattern search that both models use."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    one_off_kinds: float = 1.5
    few_kinds: int = 12
    """With this many kinds of piece for each board, and in all, boards are packed one by one."""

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

    highest_pile: int = 8
    """Blocks of up to this many equal pieces are always on offer. Topping up adds to them."""

    # Column generation and dives
    pricing_attempts: int = 4
    """The kernel is a heuristic, so a failure is tried again with more noise."""
    grid_cells: int = 3200
    """Three stages are priced on a grid. This keeps whole millimetres exact on common boards."""
    recursion_work_s: float = 0.01
    """What a clock that counts work is told of that pricing."""
    listing_steps: int = 150_000
    """About a fifth of a second. A material whose patterns take longer to list is not small."""
    most_listed_pieces: int = 40
    matched_waste: float = 0.02
    """The most that a run which uses up its pieces may waste beyond the kerf."""
    matching_steps: int = 3000
    matched_runs: int = 60
    """The choices tried, and those kept, for each number of boards."""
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


@dataclass(frozen=True)
class Packing:
    """Of ruin and recreate. Temperatures and areas are in pieces of the mean area."""

    most_pieces: int = 20_000
    most_cells: int = 1_000_000
    """Boards times the pieces on one, which keeps the kernels' arrays within about 200 MB."""
    steps: int = 2000
    """In one call of the kernel, which takes some 20 ms."""
    step_work_s: float = 1e-5
    """What a clock that counts work is told of one step."""
    shelf_yield: float = 0.9
    """The share of a board that the shelf rule fills, by which optional pieces are chosen."""
    removed: float = 8.0
    """Pieces that a step takes out on average: about two strips."""
    retried: int = 6
    """Waiting pieces that it tries again."""
    neighbours: int = 12
    """Further boards that it may put pieces on, so that a step is as quick on a large job."""
    whole_board: float = 0.15
    """How often a small board is emptied, which lets it change its size and direction."""
    blink: float = 0.03
    """How often a place is overlooked (Christiaens and Vanden Berghe)."""
    thrift: float = 4.0
    """The most that a step charges for wasted area, beside the squares of the free areas."""
    bonus: float = 0.5
    bonus_area: float = 2.0
    """A free area earns up to half of itself, and half of that when it is of this size."""
    size_bias: float = 0.5
    """Large pieces weigh this much more than their area, as they are the last to find a place."""
    growth: float = 2e-4
    most_weight: float = 30.0
    decay: float = 0.1
    """A waiting piece's price grows in each step, up to a limit, and sinks after each call."""
    temperatures: tuple[float, float] = (0.1, 0.01)
    first_cooling: int = 100
    """Steps for each piece. Easy jobs end in the first cooling, and hard ones get longer ones."""
    polish_temperatures: tuple[float, float] = (0.1, 0.005)
    polish_weight: float = 4.0
    """A required piece that waits has to cost more than the board area that it saves."""
    rest_weight: float = 0.5
    """On the square of each rest, which gathers the free depth on one board."""


@dataclass(frozen=True)
class Strips:
    """Of strip annealing. Money is in what a short run costs the saw: a setup and half a cycle."""

    most_strips: int = 6
    """Kinds of strip in a run, where the groups allow more. Each makes every step slower."""
    steps_per_run: int = 12
    """Between two changes of the prices, which take as long as some 30 steps."""
    step_work_s: float = 1e-5
    """What a clock that counts work is told of one step."""
    beginnings: tuple[float, ...] = (0.0, 0.3, 0.7)
    """Drawn for each cooling. One that begins later keeps more of the plan."""
    temperatures: tuple[float, float] = (0.3, 0.025)
    """At first a walk often adds a setup, and in the end never."""

    # Steps
    second: float = 0.25
    new: float = 0.15
    """How often a step takes in a further run, and a new one. Small steps gain most in a second."""
    drop: float = 0.08
    resize: float = 0.45
    """How often a run that it takes in is dropped, and gets another number of boards."""
    whole_stacks: float = 0.4
    """How often that number is rounded to whole stacks."""
    filler: float = 0.1
    """How often a strip is led by a piece that is not short, which may relieve another run."""
    nudge: float = 0.008
    """For the same reason a surplus piece counts for up to this share of its price."""
    noise: float = 0.04
    """On the values of a strip's pieces, so that the second best mix is tried too."""
    mixes: int = 100
    """About the most that are compared for one strip."""

    # The price of a piece that is short
    lp_weight: float = 0.8
    """Of the LP's price, against the area. Area alone makes awkward pieces too cheap to cut."""
    usual_yield: float = 0.93
    """It turns area into a price where there is no LP."""
    margin: float = 0.1
    charge: float = 0.8
    """At an urge of 1: the share on top of that price, and the charge for being short at all."""
    few: float = 1.2
    """Pieces of this worth bear half of the charge, so that it pays to come near the need."""
    urges: tuple[float, float] = (0.4, 2.0)
    """The least urge at first and in the end. Below these, most runs do not pay."""
    growth: float = 0.04
    decay: float = 0.02
    """A piece's urge grows after each batch that leaves it short, and else sinks."""
    closing: float = 0.8
    closing_growths: tuple[float, float] = (12, 30)
    """From here on urges only grow while a limit is passed, by e to these powers for a whole
    cooling: all of them, or the fault would just move on, and those at fault further."""
    leeway: float = 0.3
    """In cycles. Overtime starts this early, or the least overload would cost next to nothing."""


TUNING, PACKING, STRIPS = Tuning(), Packing(), Strips()
