"""The shortest schedule of a tiny book, by listing all that the line can do.

It shares no reasoning with the solver: it tries each interval as the last, lists every threading
of every winder with free speeds, and under the average limit tries speeds between the windows' ends
as well.
"""

import math
from collections import defaultdict
from itertools import combinations_with_replacement, pairwise

from ortools.linear_solver import pywraplp


def shortest(problem, pinned):
    """The objective or None, and whether it is exact.

    Shared heat, averaged, beside an uneven pinned load gives only the objective of a valid plan.
    """
    book = _Book(problem, pinned["runs"])
    intervals = list(pairwise(book.edges))
    exact = book.is_convex()
    if not exact and any(book.heat(start) < 0 for start, _ in intervals):
        return None, False
    if max(book.left.values()) < 1e-6:
        return book.pinned_end + book.pinned_lateness, True
    found = [
        book.solve(intervals[: last + 1])
        for last, (start, _) in enumerate(intervals)
        if start >= book.pinned_end
    ]
    return min((each for each in found if each is not None), default=None), exact


class _Book:
    def __init__(self, problem, runs):
        self.line, self.runs = problem["line"], runs
        self.wires = {wire["id"]: wire for wire in problem["wires"]}
        self.slots = [(run, slot) for run in runs for slot in run["slots"]]
        self.left = {name: wire["quantity_t"] for name, wire in self.wires.items()}
        self.pinned_lateness = 0
        for run, slot in self.slots:
            rate = self.rate(slot["wire_id"], run["speed_m_per_min"])
            self.left[slot["wire_id"]] -= rate * (slot["end_h"] - slot["start_h"])
            wire = self.wires[slot["wire_id"]]
            if wire.get("due_h") is not None:
                late = max(slot["end_h"], wire["due_h"]) - max(slot["start_h"], wire["due_h"])
                self.pinned_lateness += wire.get("late_h_per_t", 0) * rate * late
        self.pinned_end = max((run["end_h"] for run in runs), default=0)
        self.fixed = {
            w.get(key) or 0 for w in self.wires.values() for key in ("release_h", "due_h")
        }
        self.fixed |= {0} | {run[key] for run in runs for key in ("start_h", "end_h")}
        changes = {slot[key] for _, slot in self.slots for key in ("start_h", "end_h")}
        self.edges = [*sorted(self.fixed | changes), math.inf]
        self.shared = self.line.get("shared_heat", False)
        self.average = self.line.get("rate_limit", "average") == "average"

    def rate(self, name, speed):
        area = math.pi / 4 * (self.wires[name]["diameter_mm"] / 1000) ** 2
        return area * self.line["density_t_per_m3"] * speed * 60

    def window(self, names):
        rows = [self.line, *(self.wires[name] for name in names)]
        low = max(row.get("min_speed_m_per_min") or 0 for row in rows)
        return low, min(row.get("max_speed_m_per_min") or 1e3 for row in rows)

    def is_late(self, name, hour):
        due = self.wires[name].get("due_h")
        return due is not None and hour >= due

    def free(self, hour):
        return self.line["winders"] - sum(r["start_h"] <= hour < r["end_h"] for r in self.runs)

    def heat(self, hour):
        if not self.shared:
            return self.line["max_rate_t_per_h"]
        return self.line["max_rate_t_per_h"] * self.line["winders"] - sum(
            self.rate(slot["wire_id"], run["speed_m_per_min"])
            for run, slot in self.slots
            if slot["start_h"] <= hour < slot["end_h"]
        )

    def is_convex(self):
        inner = [hour for hour in self.edges[:-1] if hour not in self.fixed and self.free(hour)]
        return not (self.shared and self.average and inner)

    def solve(self, intervals):
        lp, made = pywraplp.Solver.CreateSolver("GLOP"), defaultdict(list)
        lateness = []
        for start, end in intervals:
            length = lp.NumVar(0, end - start, "")
            names = [
                name
                for name, wire in self.wires.items()
                if (wire.get("release_h") or 0) <= start
                and ("late_h_per_t" in wire or not self.is_late(name, start))
            ]
            free = self.free(start)
            team, teams = (free, 1) if self.shared else (1, free)
            options = self.mixes if self.average else self.threadings
            hours = []
            for own, tonnes in options(lp, names, team):
                lp.Add(lp.Sum(t for _, t in tonnes) <= max(0, self.heat(start)) * own)
                hours.append(own)
                for name, each in tonnes:
                    made[name].append(each)
                    if self.is_late(name, start):
                        lateness.append(self.wires[name]["late_h_per_t"] * each)
            lp.Add(lp.Sum(hours) <= teams * length)
        for name, left in self.left.items():
            lp.Add(lp.Sum(made[name]) == max(0.0, round(left, 9)))
        lp.Minimize(start + length + lp.Sum(lateness) + self.pinned_lateness)
        return lp.Objective().Value() if lp.Solve() == lp.OPTIMAL else None

    def mixes(self, lp, names, team):
        ends = sorted({speed for name in names for speed in self.window([name]) if speed > 0})
        speeds = ends + ([(a + b) / 2 for a, b in pairwise(ends)] if team < 3 else [])
        for chosen in combinations_with_replacement(speeds, team):
            hours, tonnes = lp.NumVar(0, math.inf, ""), []
            for speed in chosen:
                fit = [n for n in names if self.window([n])[0] <= speed <= self.window([n])[1]]
                work = {name: lp.NumVar(0, math.inf, "") for name in fit}
                lp.Add(lp.Sum(work.values()) <= self.line["channels_per_winder"] * hours)
                tonnes += [(name, self.rate(name, speed) * each) for name, each in work.items()]
            yield hours, tonnes

    def threadings(self, lp, names, team):
        one = [
            wires
            for count in range(self.line["channels_per_winder"] + 1)
            for wires in combinations_with_replacement(names, count)
            if self.window(wires)[0] <= self.window(wires)[1]
        ]
        for chosen in combinations_with_replacement(one, team):
            hours, tonnes = lp.NumVar(0, math.inf, ""), []
            for wires in filter(None, chosen):
                (low, high), length = self.window(wires), lp.NumVar(0, math.inf, "")
                lp.Add(length >= low * hours)
                lp.Add(length <= high * hours)
                tonnes += [(name, self.rate(name, 1) * length) for name in wires]
            yield hours, tonnes
