import math

from millplan_optim.deadline import Deadline, WorkClock
from millplan_optim.incumbent import Incumbent, Rank
from millplan_optim.stages import current_stage


def incumbent(deadline=None, **more):
    """Its drafts are their own ranks."""
    return Incumbent(deadline or Deadline(clock=WorkClock()), lambda draft: Rank(*draft), **more)


def test_validity_comes_before_cost_and_cost_before_ties():
    reported = []
    best = incumbent(on_draft=reported.append)
    drafts = [(2, 1), (1, 5), (0, 9, (3,)), (0, 9 + 1e-12, (2,)), (0, 10, (0,)), (1, 0)]
    assert [best.offer(draft) for draft in drafts] == [True, True, True, True, False, False]
    assert reported == drafts[2:4] and best.draft == drafts[3]


def test_an_equal_draft_is_taken_only_on_request():
    for takes_ties in (False, True):
        best, second = incumbent(takes_ties=takes_ties), [0, 5]
        best.offer([0, 5])
        assert not best.offer(second) and (best.draft is second) == takes_ties


def test_a_proof_ends_its_own_deadline_and_not_the_callers():
    whole = Deadline()
    best = incumbent(whole, gap=0.1)
    best.offer((0, 100))
    best.prove(89)
    assert not best.deadline.passed
    best.offer((0, 98))
    assert best.proven and best.deadline.passed and not whole.passed


def test_only_an_infinite_bound_proves_that_there_is_no_plan():
    best = incumbent()
    best.offer((1, 5))
    best.prove(1e9)
    assert not best.proven
    best.prove(math.inf)
    assert best.proven


def test_slow_reports_are_throttled_and_the_last_keeps_its_stage():
    deadline, reported = Deadline(clock=WorkClock()), []

    def report(draft):
        deadline.clock.count(1)
        reported.append((draft[1], current_stage()))

    with incumbent(deadline, on_draft=report) as best:
        with best.stage("anneal"):
            for cost in (9, 8, 7):
                best.offer((0, cost))
            assert reported == [(9, "anneal")]
        best.offer((0, 6))
        deadline.clock.count(10)
        with best.stage("dive"):
            best.offer((0, 99))
        best.offer((0, 5))
    assert reported == [(9, "anneal"), (7, "anneal"), (6, "search"), (5, "search")]
