"""Each stage as a loop over the book's sections, and what the threads of one solve share."""

from collections.abc import Iterator
from random import Random

from millplan_contracts.results import Finding
from millplan_contracts.slitting import LinesPlan
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search
from millplan_slitting.lines.solver.best import Best
from millplan_slitting.lines.solver.book import Group
from millplan_slitting.lines.solver.bound import column_bounds, weight_bound
from millplan_slitting.lines.solver.dive import Guide, dive
from millplan_slitting.lines.solver.exact import all_options, solve_exactly
from millplan_slitting.lines.solver.neighbourhoods import Improver
from millplan_slitting.lines.solver.pricing import Pricing, urgent_prices
from millplan_slitting.lines.solver.shortfall import misses, no_combination, proven_short
from millplan_slitting.lines.solver.translation import Translation
from millplan_slitting.lines.solver.tuning import TUNING


class Planner:
    def __init__(self, translation: Translation, search: Search[LinesPlan]) -> None:
        self._translation, self._search, self._book = translation, search, translation.book
        self.best = Best(translation, search)
        self._guides = {group: Guide() for group in self._book.groups}
        self._seeds, self._impossible = Random(search.seed), False

    def weigh(self) -> None:
        for section in self._book.sections:
            self.best.prove_section(section, weight_bound(self.best.base, section))
        self.best.prove_total()

    def first_plan(self, deadline: Deadline) -> None:
        """Groups with orders that must be met come first, since minutes may run out."""
        draft, pricing = self.best.present, self._pricing()
        missing = draft.missing()
        for group in sorted(self._book.groups, key=lambda each: not missing[each.orders].any()):
            draft = pricing.fill(draft, group, deadline)
        self.best.offer(draft)

    def dive(self, deadline: Deadline) -> None:
        best, pricing = self.best, self._pricing()
        for section, stage in self._turns(deadline):
            seen = best.present
            freed = seen.changed(seen.runs_in(section))
            draft = dive(freed, section, pricing, self._guides, TUNING.root_rounds, stage)
            best.exchange(seen, draft)

    def generate_columns(self, deadline: Deadline) -> None:
        best = self.best
        prices = urgent_prices(best.base)
        for section, stage in self._turns(deadline):
            if best.present.missing()[section.orders].any():
                self._give_up(proven_short(self._translation, section, stage.stage(share=0.5)))
            for proof in column_bounds(best.base, section, prices, stage):
                best.prove_section(section, proof.bound)

    def solve_small_sections(self, deadline: Deadline) -> None:
        """If all are small, a proof is in reach and worth the time. Otherwise each gets a try."""
        base, sections = self.best.base, self._book.sections
        most = TUNING.options_for_a_proof // max(1, len(sections))
        in_reach = all(
            all_options(base, section, most, deadline) is not None for section in sections[::-1]
        )
        if not in_reach:
            most, deadline = TUNING.options_for_a_try, deadline.stage(share=TUNING.tries_share)
        for section, turn in self._turns(deadline):
            stage = turn if in_reach else deadline.stage(TUNING.try_s)
            options = all_options(base, section, most, deadline)
            if options is not None and not solve_exactly(self.best, section, options, stage):
                self._give_up([no_combination(self._translation, section)])

    def improver(self) -> Improver:
        return Improver(self.best, self._pricing(), self._guides)

    def note_misses(self) -> None:
        if self._search.plan is None and not self._impossible:
            for miss in misses(self._translation, self.best.present):
                self._search.note(miss)

    def _turns(self, deadline: Deadline) -> Iterator[tuple[Group, Deadline]]:
        """The open sections, smallest first. Each may take a few times its share by size."""
        sizes = [
            len(each.orders) * len(each.routes) + len(each.coils) for each in self._book.sections
        ]
        waiting = sum(sizes)
        for section, size in zip(self._book.sections, sizes, strict=True):
            if deadline.passed:
                return
            if section not in self.best.solved:
                yield section, deadline.stage(share=min(1, TUNING.overdraft * size / waiting))
            waiting -= size

    def _pricing(self) -> Pricing:
        return Pricing(Random(self._seeds.getrandbits(64)), self.best.deadline)

    def _give_up(self, reasons: list[Finding]) -> None:
        if reasons:
            self._impossible = True
            self._search.prove_infeasible(reasons)
