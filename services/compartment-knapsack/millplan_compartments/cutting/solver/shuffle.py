"""Swaps compartments between runs of equal weight, which changes no item's yield."""

from millplan_optim.kernels import Bools, Ints, kernel


@kernel
def gather_room(
    slots: Ints,
    idle: Ints,
    stock: Ints,
    swaps: Ints,
    width: Ints,
    accepted: Bools,
    role: Ints,
    company: float,
) -> None:
    """Moves idle width into the runs that hold a compartment in focus.

    `role` is 2 for a compartment in focus, and 1 for one that may give way to it; having both in
    a run is worth `company` micrometres. Each row of `swaps` is two runs and a slot of each.
    """
    for swap in range(len(swaps)):
        one, two, here, there = swaps[swap, 0], swaps[swap, 1], swaps[swap, 2], swaps[swap, 3]
        first, second = slots[one, here], slots[two, there]
        growth = width[second] - width[first]
        if one == two or growth > idle[one] or -growth > idle[two]:
            continue
        if not (accepted[stock[one], second] and accepted[stock[two], first]):
            continue
        before = _appeal(slots, role, one, idle[one], company)
        before += _appeal(slots, role, two, idle[two], company)
        slots[one, here], slots[two, there] = second, first
        after = _appeal(slots, role, one, idle[one] - growth, company)
        after += _appeal(slots, role, two, idle[two] + growth, company)
        if after >= before:
            idle[one] -= growth
            idle[two] += growth
        else:
            slots[one, here], slots[two, there] = first, second


@kernel
def _appeal(slots: Ints, role: Ints, run: int, idle: int, company: float) -> float:
    highest = total = 0
    for slot in range(slots.shape[1]):
        highest = max(highest, role[slots[run, slot]])
        total += role[slots[run, slot]]
    return 0.0 if highest < 2 else idle + (company if total > 2 else 0.0)
