import json
import random

import pytest

from benchmarks.cases import Case
from benchmarks.peers import peers_of, timing_cpsat
from benchmarks.peers.protocol import Budget
from benchmarks.peers.runner import judge, run_peer
from millplan_contracts.steelmaking import TIMING
from millplan_contracts.validation import parse
from tests.timing.books import plan, shop, tiny_book
from tests.timing.brute_force import cheapest


@pytest.mark.parametrize("seed", range(12))
def test_plain_cp_sat_matches_brute_force(seed):
    problem = tiny_book(random.Random(seed))
    answer = timing_cpsat.solve(parse(TIMING.problem_type, problem), Budget(60))
    found, cost = judge(TIMING.path, problem, answer.plan, answer.bound), cheapest(problem, plan())
    assert answer.infeasible == (cost is None)
    if cost is not None:
        assert (found["status"], found["objective"]) == ("optimal", pytest.approx(cost))


def test_it_runs_as_the_peer_of_timing(tmp_path):
    # The third heat is ready at 160, so casting ends at 200. The first waits 20, the second 10.
    file = tmp_path / "slow-converter.json"
    file.write_text(json.dumps({"problem": shop("abc", blow=50, max_wait=20)}))
    (peer,) = peers_of(TIMING.path)
    record = run_peer(peer, Case(TIMING.path, file), 60, 0)
    assert (record["status"], record["objective"], record["bound"]) == ("optimal", 230, 230)
