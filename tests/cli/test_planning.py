import json
import os
import pty
import signal
import subprocess
from importlib.metadata import version

import openpyxl
import pytest

from millplan.cli import display
from tests.cli.commands import MILLPLAN, millplan, spawned
from tests.probe import PROBE
from tests.support import INSTANCES, PLANS
from tests.system import environment, free_port

MODEL = "galvanizing/schedule"
PENTEADO = INSTANCES / MODEL / "penteado.json"


def test_solve_prints_figures_and_writes_a_report(tmp_path):
    done = millplan("solve", MODEL, PENTEADO, "--report", tmp_path / "plan.html")
    assert done.returncode == 0 and "optimal" in done.stdout and "388.8889" in done.stdout
    assert "<svg" in (tmp_path / "plan.html").read_text()


def test_the_json_result_is_what_evaluate_takes(tmp_path):
    request = tmp_path / "request.json"
    request.write_text(millplan("example", MODEL).stdout, encoding="utf-16")
    result = millplan("solve", MODEL, request, "--json", "--time-limit", 60).stdout
    verdict = millplan("evaluate", MODEL, request, "-", "--json", stdin=result)
    assert verdict.returncode == 0
    assert json.loads(verdict.stdout)["objective"] == json.loads(result)["objective"]


def test_a_workbook_in_and_a_workbook_out(tmp_path):
    book, report = tmp_path / "book.xlsx", tmp_path / "plan.xlsx"
    assert millplan("example", MODEL, "--template", book).returncode == 0
    done = millplan("solve", MODEL, book, "--json", "--report", report)
    assert json.loads(done.stdout)["objective"] == pytest.approx(388.889, abs=1e-3)
    assert len(openpyxl.load_workbook(report).sheetnames) > 1


def test_no_report_or_template_replaces_the_order_book(tmp_path):
    book = tmp_path / "book.xlsx"
    millplan("example", MODEL, "--template", book)
    before = book.read_bytes()
    done = millplan("solve", MODEL, book, "--report", book)
    assert done.returncode == 2 and "another name" in done.stderr
    assert millplan("example", MODEL, "--template", book).returncode == 2
    assert book.read_bytes() == before


def test_a_bare_problem_is_solved_and_a_plan_that_is_not_saved_says_how_to_keep_it(tmp_path):
    (tmp_path / "book.json").write_text(json.dumps(json.loads(PENTEADO.read_text())["problem"]))
    done = millplan("solve", MODEL, tmp_path / "book.json")
    assert "optimal" in done.stdout and "--report plan.html" in done.stderr


def test_a_binary_workbook_is_not_taken_for_json(tmp_path):
    (tmp_path / "book.xlsb").write_bytes(b"PK\x03\x04\xff")
    done = millplan("solve", MODEL, tmp_path / "book.xlsb")
    assert done.returncode == 2 and "save it as an Excel Workbook" in done.stderr


def test_a_folder_of_csv_files(tmp_path):
    (tmp_path / "wires.csv").write_text(
        "id;diameter_mm;min_speed_m_per_min;max_speed_m_per_min;quantity_t\n007;2,5;15;30;50\n"
    )
    (tmp_path / "line.csv").write_text("winders,channels_per_winder,max_rate_t_per_h\n1,20,1.8\n")
    plan = json.loads(millplan("solve", MODEL, tmp_path, "--json").stdout)["plan"]
    assert {slot["wire_id"] for run in plan["runs"] for slot in run["slots"]} == {"007"}


def test_a_plan_that_breaks_rules_exits_1():
    done = millplan("evaluate", MODEL, PENTEADO, "-", stdin='{"runs": []}')
    assert done.returncode == 1 and "breaks rules" in done.stdout and "W1" in done.stdout
    assert millplan("evaluate", MODEL, PENTEADO, PLANS / MODEL / "penteado.json").returncode == 0


def test_no_plan_exits_1():
    request = '{"problem": {"floor": 1, "behaviour": "impossible"}}'
    done = spawned("solve", "probe/countdown", "-", stdin=request)
    assert done.returncode == 1 and "infeasible" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "stdin", "words"),
    [
        (["solve", "galvanizing/plan", "-"], "", "galvanizing/schedule"),
        (["solve", MODEL, "missing.json"], "", "missing.json"),
        (["solve", MODEL, "x" * 300], "", "Cannot be read"),
        (["solve", MODEL, PENTEADO, "--report", "x" * 300 + ".html"], "", "Cannot be written"),
        (["solve", MODEL, "-"], "{", "line 1"),
        (["solve", MODEL, "-"], '{"problem": {"wirez\\u001b[2J": NaN}}', "/problem/wirez\\x1b"),
        (["solve", MODEL, PENTEADO, "--time-limit", "-1"], "", "/options/time_limit_s"),
        (["solve", MODEL, PENTEADO, "--report", "plan.pdf"], "", ".html"),
        (["solve", MODEL, PENTEADO, "--report", "no/such/plan.html"], "", "Cannot be written"),
        (["evaluate", MODEL, PENTEADO, "-"], '{"runs": 3}', "/plan/runs"),
    ],
)
def test_bad_input_exits_2(arguments, stdin, words):
    done = millplan(*arguments, stdin=stdin)
    assert (done.returncode, done.stdout) == (2, "") and words in done.stderr


