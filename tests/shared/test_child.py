"""The solver process's own threads, run here so that their order can be forced."""

import json
import threading
import time
from types import SimpleNamespace

from millplan_service.jobs import child
from millplan_service.jobs.messages import Task
from tests.probe.millplan_probe import MODEL
from tests.system import eventually


def test_a_solve_that_ends_while_its_progress_is_taken_up_gives_its_result(monkeypatch):
    clear = threading.Event.clear

    def clear_late(event):
        time.sleep(1)
        clear(event)

    monkeypatch.setattr(threading.Event, "clear", clear_late)
    monkeypatch.setattr(child, "load_model", lambda _: MODEL)
    task = Task("probe/countdown", json.dumps({"problem": {"floor": 10, "behaviour": "wait"}}), 0.3)
    parent, results = SimpleNamespace(stop_wanted=False, send=lambda *_: None), []
    threading.Thread(target=lambda: results.append(child._run(task, parent)), daemon=True).start()
    (result,) = eventually(lambda: results)
    assert (result.summary["objective"], result.summary["stop_reason"]) == (110, "time_limit")
