"""Furniture cutting for PackingSolver: guillotine bin packing in stages, a material at a time."""

import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import packingsolver.rectangleguillotine as packing

from benchmarks.peers.protocol import Answer, Budget, Declined, Json
from benchmarks.peers.shop_rules import decline_shop_rules
from millplan_contracts.furniture import Board, BoardCuttingProblem, DemandedPiece, PanelSaw
from millplan_contracts.lengths import micrometres, millimetres

_FIRST_CUTS = {"any": "Any", "length": "Horizontal", "width": "Vertical"}


class _Round(NamedTuple):
    share_of_time_left: float
    strip_heuristic: bool
    one_direction: bool
    only_without_plan: bool = False


_ROUNDS = (
    _Round(0.2, strip_heuristic=True, one_direction=True),
    _Round(0.6, strip_heuristic=True, one_direction=True, only_without_plan=True),
    _Round(0.35, strip_heuristic=True, one_direction=False),
    _Round(1.0, strip_heuristic=False, one_direction=False),
)
"""The quickest first: PackingSolver's own choice of algorithm finds no plan for large books."""
_THREE_STAGES = (
    _Round(0.95, strip_heuristic=False, one_direction=False),
    _Round(1.0, strip_heuristic=True, one_direction=False, only_without_plan=True),
)
"""Its tree search is at its best here, so that gets the time."""


@dataclass
class _Material:
    saw: PanelSaw
    boards: list[Board]
    pieces: list[DemandedPiece]
    cost: float = math.inf
    bound: float = 0.0
    patterns: list[Json] | None = None

    @property
    def unit(self) -> int:
        """Micrometres in one of PackingSolver's whole lengths."""
        rows: list[Board | DemandedPiece] = [*self.boards, *self.pieces]
        sides = [side for row in rows for side in (row.length_mm, row.width_mm)]
        return math.gcd(*map(micrometres, [*sides, self.saw.kerf_mm, self.saw.edge_trim_mm]))


def solve(problem: BoardCuttingProblem, budget: Budget) -> Answer:
    saw = problem.saw
    if saw.max_groups is not None or saw.full_stacks or not problem.generate_patterns:
        raise Declined("limits on groups, stacks or patterns")
    if saw.cycle_cost or saw.setup_cost:
        raise Declined("costs of saw cycles and setups")
    decline_shop_rules(problem)
    wanted = [piece for piece in problem.pieces if piece.demand]
    materials = [
        _Material(
            saw,
            [board for board in problem.boards if board.material == name and board.available != 0],
            [piece for piece in wanted if piece.material == name],
        )
        for name in dict.fromkeys(piece.material for piece in wanted)
    ]
    materials.sort(key=lambda material: len(material.pieces))
    with ProcessPoolExecutor(budget.cores) as pool:
        for step in _THREE_STAGES if saw.stages == 3 else _ROUNDS:
            todo = [m for m in materials if m.cost > m.bound + 1e-6]
            todo = [m for m in todo if not (step.only_without_plan and m.patterns)]
            end = budget.spent + step.share_of_time_left * budget.left
            turns = [math.ceil((len(todo) - n) / budget.cores) for n in range(len(todo))]
            tasks = [
                pool.submit(_pack, material, step, budget, end, left)
                for material, left in zip(todo, turns, strict=True)
            ]
            for material, task in zip(todo, tasks, strict=True):
                cost, bound, patterns = task.result()
                material.bound = max(material.bound, bound)
                if cost < material.cost:
                    material.cost, material.patterns = cost, patterns
    bound = sum(material.bound for material in materials)
    if not all(material.patterns for material in materials):
        return Answer(bound=bound)
    return Answer({"patterns": [p for m in materials for p in m.patterns or []]}, bound)


