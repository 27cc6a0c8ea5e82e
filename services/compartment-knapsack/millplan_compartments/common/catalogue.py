"""Looks up a problem's rows, and measures compartments in micrometres."""

from collections import Counter
from collections.abc import Iterable, Sequence

from millplan_contracts.compartments import (
    CoilCuttingProblem,
    CoilItem,
    Compartment,
    KnapsackItem,
    KnapsackProblem,
)
from millplan_contracts.lengths import micrometres, millimetres


class Catalogue:
    """What the two problems have in common, by id."""

    def __init__(self, problem: KnapsackProblem | CoilCuttingProblem) -> None:
        rows: Sequence[KnapsackItem | CoilItem] = problem.items
        self.items = {item.id: item for item in rows}
        self.groups = {group.id: group for group in problem.groups}
        self.coil_trim = micrometres(problem.trim_mm)
        self.max_compartments = problem.max_compartments

    def strip_width(self, item_id: str) -> int:
        return micrometres(self.items[item_id].width_mm)

    def trim(self, compartment: Compartment) -> int:
        return micrometres(self.groups[compartment.group_id].trim_mm)

    def width(self, compartment: Compartment) -> int:
        strips = sum(self.strip_width(row.item_id) * row.count for row in compartment.items)
        return strips + self.trim(compartment)

    def idle(self, coil_width_mm: float, compartments: Iterable[Compartment]) -> int:
        """Negative where the compartments do not fit."""
        return micrometres(coil_width_mm) - self.coil_trim - sum(map(self.width, compartments))

    def placed(self, compartments: Iterable[Compartment]) -> list[Compartment]:
        """Copies with their derived figures, laid side by side after half of the coil's trim."""
        described, position = [], self.coil_trim // 2
        for compartment in compartments:
            width = self.width(compartment)
            strips = [
                row.model_copy(update={"width_mm": self.items[row.item_id].width_mm})
                for row in compartment.items
            ]
            figures = {"width_mm": millimetres(width), "position_mm": millimetres(position)}
            described.append(compartment.model_copy(update={"items": strips, **figures}))
            position += width
        return described


def strip_counts(compartments: Iterable[Compartment]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for compartment in compartments:
        for row in compartment.items:
            counts[row.item_id] += row.count
    return counts


def contents(compartment: Compartment) -> tuple[str, tuple[tuple[str, int], ...]]:
    """Equal for compartments that hold the same strips, in whatever order."""
    return compartment.group_id, tuple(sorted(strip_counts([compartment]).items()))


def figure(number: float) -> str:
    """A length or a weight for a message, to the 0.001 that the rules check."""
    return f"{number:,.3f}".rstrip("0").rstrip(".")