def test_bad_input_with_json_is_a_problem_document():
    document = json.loads(spawned("solve", MODEL, "-", "--json", stdin="{}").stdout)
    assert [error["pointer"] for error in document["errors"]] == ["/problem"]


def test_a_gap_never_looks_smaller_than_is_proven():
    assert [display.gap(share) for share in (1 / 30, 0.00004, None)] == ["3.34%", "0.004%", "-"]


def test_version():
    assert spawned("--version").stdout.strip() == version("millplan")


def test_a_bad_setting_is_named():
    done = spawned("solve", MODEL, PENTEADO, max_rows="many")
    assert done.returncode == 2 and "MILLPLAN_MAX_ROWS" in done.stderr


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(tmp_path):
    request = tmp_path / "request.json"
    request.write_text('{"problem": {"floor": 10, "behaviour": "wait"}}')
    screen, terminal = pty.openpty()
    solve = subprocess.Popen(
        [*MILLPLAN, "solve", "probe/countdown", request, "--json", "--time-limit", "500"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=environment() | PROBE | {"TERM": "xterm", "COLUMNS": "120"},
        start_new_session=True,
    )
    os.close(terminal)
    shown = b""
    while b"best 110" not in shown:
        shown += os.read(screen, 4096)
    os.killpg(solve.pid, signal.SIGINT)
    result = json.loads(solve.communicate()[0])
    os.close(screen)
    assert (solve.returncode, result["stop_reason"], result["objective"]) == (0, "stopped", 110)


def test_solve_at_a_gateway(system):
    done = millplan("solve", MODEL, PENTEADO, "--json", "--url", system.url, api_key=system.key)
    assert done.returncode == 0 and json.loads(done.stdout)["status"] == "optimal"
    refused = millplan("solve", MODEL, PENTEADO, "--url", system.url)
    assert refused.returncode == 1 and "401" in refused.stderr


def test_a_gateway_that_is_not_there():
    done = millplan("solve", MODEL, PENTEADO, "--url", f"http://127.0.0.1:{free_port()}")
    assert done.returncode == 1 and "No answer" in done.stderr


WIRES = "Wire;Diameter;Min speed;Max speed;Weight (kg);Bay\nW;0,1;15;30;1.500;7\n"


def test_several_files_give_notes_and_two_reports(tmp_path):
    (tmp_path / "today.csv").write_text(WIRES)
    reports = [tmp_path / "plan.html", tmp_path / "plan.xlsx"]
    flags = ["--units", "in", "--decimal", ",", "--report", reports[0], "--report", reports[1]]
    done = millplan("solve", MODEL, PENTEADO, tmp_path / "today.csv", "--json", *flags)
    result = json.loads(done.stdout)
    assert result["kpis"]["made_t"] == pytest.approx(1.5)
    assert "unit_converted" in {each["code"] for each in result["diagnosis"]}
    assert "Converted from in to mm" in done.stderr
    assert all(f"wrote {report}" in done.stderr and report.exists() for report in reports)


def test_import_prints_a_request_or_writes_a_workbook(tmp_path):
    (tmp_path / "today.csv").write_text(WIRES)
    (tmp_path / "mapping.json").write_text('{"wires": {"Bay": "due_h"}}')
    given = [
        "import",
        MODEL,
        PENTEADO,
        tmp_path / "today.csv",
        "--mapping",
        tmp_path / "mapping.json",
    ]
    problem = json.loads(millplan(*given).stdout)["problem"]
    assert problem["wires"][0]["due_h"] == 7
    assert millplan(*given, "--out", tmp_path / "book.xlsx").returncode == 0
    again = json.loads(millplan("import", MODEL, tmp_path / "book.xlsx").stdout)
    assert again["problem"] == problem and "notes" not in again
    assert millplan("import", MODEL, tmp_path / "today.csv").returncode == 2


def test_a_wide_gap_is_not_worded_as_a_proof(capsys):
    figures = {"objective": 100, "bound": 1, "gap": 0.99, "sense": "min", "seconds": 1}
    ending = {"status": "optimal", "stop_reason": "proof", "costs": {}, "kpis": {}, "diagnosis": []}
    display.show_result(figures | ending, [])
    text = capsys.readouterr().out
    assert "a better one may exist" in text and "proof" not in text and "optimal" not in text