def _pack(
    material: _Material, step: _Round, budget: Budget, end: float, turns_left: int
) -> tuple[float, float, list[Json]]:
    """A cost, a bound and patterns. Time that a material leaves goes to the next, larger ones."""
    parameters = packing.OptimizeParameters()
    parameters.time_limit = max(0.01, (end - budget.spent) / turns_left)
    parameters.verbosity_level = 0
    parameters.use_sequential_strips_onedimensional = step.strip_heuristic
    narrowed = step.one_direction and material.saw.strips_along == "any"
    direction = "length" if narrowed else material.saw.strips_along
    output = packing.optimize(_instance(material, direction), parameters)
    solution, boards = output.solution, material.boards
    if narrowed:
        bound = 0.0  # Its bound says nothing of strips in the other direction.
    elif len(boards) == 1:
        bound = output.bin_packing_bound * boards[0].cost
    else:
        bound = output.variable_sized_bin_packing_bound
    if not solution.full():
        return math.inf, bound, []
    bins = [solution.bin(n) for n in range(solution.number_of_different_bins())]
    cost = sum(boards[each.bin_type_id].cost * each.copies for each in bins)
    return cost, bound, [_pattern(material, each) for each in bins]


def _instance(material: _Material, direction: str) -> Any:
    saw, unit, builder = material.saw, material.unit, packing.InstanceBuilder()

    def whole(mm: float) -> int:
        return micrometres(mm) // unit

    one_size, objectives = len(material.boards) == 1, packing.Objective
    builder.set_objective(objectives.BinPacking if one_size else objectives.VariableSizedBinPacking)
    builder.set_number_of_stages(saw.stages)
    builder.set_cut_type(packing.CutType.Exact if saw.exact else packing.CutType.NonExact)
    builder.set_first_stage_orientation(packing.CutOrientation[_FIRST_CUTS[direction]])
    builder.set_cut_thickness(whole(saw.kerf_mm))
    enough, trims = sum(piece.demand for piece in material.pieces), 2 * saw.edge_trim_mm
    for board in material.boards:
        sides = whole(board.length_mm - trims), whole(board.width_mm - trims)
        builder.add_bin_type(*sides, cost=board.cost or None, copies=board.available or enough)
    for piece in material.pieces:
        sides = whole(piece.length_mm), whole(piece.width_mm)
        builder.add_item_type(*sides, oriented=not piece.rotatable, copies=piece.demand)
    return builder.build()


def _pattern(material: _Material, board: Any) -> Json:
    """Reads a tree of cuts, in which a strip has depth 1, a block 2, and a piece is a leaf."""
    nodes, unit = board.nodes, material.unit
    along_length = board.first_cut_orientation == packing.CutOrientation.Horizontal
    strips: dict[int, dict[int, list[tuple[int, Json]]]] = {}
    for number, node in enumerate(nodes):
        if node.d > 0 and node.item_type_id >= 0 and not node.children:
            piece = material.pieces[node.item_type_id]
            rotated = (node.r - node.l) * unit != micrometres(piece.length_mm)
            while nodes[number].d > 2:
                number = nodes[number].f
            strip = nodes[number].f if nodes[number].d == 2 else number
            length = node.r - node.l if along_length else node.t - node.b
            row = {"piece_id": piece.id, "count": 1, "rotated": rotated}
            strips.setdefault(strip, {}).setdefault(number, []).append((length, row))
    sizes = [node.t - node.b if along_length else node.r - node.l for node in nodes]
    return {
        "board_id": material.boards[board.bin_type_id].id,
        "boards": board.copies,
        "strips_along": "length" if along_length else "width",
        "strips": [
            {
                "size_mm": millimetres(sizes[number] * unit),
                "count": 1,
                "pieces": list(map(_block, blocks.values())),
            }
            for number, blocks in strips.items()
        ],
    }


def _block(pieces: list[tuple[int, Json]]) -> Json:
    own, *recuts = (row for _, row in sorted(pieces, key=lambda each: -each[0]))
    return own | {"recuts": recuts}
