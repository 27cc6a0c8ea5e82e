"""What a planner should know of a book's groups."""

from collections.abc import Iterator

from millplan_compartments.common.catalogue import Catalogue
from millplan_contracts.compartments import CoilCuttingProblem, KnapsackProblem
from millplan_contracts.results import Finding
from millplan_service.remarks import remark


def kerf_remarks(problem: KnapsackProblem | CoilCuttingProblem, _: object) -> Iterator[Finding]:
    if problem.max_compartments not in (0, 1) and not Catalogue(problem).gap:
        used = {item.group for item in problem.items}
        groups = (g.id for g in problem.groups if g.id in used and g.kerf_mm > g.trim_mm)
        text = (
            "The kerf of {} exceeds its trim, and only trims part two compartments: set "
            "max_compartments to 1, or trim_mm to at least the kerf"
        )
        yield from remark("kerf_above_trim", text, groups)
