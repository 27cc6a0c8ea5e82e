"""Commands that plan, and need no server."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from millplan.cli import display
from millplan_service.settings import load_settings

if TYPE_CHECKING:
    from millplan.cli.outputs import Wanted
    from millplan_service.model import Model
    from millplan_service.outputs import Edition

ModelPath = Annotated[
    str, Argument(metavar="SERVICE/MODEL", help="Such as galvanizing/schedule; see `models`.")
]
RequestFiles = Annotated[
    list[Path],
    Argument(
        metavar="FILE...",
        help="A JSON request (- for standard input), workbooks, CSV files or folders. "
        "The first is the base, and a table in a later file replaces its own.",
    ),
]
Units = Annotated[
    str | None,
    Option(metavar="mm|cm|m|in", help="The unit of sizes that name none.", show_default="mm"),
]
Decimal = Annotated[
    str | None,
    Option(metavar=".|,", help="The decimal mark, for 1.200.", show_default="as the file shows"),
]
Headings = Annotated[
    Path | None,
    Option(metavar="JSON", help="A file {table: {heading: field}}; null drops a column."),
]
Previous = Annotated[
    Path | None,
    Option(metavar="PLAN", help="The plan to keep as far as possible: a plan, a result or a job."),
]
Revise = Annotated[
    Path | None,
    Option(metavar="JSON", help="Changes to the request: {set, remove, pinned, options, name}."),
]
Relaxed = Annotated[bool, Option("--relaxed", help="Allow shortage or lateness, as a last resort.")]


def solve(
    model_path: ModelPath,
    file: RequestFiles,
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds to search.", show_default="the request's, or 30"),
    ] = None,
    gap: Annotated[
        float | None,
        Option(help="End at this proven gap: 0.01 is 1%.", show_default="the request's, or 0.0001"),
    ] = None,
    seed: Annotated[
        int | None,
        Option(help="Seeds the search's random choices.", show_default="the request's, or 0"),
    ] = None,
    threads: Annotated[
        int | None, Option(help="Cores to use at most.", show_default="the request's, or all")
    ] = None,
    method: Annotated[
        str | None,
        Option(help="One of the model's methods.", show_default="the request's, or auto"),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result alone, as JSON.")] = False,
    report: Annotated[
        list[Path] | None,
        Option(
            metavar="OUT",
            help="Write OUT.html, OUT.xlsx or cards=OUT.html; for a panel saw also OUT.ptx, "
            "labels=OUT.html or labels=OUT.csv. May be repeated.",
        ),
    ] = None,
    url: Annotated[
        str | None, Option(metavar="GATEWAY", help="Solve there; the key is MILLPLAN_API_KEY.")
    ] = None,
    units: Units = None,
    decimal: Decimal = None,
    mapping: Headings = None,
    previous: Previous = None,
    stability: Annotated[
        float | None,
        Option(
            help="The share of the objective that keeping rows may cost.",
            show_default="the request's, or 0.01",
        ),
    ] = None,
    revise: Revise = None,
    relaxed: Relaxed = False,
    lang: Annotated[str, Option(metavar="en|pt", help="The language of reports.")] = "en",
    currency: Annotated[
        str | None, Option(metavar="CODE", help="The reports' currency, such as BRL.")
    ] = None,
    station: Annotated[
        str | None, Option(metavar="ID", help="Only this station's cards.", show_default="all")
    ] = None,
    period: Annotated[
        int | None, Option(min=1, help="The period of a saw file or of labels, in `lots`.")
    ] = None,
    first_label: Annotated[int, Option(min=1, help="The number of the first label.")] = 1,
    ptx_version: Annotated[str, Option(help="The version that a saw file states.")] = "1.08",
) -> None:
    """Solve a request. Exits 0 with a plan, 1 without, 2 on bad input.

    Example: millplan solve furniture-lotsizing/cutting plant.xlsx parts.csv --report plan.html
    """
    from millplan.cli import files, outputs, revising, solvers
    from millplan_service.intake import accept, accept_request
    from millplan_service.outputs import Edition
    from millplan_service.registry import load_model

    model, settings = load_model(model_path), load_settings()
    contract, reports = model.contract, [outputs.wanted(model, name, file) for name in report or []]
    edition = Edition(None, None, lang, currency, station, period, first_label, ptx_version)
    data = files.read_request(model, file, settings, units, decimal, mapping)
    data = revising.changed(model, data, settings, previous, revise, relaxed)
    _override(data, time_limit_s=time_limit, gap=gap, seed=seed, threads=threads, method=method)
    _override(data, stability=stability)
    # A gateway has a time limit of its own.
    request = (
        accept(contract.request_type, data, settings)
        if url
        else accept_request(contract, data, settings)
    )
    outputs.check(model, request.problem, reports, edition)
    display.show_notes(request.notes)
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
    edition = replace(edition, job_id=solved.job_id, solved_at=solved.at or datetime.now(UTC))
    _deliver(model, request, solved.result, as_json, reports, edition)
    raise typer.Exit(1 if solved.result["plan"] is None else 0)


def import_files(
    model_path: ModelPath,
    file: RequestFiles,
    out: Annotated[
        Path | None,
        Option(
            "--out", metavar="OUT", help="Write OUT.xlsx or OUT.json.", show_default="print JSON"
        ),
    ] = None,
    units: Units = None,
    decimal: Decimal = None,
    mapping: Headings = None,
    previous: Previous = None,
    revise: Revise = None,
    relaxed: Relaxed = False,
) -> None:
    """Make a request of your files, without solving it. Exits 0, or 2 on faults.

    Example: millplan import furniture-lotsizing/cutting plant.xlsx parts.csv --units in
    """
    from millplan.cli import files, revising
    from millplan_service.intake import accept_request
    from millplan_service.registry import load_model

    model, settings = load_model(model_path), load_settings()
    if out is not None:
        files.check_writable(out, (".xlsx", ".json"))
        files.check_distinct(out, [*file, *filter(None, (previous, revise))])
    data = files.read_request(model, file, settings, units, decimal, mapping)
    data = revising.changed(model, data, settings, previous, revise, relaxed)
    request = accept_request(model.contract, data, settings)
    display.show_notes(request.notes)
    text = json.dumps(request.model_dump(mode="json", exclude_unset=True), indent=2)
    if out is None:
        print(text)
    elif out.suffix.lower() == ".json":
        files.write(out, text.encode())
    else:
        from millplan_service.sheets import write_template

        files.write(out, write_template(model.contract, request))


def evaluate(
    model_path: ModelPath,
    file: Annotated[Path, Argument(metavar="FILE", help="A JSON request, a workbook or a folder.")],
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan, a result or a job, as JSON.")],
    as_json: Annotated[bool, Option("--json", help="Print the evaluation as JSON.")] = False,
    units: Units = None,
    decimal: Decimal = None,
    mapping: Headings = None,
) -> None:
    """Check and score anyone's plan. Exits 0 if it is feasible, 1 if not, 2 on bad input.

    Example: millplan evaluate galvanizing/schedule request.json result.json
    """
    from millplan.cli import files
    from millplan_service.intake import accept
    from millplan_service.registry import load_model

    model, settings = load_model(model_path), load_settings()
    data = files.read_request(model, [file], settings, units, decimal, mapping)
    if isinstance(data, dict) and "notes" in data:
        display.show_notes(accept(model.contract.request_type, data, settings).notes)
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


def _deliver(
    model: "Model[Any, Any]",
    request: Any,
    result: dict[str, Any],
    as_json: bool,
    reports: list["Wanted"],
    edition: "Edition",
) -> None:
    from millplan.cli import outputs
    from millplan_service.replanning.relaxing import shortfalls

    typed = model.contract.result_type.model_validate(result, extra="ignore")
    if as_json:
        print(json.dumps(result))
    else:
        # The notes are on standard error already.
        said = {note.message for note in request.notes}
        rest = [each for each in result["diagnosis"] if each["message"] not in said]
        unmet = [] if typed.plan is None else shortfalls(model, request, typed.plan)
        display.show_result(result | {"diagnosis": rest}, unmet)
        if typed.changes is not None:
            display.show_changes(typed.changes)
        if typed.plan is None:
            display.say("millplan: to plan what can be planned, add --relaxed", error=True)
    outputs.write(model, request, typed, reports, edition)
    if typed.plan is not None and not (as_json or reports):
        hint = "add --report plan.html, --report plan.xlsx or --json > result.json"
        display.say(f"millplan: the plan was not saved. To keep it, {hint}", error=True)
