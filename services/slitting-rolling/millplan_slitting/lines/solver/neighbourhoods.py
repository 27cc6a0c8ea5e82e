"""Large-neighbourhood search: three ways to plan some runs of one group anew."""

import math
from collections import Counter
from itertools import islice

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.stages import tagged
from millplan_slitting.lines.solver.best import Best
from millplan_slitting.lines.solver.book import Group, Prices
from millplan_slitting.lines.solver.dive import Guide, dive
from millplan_slitting.lines.solver.draft import Draft, Run
from millplan_slitting.lines.solver.pricing import Pricing, wary_prices
from millplan_slitting.lines.solver.selection import Option, Selection, options_of
from millplan_slitting.lines.solver.tuning import TUNING
from millplan_slitting.lines.solver.weights import reweighed


class Improver:
    """One thread's search."""

    def __init__(self, best: Best, pricing: Pricing, guides: dict[Group, Guide]) -> None:
        self._best, self._book, self._guides = best, best.book, guides
        self._pricing, self._rng = pricing, pricing.rng
        self._failures: Counter[Group] = Counter()

    def improve(self, deadline: Deadline) -> None:
        ways = {
            "ruin and recreate": self._walk,
            "dive again": self._dive_again,
            "recombine": self._recombine,
        }
        while not deadline.passed and (group := self._pick()):
            [name] = self._rng.choices(list(ways), TUNING.way_chances)
            seen = self._best.present
            with tagged(name):
                is_better = self._best.exchange(seen, ways[name](seen, group, deadline))
            self._failures[group] = 0 if is_better else self._failures[group] + 1

    def _pick(self) -> Group | None:
        """Groups are likelier if they are large, far from their bound, or have gained of late."""
        best, book = self._best, self._book
        runs = Counter(book.group_of[run.layout.route.number] for run in best.present.runs)
        missing, chances = best.present.missing(), dict[Group, float]()
        is_whole = len(book.sections) == 1
        for section in book.sections:
            gap = max(best.cost_of(section) - best.bounds[section], 1e-9)
            for group in [] if section in best.solved else book.groups_in(section):
                own = gap / len(book.groups) + self._regret(group) if is_whole else gap
                chance = (runs[group] + 0.3) * own**TUNING.gap_power
                chances[group] = chance / (1 + self._failures[group] / TUNING.failures_to_halve)
        most = max(chances.values(), default=0)
        for group in chances:
            chances[group] += TUNING.urgency * most * missing[group.orders].any()
        return self._rng.choices(list(chances), list(chances.values()))[0] if chances else None

    def _regret(self, group: Group) -> float:
        """Its part of a gap that all groups share: what it lacks, at its price above the shadow
        price. That is nothing where the programme falls short too."""
        shadow = self._guides[group].prices or self._book.prices
        above = (self._book.prices.lack - shadow.lack)[group.orders].clip(0)
        return float(np.vdot(above, self._best.present.open.lack[group.orders].clip(0)))

    def _walk(self, draft: Draft, group: Group, deadline: Deadline) -> Draft:
        """Ruin and recreate, again and again, with the acceptance rule of annealing."""
        prices, runs = self._book.prices, draft.runs_in(group)
        steel = sum(run.kg * prices.steel[run.coil] for run in runs) / max(1, len(runs))
        temperature = TUNING.temperature * (prices.setting + prices.part + steel / 100)
        best, rank = (draft, draft.wary_rank()), draft.wary_rank()
        for _ in range(TUNING.steps_per_run * min(len(runs) + 1, TUNING.most_freed)):
            if deadline.passed:
                break
            trial = self._recreated(draft, group, deadline)
            allowed = rank.cost - temperature * math.log(1 - self._rng.random())
            if (found := trial.wary_rank())[:2] <= (rank.violation, allowed):
                draft, rank = trial, found
            if found.beats(best[1]):
                best = trial, found
        return best[0]

    def _recreated(self, draft: Draft, group: Group, deadline: Deadline) -> Draft:
        """At true prices the first run grabs all that it can, so the first few use a guide's."""
        removed = self._related(draft.runs_in(group), self._rng.choice(TUNING.ruin_sizes))
        evicted = self._rivals(draft, group)
        draft = draft.changed([*removed, *evicted])
        for _ in range(self._rng.randint(0, len({run.layout for run in removed}))):
            offers = self._pricing.campaigns(
                draft, group, self._guided(draft, group), TUNING.greedy
            )
            if offers and offers[0].after.wary_rank().beats(draft.wary_rank()):
                draft = offers[0].after
        weighed = None
        if self._rng.random() < TUNING.stretch_chance:
            draft = weighed = self._reweighed(draft, group, deadline)
        for each in (group, *(self._book.group_of[run.layout.route.number] for run in evicted)):
            if (draft := self._pricing.fill(draft, each, deadline)) is not weighed:
                draft = self._reweighed(draft, each, deadline)
        return draft

    def _related(self, runs: list[Run], settings: int) -> list[Run]:
        """Mostly all the runs of a layout, since only then is its setting saved."""
        layouts = list(dict.fromkeys(run.layout for run in runs))
        chosen = self._rng.sample(layouts, min(settings, len(layouts)))
        related = [run for run in runs if run.layout in chosen]
        if len(related) > len(chosen) and self._rng.random() < TUNING.split_chance:
            return self._rng.sample(related, len(chosen))
        return related

    def _rivals(self, draft: Draft, group: Group) -> list[Run]:
        """Now and then a run of another group, whose minutes this one might use better."""
        slitters = {route.slitter for route in group.routes if self._book.is_limited(route)}
        if not slitters or self._rng.random() > TUNING.eviction_chance:
            return []
        own = draft.runs_in(group)
        rivals = [r for r in draft.runs if r.layout.route.slitter in slitters and r not in own]
        return self._rng.sample(rivals, min(1, len(rivals)))

    def _guided(self, draft: Draft, group: Group) -> Prices:
        """Shadow prices, with each order's moved a random part of the way to its true one."""
        true = wary_prices(draft)
        guide = self._guides[group].prices or true._replace(lack=0 * true.lack)
        least, most = np.log(TUNING.guide_blend)
        blend = np.exp([self._rng.uniform(least, most) for _ in group.orders])[:, None]
        lack = guide.lack.copy()
        lack[group.orders] += blend * (true.lack[group.orders] - lack[group.orders])
        return guide._replace(lack=lack)

    def _dive_again(self, draft: Draft, group: Group, deadline: Deadline) -> Draft:
        freed = self._related(draft.runs_in(group), self._rng.randint(3, TUNING.most_freed))
        draft, rounds = draft.changed(freed), TUNING.again_rounds
        draft = dive(draft, group, self._pricing, self._guides, rounds, deadline)
        return self._walk(self._reweighed(draft, group, deadline), group, deadline)

    def _recombine(self, draft: Draft, group: Group, deadline: Deadline) -> Draft:
        """Picks among some layouts of the plan and of the group's guide, each on a few coils."""
        rng, freed = self._rng, self._related(draft.runs_in(group), TUNING.most_freed)
        if freed and self._book.is_limited(freed[0].layout.route) and rng.random() < TUNING.moving:
            return self._moved(draft, freed[0], deadline)
        pool = list(dict.fromkeys(self._guides[group].layouts.copy()))
        pool = rng.sample(pool, min(len(pool), TUNING.pool_layouts))
        base, options = draft.changed(freed), []
        periods = {0, *(run.period for run in freed)}
        for layout in dict.fromkeys([*(run.layout for run in freed), *pool]):
            own = [each for each in islice(options_of(base, layout), 500) if each.period in periods]
            options += rng.sample(own, min(len(own), TUNING.options_of_a_layout))
        return self._selected(draft, freed, options, deadline)

    def _moved(self, draft: Draft, run: Run, deadline: Deadline) -> Draft:
        """Shares out anew what a run's slitter does in its period and another, in all groups."""
        periods = sorted({run.period, self._rng.randrange(draft.open.minutes.shape[1])})
        freed = [r for r in draft.runs if r.knives[0] == run.knives[0] and r.period in periods]
        freed = self._rng.sample(freed, min(len(freed), 3 * TUNING.most_freed))
        options = [Option(r.layout, r.coil, period, r.pieces) for r in freed for period in periods]
        return self._selected(draft, freed, options, deadline)

    def _reweighed(self, draft: Draft, group: Group, deadline: Deadline) -> Draft:
        runs = draft.runs_in(group)
        coils = list(dict.fromkeys(run.coil for run in runs))
        flips = self._rng.sample(coils, min(len(coils), TUNING.flips))
        return reweighed(draft, runs, flips, deadline)

    def _selected(
        self, draft: Draft, freed: list[Run], options: list[Option], deadline: Deadline
    ) -> Draft:
        """The draft with the best of these options and the freed runs' own, if that is better."""
        if not freed or deadline.passed:
            return draft
        base, group = draft.changed(freed), Group.of([run.layout.route for run in freed])
        options = [*(Option(*run[:4]) for run in freed), *options]
        selection = Selection(base, group, options, firm=not draft.missing()[group.orders].any())
        _, runs = selection.solve(freed, deadline.stage(TUNING.selection_s))
        new = base.changed(added=runs or [])
        return (
            new
            if new.keeps_limits(runs or []) and new.wary_rank().beats(draft.wary_rank())
            else draft
        )
