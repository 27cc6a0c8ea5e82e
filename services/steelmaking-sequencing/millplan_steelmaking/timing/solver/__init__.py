"""Times the casts: annealing finds the plans, and CP-SAT proves them on small books."""

from millplan_contracts.steelmaking import TimingPlan, TimingProblem
from millplan_optim.search import Search
from millplan_steelmaking.timing.solver.stages import Stages, warm_kernels
from millplan_steelmaking.timing.solver.tuning import TUNING


def solve(problem: TimingProblem, pinned: TimingPlan, search: Search[TimingPlan]) -> None:
    if not problem.heats:
        search.offer(pinned)
        search.prove(0.0)
        return
    stages = Stages(problem, pinned, search)
    with stages.best as best:
        with best.stage("simple bound"):
            stages.simple_bound()
        with best.stage("construction", TUNING.construction_share) as deadline:
            rounds = stages.construction(deadline)
        if not (search.keeping and best.valid):
            rounds.run_first(stages.rng(), best.deadline.stage(share=TUNING.first_round_share))
        if not best.valid:
            with best.stage("feasibility", TUNING.feasibility_share) as deadline:
                if not stages.feasibility(deadline):
                    return

        def work(thread: int) -> None:
            rng = stages.rng(thread + 1)
            if search.keeping:
                rounds.keep_rows(rng, best.deadline)
                return
            if thread == 0 and search.wants_bound:
                with best.stage("time-indexed bound", TUNING.bound_share) as deadline:
                    stages.time_indexed_bound(deadline)
            with best.stage("exact", stages.exact_share(thread)) as deadline:
                stages.exact(deadline, thread)
            rounds.run(rng, best.deadline)

        stages.on_all_threads(work)
    stages.explain_no_plan()


def warm() -> None:
    warm_kernels()
