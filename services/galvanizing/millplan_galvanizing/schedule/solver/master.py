"""The linear programme: hours for each setting and pattern, so that every wire is made."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from millplan_galvanizing.schedule.solver.data import Book, Pattern, Setting, Stretch
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools, Floats
from millplan_optim.linear import Programme, Solution, Terms

# GLOP re-solves these programmes many times quicker than CLP. Its doubts about its own precision
# do not matter: plans are checked, and bounds hold for any prices.
_FROM_LAST_BASIS = "use_preprocessing: false change_status_to_imprecise: false"
_WITH_PRESOLVE = "use_preprocessing: true change_status_to_imprecise: false"


@dataclass
class Group:
    """The winders of a setting that are alike. `tonnes` has a column for each wire so far."""

    stretch: int
    speed: float
    winders: int
    channel_row: int
    limit_rows: list[int]
    absent: Bools
    tonnes: dict[int, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Activity:
    """A column of team hours: a setting with its groups, or a pattern."""

    stretch: int
    column: int
    speeds: tuple[float, ...]
    groups: tuple[Group, ...] = ()
    pattern: Pattern = ()


class Master:
    """Row i is the demand for wire i.

    The objective is the hours after `book.earliest_end`, and those that late tonnes cost.
    """

    def __init__(self, book: Book, stretches: list[Stretch]) -> None:
        self.book, self.stretches = book, stretches
        self.need = book.need.copy()
        self.programme = Programme("GLOP")
        self.activities: dict[tuple[int, Setting | Pattern], Activity] = {}
        self.costs: dict[int, float] = {}
        """The objective, by column."""
        self._late = [book.late_costs(stretch) for stretch in stretches]
        self._time_counts = True
        self._growing: list[Group] = []
        add_row = self.programme.add_row
        for tonnes in book.need:
            add_row(low=tonnes)
        self._time_rows = [add_row(high=each.team_hours) for each in stretches]
        self._budget_rows = [
            [] if s.budget is None else [add_row(high=s.budget)] for s in stretches
        ]

    def solve(self, deadline: Deadline) -> Solution:
        """From the last basis. Now and then GLOP fails on that, and has to start afresh."""
        with deadline.interrupting(self.programme.interrupt):
            for settings in (_FROM_LAST_BASIS, _WITH_PRESOLVE):
                self.programme.tune(settings)
                solution = self.programme.solve(deadline)
                if solution.outcome != "unknown":
                    break
        return solution

    def add(self, stretch: int, column: Setting | Pattern) -> bool:
        """False if it is there already."""
        if (stretch, column) in self.activities:
            return False
        if isinstance(column, Setting):
            self.activities[stretch, column] = self._setting(stretch, column)
        else:
            self.activities[stretch, column] = self._pattern(stretch, column)
        return True

    def add_missing_wires(self, solution: Solution) -> int:
        """Gives each setting the wires that would pay in it, and returns how many."""
        duals, added = solution.duals, 0
        prices = self.prices(solution)
        for group in self._growing:
            charge = -duals[group.channel_row] / (self.book.weight * group.speed)
            charge += self.late_costs(group.stretch)
            gain = prices * (1 - 1e-9) - charge + sum(duals[row] for row in group.limit_rows)
            wires = np.flatnonzero(group.absent & (gain > 1e-9))
            added += self._add_wires(
                group, wires[np.argsort(-gain[wires])[: TUNING.more_wires]].tolist()
            )
        return added

    def count_time(self, counts: bool) -> None:
        """Time and lateness are free while the search only tries to keep the due hours."""
        self._time_counts = counts
        for column, cost in self.costs.items():
            self.programme.set_cost(column, cost * counts)

    def late_costs(self, stretch: int) -> Floats:
        return self._late[stretch] * self._time_counts

    def prices(self, solution: Solution) -> Floats:
        """Hours for a tonne of each wire."""
        duals = solution.duals[: len(self.need)]
        # Noise on a wire that has all the time there is would spoil a proof about the others.
        return np.where(duals > 1e-13 * np.abs(duals).max(), duals, 0.0)

    def thresholds(self, solution: Solution) -> Floats:
        """What a team has to earn in an hour of each stretch to pay."""
        costs = np.array([_hour_cost(each) for each in self.stretches]) * self._time_counts
        return costs - np.minimum(0.0, solution.duals[self._time_rows])

    def heat_prices(self, solution: Solution) -> Floats:
        """The price of a tonne of each stretch's budget."""
        duals = solution.duals
        return np.array([max(0.0, -sum(duals[row] for row in rows)) for rows in self._budget_rows])

    def _setting(self, index: int, setting: Setting) -> Activity:
        book, stretch = self.book, self.stretches[index]
        caps = setting.caps or (book.weight[-1].item(),) * len(setting.speeds)
        terms = {self._time_rows[index]: 1.0}
        limit_rows = list(self._budget_rows[index])
        # A winder's peak is at most one channel above its mean: see `fills`.
        one_channel = sum(speed * cap for speed, cap in zip(setting.speeds, caps, strict=True))
        if one_channel * book.channels > stretch.heat:
            limit_rows.append(self.programme.add_row(high=0))
            terms[limit_rows[-1]] = (one_channel if setting.caps else 0.0) - stretch.heat
        groups = []
        for (speed, cap), winders in Counter(zip(setting.speeds, caps, strict=True)).items():
            fitting = book.open_in(stretch) & book.runs_at(speed) & (book.weight <= cap)
            group = Group(
                index, speed, winders, self.programme.add_row(high=0), limit_rows, fitting
            )
            terms[group.channel_row] = -winders * book.channels
            # Wires lose least near their top speed.
            wires = np.flatnonzero(fitting)
            wires = wires[np.argsort(book.high[wires], kind="stable")]
            first = max(
                TUNING.first_wires, int((book.high[wires] <= speed * TUNING.near_top).sum())
            )
            self._add_wires(group, wires[:first].tolist())
            if len(wires) > first:
                self._growing.append(group)
            groups.append(group)
        column = self._add_column(_hour_cost(stretch), terms)
        return Activity(index, column, setting.speeds, tuple(groups))

    def _add_wires(self, group: Group, wires: list[int]) -> int:
        limits = dict.fromkeys(group.limit_rows, 1.0)
        for wire in wires:
            hours = 1 / (self.book.weight[wire] * group.speed)
            terms = {wire: 1.0, group.channel_row: hours, **limits}
            group.tonnes[wire] = self._add_column(self._late[group.stretch][wire].item(), terms)
        group.absent[wires] = False
        return len(wires)

    def _pattern(self, index: int, pattern: Pattern) -> Activity:
        made = [
            (wire, count * speed * self.book.weight[wire])
            for speed, wires in pattern
            for wire, count in Counter(wires).items()
        ]
        lateness = sum(self._late[index][wire] * tonnes for wire, tonnes in made)
        cost = _hour_cost(self.stretches[index]) + lateness
        column = self._add_column(cost, [(self._time_rows[index], 1.0), *made])
        return Activity(index, column, tuple(speed for speed, _ in pattern), pattern=pattern)

    def _add_column(self, cost: float, terms: Terms) -> int:
        column = self.programme.add_column(cost * self._time_counts, terms)
        if cost:
            self.costs[column] = cost
        return column


def _hour_cost(stretch: Stretch) -> float:
    return 1 / stretch.teams if stretch.counted else 0.0
