"""The blocking client."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import httpx

from millplan.client import calls, transport
from millplan.client.calls import AnyJob, Call, Data, ModelName, PlanT, ProblemT, ReportFormat, T
from millplan_contracts.jobs import ENDED_STATES, Job, JobEvent, JobState, JobSummary
from millplan_contracts.requests import Request
from millplan_contracts.results import Evaluation


class Client:
    """Calls a gateway, and retries what may pass. A retry never makes a second job.

    `url` and `api_key` default to `MILLPLAN_URL` and `MILLPLAN_API_KEY`.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        retries: int = 5,
        timeout_s: float = 30,
    ) -> None:
        self._http = httpx.Client(**transport.connection(url, api_key, timeout_s))
        self._retries = retries

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def solve(
        self,
        model: ModelName[Any, PlanT],
        request: Data,
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job[PlanT]:
        """Solves a request, or a bare problem, and waits. Keywords such as `gap` are options."""
        job = self._send(calls.create(model, request, options, idempotency_key, transport.WAIT_S))
        return job if job.state in ENDED_STATES else self.wait(job)

    def submit(
        self,
        model: ModelName[Any, PlanT],
        request: Data,
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job[PlanT]:
        """Like `solve`, but returns as soon as the job is stored."""
        return self._send(calls.create(model, request, options, idempotency_key, None))

    def revise(
        self,
        job: Job[PlanT] | JobSummary,
        *,
        set: Data | None = None,
        remove: Mapping[str, Sequence[str]] | None = None,
        pinned: Data | None = None,
        name: str | None = None,
        wait: bool = True,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job[PlanT]:
        """Solves the job's book again with changes, and keeps what it can of the job's plan.

        `set` is a part of a problem, and `remove` has ids by list. The pins stay unless `pinned`
        is given: `{}` releases them. Keywords such as `stability` are options.
        """
        parts = {"set": set, "remove": remove, "pinned": pinned, "name": name}
        revised = self._send(calls.revise(job, parts, options, idempotency_key))
        return self.wait(revised) if wait else revised

    def get(self, model: ModelName[Any, PlanT], job_id: str) -> Job[PlanT]:
        """The job, with the best plan so far."""
        return self._send(calls.get(model, job_id))

    def jobs(
        self,
        model: ModelName[Any, Any],
        *,
        state: JobState | None = None,
        name: str | None = None,
        name_contains: str | None = None,
        parent_id: str | None = None,
    ) -> Iterator[JobSummary]:
        """Jobs, newest first, without their plans."""
        filters = {"name": name, "name_contains": name_contains, "parent_id": parent_id}
        cursor = None
        while True:
            page = self._send(calls.page(model, state=state, cursor=cursor, **filters))
            yield from page.items
            if (cursor := page.next_cursor) is None:
                return

    def watch(self, job: AnyJob) -> Iterator[JobEvent]:
        """Each change of state, objective or bound until the job ends, across restarts."""
        retries, last = transport.Retries(self._retries), None
        while True:
            try:
                with self._http.stream("GET", calls.path_of(job, "/events")) as response:
                    if not response.is_success:
                        response.read()
                        time.sleep(retries.pause_after(response))
                        continue
                    for line in response.iter_lines():
                        retries.note_line(line)
                        if (event := transport.event_in(line)) and event != last:
                            yield (last := event)
                            if event.state in ENDED_STATES:
                                return
                failure = transport.broken_off(response)
            except httpx.RequestError as error:
                failure = error
            time.sleep(retries.pause_after(failure))

    def wait(self, job: Job[PlanT] | JobSummary) -> Job[PlanT]:
        """The job once it has ended."""
        for _ in self.watch(job):
            pass
        return self.get(job.model, job.id)

    def stop(self, job: Job[PlanT] | JobSummary) -> Job[PlanT]:
        """Ends the search, and returns the job with its best plan."""
        return self._send(calls.stop(job))

    def delete(self, job: AnyJob) -> None:
        """Stops and removes the job."""
        return self._send(calls.delete(job))

    def report(
        self,
        job: AnyJob,
        format: ReportFormat = "html",
        *,
        lang: str | None = None,
        currency: str | None = None,
    ) -> bytes:
        """The job's report, as a page or a workbook. `lang` is `en` or `pt`."""
        return self._send(calls.output(job, f"report.{format}", lang=lang, currency=currency))

    def cards(self, job: AnyJob, *, station: str | None = None, lang: str | None = None) -> bytes:
        """A page of cards for the floor, or for one station."""
        return self._send(calls.output(job, "cards.html", station=station, lang=lang))

    def labels(
        self,
        job: AnyJob,
        format: calls.LabelFormat = "html",
        *,
        period: int | None = None,
        first: int | None = None,
        lang: str | None = None,
    ) -> bytes:
        """A label for each piece that a furniture job cuts, from number `first` on."""
        return self._send(
            calls.output(job, f"labels.{format}", period=period, first=first, lang=lang)
        )

    def saw_file(
        self, job: AnyJob, *, period: int | None = None, version: str | None = None
    ) -> bytes:
        """A furniture job's patterns as PTX; for `lots`, those of one period."""
        return self._send(calls.output(job, "saw.ptx", period=period, version=version))

    def request_workbook(self, job: AnyJob) -> bytes:
        """The job's request as a workbook, with its plan as `previous` and a column `pin`."""
        return self._send(calls.request_workbook(job))

    def export(self, model: ModelName[Any, Any], request: Data) -> bytes:
        """A request as a workbook that `import_tables` reads as the same request."""
        return self._send(calls.export(model, request))

    def handoff(self, job: AnyJob, target: str, *, period: int | None = None) -> Request[Any, Any]:
        """A request, ready for `solve`: the next period (`next`) or stage, or `relaxed`."""
        return self._send(calls.handoff(job, target, period))

    def evaluate(self, model: ModelName[Any, Any], problem: Data, plan: Data) -> Evaluation:
        """Checks anyone's plan against every rule, and scores it."""
        return self._send(calls.evaluate(model, problem, plan))

    def example(self, model: ModelName[ProblemT, PlanT]) -> Request[ProblemT, PlanT]:
        """A request that solves in seconds."""
        return self._send(calls.example(model))

    def import_tables(
        self,
        model: ModelName[ProblemT, PlanT],
        files: calls.Files,
        *,
        units: str | None = None,
        decimal: str | None = None,
        mapping: calls.Headings | None = None,
    ) -> Request[ProblemT, PlanT]:
        """The request in any mix of workbooks, CSV files, folders and one JSON request."""
        return self._send(calls.import_tables(model, files, units, decimal, mapping))

    def _send(self, call: Call[T]) -> T:
        retries = transport.Retries(self._retries)
        while True:
            try:
                response = self._http.request(call.method, call.path, **call.arguments)
            except httpx.RequestError as error:
                time.sleep(retries.pause_after(error))
                continue
            if retries.is_done(response):
                return call.read(response)
            time.sleep(retries.pause_after(response))
