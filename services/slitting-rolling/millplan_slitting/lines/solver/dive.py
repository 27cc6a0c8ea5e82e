"""Diving: generates columns, fixes the surest campaign of each group, and does so again."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_slitting.lines.solver.book import Group, Prices
from millplan_slitting.lines.solver.draft import Draft, Layout, Run
from millplan_slitting.lines.solver.master import Master, Relaxed
from millplan_slitting.lines.solver.pricing import NO_GAIN, Pricing, campaign, wary_prices
from millplan_slitting.lines.solver.tuning import TUNING

_USED = 1e-4


class Column(NamedTuple):
    """A campaign's runs, and how much of it the programme takes."""

    share: float
    runs: list[Run]


@dataclass
class Guide:
    """What dives have learnt of a group."""

    prices: Prices | None = None
    """The shadow prices of its first programme."""
    layouts: deque[Layout] = field(default_factory=lambda: deque(maxlen=TUNING.pool_size))
    """Those that programmes have taken of late."""


def dive(
    draft: Draft,
    section: Group,
    pricing: Pricing,
    guides: dict[Group, Guide],
    rounds: int,
    deadline: Deadline,
) -> Draft:
    """Completes a draft. Its first programme gets `rounds` of pricing."""
    groups = draft.book.groups_in(section)
    stage = deadline.stage(share=TUNING.root_share)
    columns, prices = _generate(draft, section, groups, [], pricing, rounds, stage)
    for group in groups:
        guides[group].prices = guides[group].prices or prices
    while columns and not deadline.passed:
        for column in columns:
            guides[_group(draft, column)].layouts.append(column.runs[0].layout)
        draft, columns = _fix(draft, columns, pricing)
        if open_groups := list(dict.fromkeys(_group(draft, column) for column in columns)):
            stage, rounds = deadline.stage(share=TUNING.step_share), TUNING.step_rounds
            columns, _ = _generate(draft, section, open_groups, columns, pricing, rounds, stage)
    for group in groups:
        draft = pricing.fill(draft, group, deadline)
    return draft


def _generate(
    draft: Draft,
    section: Group,
    groups: list[Group],
    known: list[Column],
    pricing: Pricing,
    rounds: int,
    deadline: Deadline,
) -> tuple[list[Column], Prices]:
    """The columns that the programme takes in the end, and its prices."""
    prices = wary_prices(draft)
    master, added = Master(draft.open, section, prices), list[list[Run]]()
    fresh = [after for column in known if (after := _refitted(draft, column.runs))]
    relaxed: Relaxed | None = None
    misses = dict.fromkeys(groups, 0)
    for rounds_left in range(rounds, -1, -1):
        for after in fresh:
            taken = np.maximum(draft.open.flat, 0) - np.maximum(after.open.flat, 0)
            markup = draft.book.setting_markup * (len(after.settings) - len(draft.settings))
            master.add(after.spent - draft.spent + markup, taken)
            added.append(after.runs[len(draft.runs) :])
        relaxed = master.solve(deadline) or relaxed
        live = [group for group in groups if misses[group] < TUNING.patience]
        if relaxed is None or not rounds_left or not live or deadline.passed:
            break
        fresh = []
        for group in live:
            offers = pricing.campaigns(draft, group, relaxed.prices, TUNING.generation)
            good = [offer.after for offer in offers if offer.gain > NO_GAIN]
            misses[group] = 0 if good else misses[group] + 1
            fresh += good
    if relaxed is None:
        return [], prices
    columns = map(Column, relaxed.shares.tolist(), added)
    return [column for column in columns if column.share > _USED], relaxed.prices


def _refitted(draft: Draft, runs: list[Run]) -> Draft | None:
    """The draft with these runs, or if they no longer fit, with their layout's best."""
    after = draft.changed(added=runs)
    if after.keeps_limits(runs):
        return after
    found = campaign(draft, runs[0].layout, wary_prices(draft))
    return found and found.after


def _fix(draft: Draft, columns: list[Column], pricing: Pricing) -> tuple[Draft, list[Column]]:
    """Equal coils split a layout's share among them, so it is the layouts that are compared."""
    shares: defaultdict[Layout, float] = defaultdict(float)
    for column in columns:
        shares[column.runs[0].layout] += column.share * pricing.rng.uniform(1 - TUNING.noise, 1)
    served, rest = set[Group](), []
    for column in sorted(columns, key=lambda each: (-shares[each.runs[0].layout], -each.share)):
        if (group := _group(draft, column)) in served:
            rest.append(column)
        elif (after := _refitted(draft, column.runs)) and after.wary_rank().beats(
            draft.wary_rank()
        ):
            served.add(group)
            draft = after
    return draft, rest


def _group(draft: Draft, column: Column) -> Group:
    return draft.book.group_of[column.runs[0].layout.route.number]
