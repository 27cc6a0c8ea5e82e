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
        self.gap = _gap(problem)
        """What lies between two compartments."""

    def strip_width(self, item_id: str) -> int:
        return micrometres(self.items[item_id].width_mm)

    def trim(self, compartment: Compartment) -> int:
        return micrometres(self.groups[compartment.group_id].trim_mm)

    def kerf(self, compartment: Compartment) -> int:
        return micrometres(self.groups[compartment.group_id].kerf_mm)

    def strips_width(self, compartment: Compartment) -> int:
        return sum(self.strip_width(row.item_id) * row.count for row in compartment.items)

    def width(self, compartment: Compartment) -> int:
        kerfs = max(0, sum(row.count for row in compartment.items) - 1) * self.kerf(compartment)
        return self.strips_width(compartment) + kerfs + self.trim(compartment)

    def lost(self, compartments: Sequence[Compartment]) -> int:
        """All trims and kerfs of a coil."""
        inside = sum(self.width(each) - self.strips_width(each) for each in compartments)
        return self.coil_trim + inside + max(0, len(compartments) - 1) * self.gap

    def idle(self, coil_width_mm: float, compartments: Sequence[Compartment]) -> int:
        """Negative where the compartments do not fit."""
        used = self.lost(compartments) + sum(map(self.strips_width, compartments))
        return micrometres(coil_width_mm) - used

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
            position += width + self.gap
        return described


def _gap(problem: KnapsackProblem | CoilCuttingProblem) -> int:
    """On plain bars compartments mean nothing, so a second one must not save a kerf."""
    coils = [problem] if isinstance(problem, KnapsackProblem) else problem.stock
    used, kerfs = {item.group for item in problem.items}, set()
    for group in problem.groups:
        if group.id in used:
            is_plain = not group.trim_mm and all(group.max_width_mm >= c.width_mm for c in coils)
            kerfs.add(micrometres(group.kerf_mm) if is_plain else 0)
    return kerfs.pop() if len(kerfs) == 1 and problem.max_compartments is None else 0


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
