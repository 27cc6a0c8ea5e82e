"""Undoes the parts of a change that gain least, with no solver: a partition crossover.

The rows in which two plans differ fall into parts that share no order and no stock. Each part can
be taken from either plan, unless a capacity forbids it, which `evaluate` tells.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from millplan_contracts.marks import Main, mark_of
from millplan_contracts.references import tables_of
from millplan_contracts.results import PlanT
from millplan_optim.deadline import Deadline
from millplan_service.ledger import Ledger
from millplan_service.model import Checked
from millplan_service.replanning.floor import Floor
from millplan_service.replanning.front import Candidate
from millplan_service.replanning.rows import references
from millplan_service.replanning.tuning import TUNING


class _Part(NamedTuple):
    own: list[int]
    """Rows of the cheap plan."""
    donated: list[int]
    """The rows of the other plan that would replace them."""


def mixes(
    floor: Floor[Any, PlanT],
    cheap: Candidate[PlanT],
    donor: Candidate[PlanT],
    solve: Ledger[Any, PlanT],
    deadline: Deadline,
) -> Iterator[Checked[PlanT]]:
    """Valid plans on the way from `cheap` to `donor`, with the cheapest rows won back first."""
    view = floor.view
    own, donated = view.of(cheap.plan), view.of(donor.plan)
    parts = _parts(floor, own, donated)
    if len(parts) < 2:
        return

    def mixed(taken: Sequence[_Part]) -> Checked[PlanT] | None:
        dropped = {index for part in taken for index in part.own}
        rows = [row for index, row in enumerate(own) if index not in dropped]
        rows += [donated[index] for part in taken for index in part.donated]
        return solve.checked(view.plan(rows, floor.pinned, donor.plan, cheap.plan))

    wanted = {view.identity(floor.rows[index]) for index in donor.kept - cheap.kept}
    priced, pricing = [], deadline.stage(share=0.5)
    for part in parts:
        if pricing.passed:
            break
        if (alone := mixed([part])) is not None:
            won = sum(view.identity(donated[index]) in wanted for index in part.donated)
            if (extra := solve.sign * alone.objective - cheap.cost) < 0 or won:
                priced.append((extra / max(won, 1), part))
    taken: list[_Part] = []
    for _, part in sorted(priced):
        if deadline.passed:
            return
        if (together := mixed([*taken, part])) is not None:
            taken.append(part)
            yield together


def _parts(floor: Floor[Any, Any], own: Sequence[Any], donated: Sequence[Any]) -> list[_Part]:
    view, partners = floor.view, floor.view.partners(own, donated)
    shared, linking = set(partners), _linking_tables(floor)
    loose = [(_Part([n], []), own[n]) for n, partner in enumerate(partners) if partner is None]
    loose += [(_Part([], [n]), row) for n, row in enumerate(donated) if n not in shared]
    found: list[tuple[set[Hashable], _Part]] = []
    for part, row in loose:
        links: set[Hashable] = {each for each in references(row) if each[0] in linking}
        links.update(filter(None, [view.bundle(row)]))
        joined = [each for each in found if not links.isdisjoint(each[0])]
        found = [each for each in found if links.isdisjoint(each[0])]
        for more, other in joined:
            links |= more
            part.own.extend(other.own)
            part.donated.extend(other.donated)
        found.append((links, part))
    return [part for _, part in found]


def _linking_tables(floor: Floor[Any, Any]) -> set[str]:
    fields = type(floor.problem).model_fields
    return {
        table
        for table, ids in tables_of(floor.problem).items()
        if mark_of(fields[table], Main) or len(ids or ()) >= TUNING.link_share * len(floor.rows)
    }
