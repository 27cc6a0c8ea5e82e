"""The cheapest plan of a tiny book, by trying every machine and every whole minute."""

import math

HORIZON = 45


def cheapest(problem, pinned):
    """Its cost, or None. A machine's minutes are the cells that operations take."""
    book = _Book(problem, pinned["operations"])
    if book.bad_pins:
        return None
    options = [sorted(book.places(cast), key=lambda place: place[0]) for cast in problem["casts"]]
    best = math.inf

    def choose(chosen, least, cost, end):
        nonlocal best
        makespan = book.costs["makespan_per_minute"] * end
        if least + makespan >= best:
            return
        if len(chosen) == len(options):
            castings = [casting for place in chosen for casting in place[-1]]
            best = cost + makespan + book.feed(castings, book.stopped, best - cost - makespan)
            return
        for place in options[len(chosen)]:
            own_least, own_cost, caster, start, finish, _ = place
            setup = book.machines[caster]["setup_minutes"]
            if all(
                caster != other or start >= ends + setup or begins >= finish + setup
                for _, _, other, begins, ends, _ in chosen
            ):
                choose([*chosen, place], least + own_least, cost + own_cost, max(end, finish))

    if all(options):
        choose([], 0, 0, 0)
    return best if best < math.inf else None


class _Book:
    def __init__(self, problem, pins):
        self.stages, self.costs = problem["stages"], problem["costs"]
        self.machines = {machine["id"]: machine for machine in problem["machines"]}
        self.heats = {heat["id"]: heat for heat in problem["heats"]}
        order = [stage["id"] for stage in self.stages]
        self.stage = {name: order.index(each["stage_id"]) for name, each in self.machines.items()}
        ways = problem["transports"]
        self.ways = {(way["from_machine_id"], way["to_machine_id"]): way["minutes"] for way in ways}
        self.stopped = frozenset(
            (stop["machine_id"], minute)
            for stop in problem["stops"]
            for minute in range(stop["start_minute"], stop["end_minute"])
        )
        self.pins = {
            (pin["heat_id"], self.stage[pin["machine_id"]]): (
                pin["machine_id"],
                pin["start_minute"],
            )
            for pin in pins
        }
        self.bad_pins = len(self.pins) < len(pins)

    def cells(self, heat, machine, start, taken):
        """What the operation takes, or None if it cannot be there."""
        row = self.heats[heat]
        if machine not in row["minutes"]:
            return None
        own = {(machine, start + minute) for minute in range(row["minutes"][machine])}
        ready = max(row["release_minute"], self.machines[machine]["free_from_minute"])
        pin = self.pins.get((heat, self.stage[machine]), (machine, start))
        return own if start >= ready and pin == (machine, start) and not own & taken else None

    def places(self, cast):
        """Where it can run alone: least cost, cost without waits, caster, start, end, castings."""
        for caster in (name for name, stage in self.stage.items() if stage == len(self.stages) - 1):
            for start in range(HORIZON):
                clock, cost, castings = start, 0, []
                for heat in cast["heat_ids"]:
                    if not (own := self.cells(heat, caster, clock, self.stopped)):
                        break
                    castings.append((heat, caster, clock))
                    clock += len(own)
                    if (due := self.heats[heat]["due_minute"]) is not None:
                        price = self.costs["late_per_minute" if clock > due else "early_per_minute"]
                        cost += price * abs(clock - due)
                else:
                    if (waits := self.feed(castings, self.stopped, math.inf)) < math.inf:
                        yield cost + waits, cost, caster, start, clock, castings

    def feed(self, placed, taken, best):
        """The least that the waits before these operations cost, if that is below `best`."""
        if not placed:
            return min(best, 0)
        (heat, target, start), *rest = placed
        before = [m for m in self.heats[heat]["minutes"] if self.stage[m] < self.stage[target]]
        if not before:
            return self.feed(rest, taken, best)
        stage, previous = self.stages[self.stage[target]], max(map(self.stage.get, before))
        most = start if stage["max_wait_minutes"] is None else stage["max_wait_minutes"]
        for wait in range(most + 1):
            cost = wait * self.costs["wait_per_minute"]
            for machine in (each for each in before if self.stage[each] == previous):
                way = self.ways.get((machine, target), stage["transport_minutes"])
                begin = start - wait - way - self.heats[heat]["minutes"][machine]
                if cost < best - 1e-9 and (own := self.cells(heat, machine, begin, taken)):
                    best = cost + self.feed(
                        [*rest, (heat, machine, begin)], taken | own, best - cost
                    )
        return best
