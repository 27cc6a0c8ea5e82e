"""Commands that plan, and need no server."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from millplan.cli import display
from millplan_service.settings import load_settings

if TYPE_CHECKING:
    from millplan_service.model import Model

ModelPath = Annotated[
    str, Argument(metavar="SERVICE/MODEL", help="Such as galvanizing/schedule; see `models`.")
]
RequestFile = Annotated[
    Path,
    Argument(metavar="FILE", help="A JSON request (- for standard input), workbook or CSV folder."),
]


def solve(
    model_path: ModelPath,
    file: RequestFile,
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds to search.")] = None,
    gap: Annotated[float | None, Option(help="End at this proven gap: 0.01 is 1%.")] = None,
    seed: Annotated[int | None, Option(help="Seeds the search's random choices.")] = None,
    threads: Annotated[int | None, Option(help="Cores to use at most.")] = None,
    method: Annotated[str | None, Option(help="One of the model's methods.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result alone, as JSON.")] = False,
    report: Annotated[
        Path | None, Option(metavar="OUT", help="Write OUT.html or OUT.xlsx.")
    ] = None,
    url: Annotated[
        str | None, Option(metavar="GATEWAY", help="Solve there; the key is MILLPLAN_API_KEY.")
    ] = None,
) -> None:
    """Solve a request. Exits 0 with a plan, 1 without, 2 on bad input."""
    from millplan.cli import files, solvers
    from millplan_service.intake import accept, accept_request
    from millplan_service.registry import load_model

    model, settings = load_model(model_path), load_settings()
    contract = model.contract
    if report is not None:
        files.check_writable(report, (".html", ".htm", ".xlsx"))
        files.check_distinct(report, file)
    data = files.read_request(contract, file, settings)
    _override(data, time_limit_s=time_limit, gap=gap, seed=seed, threads=threads, method=method)
    # A gateway has a time limit of its own.
    request = (
        accept(contract.request_type, data, settings)
        if url
        else accept_request(contract, data, settings)
    )
    with display.progress() as show:
        if url:
            solved = solvers.solve_at(url, contract, data, show)
        else:
            limits = request.options.time_limit_s, settings.max_solve_memory_mb
            solved = solvers.solve_here(contract, data, *limits, show)
    if solved.failure:
        display.say(f"millplan: {solved.failure}", error=True)
    if solved.result is None:
        raise typer.Exit(1)
    if as_json:
        print(json.dumps(solved.result))
    else:
        display.show_result(solved.result)
    if report is not None:
        files.write(report, _report(model, request, solved.result, report.suffix.lower()))
    raise typer.Exit(1 if solved.result["plan"] is None else 0)


def evaluate(
    model_path: ModelPath,
    file: RequestFile,
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan, a result or a job, as JSON.")],
    as_json: Annotated[bool, Option("--json", help="Print the evaluation as JSON.")] = False,
) -> None:
    """Check and score anyone's plan. Exits 0 if it is feasible, 1 if not, 2 on bad input."""
    from millplan.cli import files
    from millplan_service.intake import accept
    from millplan_service.registry import load_model

    model, settings = load_model(model_path), load_settings()
    data = files.read_request(model.contract, file, settings)
    problem = data.get("problem", data) if isinstance(data, dict) else data
    given = {"problem": problem, "plan": files.read_plan(plan)}
    request = accept(model.contract.evaluation_request_type, given, settings)
    evaluation = model.score(request.problem, request.plan)
    if as_json:
        print(json.dumps(evaluation.model_dump(mode="json")))
    else:
        display.show_evaluation(evaluation.model_dump())
    raise typer.Exit(0 if evaluation.feasible else 1)


def example(
    model_path: ModelPath,
    template: Annotated[
        Path | None, Option(metavar="OUT", help="Write it as the workbook OUT.xlsx instead.")
    ] = None,
) -> None:
    """Print a request that solves in seconds."""
    from millplan.cli import files
    from millplan_contracts.validation import parse
    from millplan_service.registry import load_model

    model = load_model(model_path)
    if template is None:
        print(json.dumps(model.example(), indent=2))
        return
    from millplan_service.sheets import write_template

    files.check_writable(template, (".xlsx",))
    if template.exists():
        raise files.bad_file(template, "Exists already, and may hold your orders: name a new file")
    request = parse(model.contract.request_type, model.example())
    files.write(template, write_template(model.contract, request))


def models() -> None:
    """List the models."""
    from millplan_service.registry import all_models

    for model in all_models():
        display.say(f"{model.contract.path:<36}{model.contract.summary}")


def _override(data: Any, **options: object) -> None:
    given = {name: value for name, value in options.items() if value is not None}
    if given and isinstance(data, dict) and isinstance(data.setdefault("options", {}), dict):
        data["options"].update(given)


def _report(model: "Model[Any, Any]", request: Any, result: dict[str, Any], suffix: str) -> bytes:
    from millplan_service.reports import html_report, xlsx_report

    typed = model.contract.result_type.model_validate(result, extra="ignore")
    if suffix == ".xlsx":
        return xlsx_report(model, request, typed)
    return html_report(model, request, typed).encode()
