"""The client for asyncio."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from typing import Any, Self

import httpx

from millplan.client import calls, transport
from millplan.client.calls import AnyJob, Call, Data, ModelName, PlanT, ProblemT, ReportFormat, T
from millplan_contracts.jobs import ENDED_STATES, Job, JobEvent, JobState, JobSummary
from millplan_contracts.requests import Request
from millplan_contracts.results import Evaluation


class AsyncClient:
    """`Client` for asyncio: the same methods, awaited."""

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        retries: int = 5,
        timeout_s: float = 30,
    ) -> None:
        self._http = httpx.AsyncClient(**transport.connection(url, api_key, timeout_s))
        self._retries = retries

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._http.aclose()

    async def solve(
        self,
        model: ModelName[Any, PlanT],
        request: Data,
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job[PlanT]:
        """Solves a request, or a bare problem, and waits. Keywords such as `gap` are options."""
        job = await self._send(
            calls.create(model, request, options, idempotency_key, transport.WAIT_S)
        )
        return job if job.state in ENDED_STATES else await self.wait(job)

    async def submit(
        self,
        model: ModelName[Any, PlanT],
        request: Data,
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job[PlanT]:
        """Like `solve`, but returns as soon as the job is stored."""
        return await self._send(calls.create(model, request, options, idempotency_key, None))

    async def revise(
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
        revised = await self._send(calls.revise(job, parts, options, idempotency_key))
        return await self.wait(revised) if wait else revised

    async def get(self, model: ModelName[Any, PlanT], job_id: str) -> Job[PlanT]:
        """The job, with the best plan so far."""
        return await self._send(calls.get(model, job_id))

    async def jobs(
        self,
        model: ModelName[Any, Any],
        *,
        state: JobState | None = None,
        name: str | None = None,
        name_contains: str | None = None,
        parent_id: str | None = None,
    ) -> AsyncIterator[JobSummary]:
        """Jobs, newest first, without their plans."""
        filters = {"name": name, "name_contains": name_contains, "parent_id": parent_id}
        cursor = None
        while True:
            page = await self._send(calls.page(model, state=state, cursor=cursor, **filters))
            for job in page.items:
                yield job
            if (cursor := page.next_cursor) is None:
                return

    async def watch(self, job: AnyJob) -> AsyncIterator[JobEvent]:
        """Each change of state, objective or bound until the job ends, across restarts."""
        retries, last = transport.Retries(self._retries), None
        while True:
            try:
                async with self._http.stream("GET", calls.path_of(job, "/events")) as response:
                    if not response.is_success:
                        await response.aread()
                        await asyncio.sleep(retries.pause_after(response))
                        continue
                    async for line in response.aiter_lines():
                        retries.note_line(line)
                        if (event := transport.event_in(line)) and event != last:
                            yield (last := event)
                            if event.state in ENDED_STATES:
                                return
                failure = transport.broken_off(response)
            except httpx.RequestError as error:
                failure = error
            await asyncio.sleep(retries.pause_after(failure))

    async def wait(self, job: Job[PlanT] | JobSummary) -> Job[PlanT]:
        """The job once it has ended."""
        async for _ in self.watch(job):
            pass
        return await self.get(job.model, job.id)

    async def stop(self, job: Job[PlanT] | JobSummary) -> Job[PlanT]:
        """Ends the search, and returns the job with its best plan."""
        return await self._send(calls.stop(job))

    async def delete(self, job: AnyJob) -> None:
        """Stops and removes the job."""
        return await self._send(calls.delete(job))

    async def report(
        self,
        job: AnyJob,
        format: ReportFormat = "html",
        *,
        lang: str | None = None,
        currency: str | None = None,
    ) -> bytes:
        """The job's report, as a page or a workbook. `lang` is `en` or `pt`."""
        return await self._send(calls.output(job, f"report.{format}", lang=lang, currency=currency))

    async def cards(
        self, job: AnyJob, *, station: str | None = None, lang: str | None = None
    ) -> bytes:
        """A page of cards for the floor, or for one station."""
        return await self._send(calls.output(job, "cards.html", station=station, lang=lang))

    async def labels(
        self,
        job: AnyJob,
        format: calls.LabelFormat = "html",
        *,
        period: int | None = None,
        first: int | None = None,
        lang: str | None = None,
    ) -> bytes:
        """A label for each piece that a furniture job cuts, from number `first` on."""
        return await self._send(
            calls.output(job, f"labels.{format}", period=period, first=first, lang=lang)
        )

    async def saw_file(
        self, job: AnyJob, *, period: int | None = None, version: str | None = None
    ) -> bytes:
        """A furniture job's patterns as PTX; for `lots`, those of one period."""
        return await self._send(calls.output(job, "saw.ptx", period=period, version=version))

    async def request_workbook(self, job: AnyJob) -> bytes:
        """The job's request as a workbook, with its plan as `previous` and a column `pin`."""
        return await self._send(calls.request_workbook(job))

    async def export(self, model: ModelName[Any, Any], request: Data) -> bytes:
        """A request as a workbook that `import_tables` reads as the same request."""
        return await self._send(calls.export(model, request))

    async def handoff(
        self, job: AnyJob, target: str, *, period: int | None = None
    ) -> Request[Any, Any]:
        """A request, ready for `solve`: the next period (`next`) or stage, or `relaxed`."""
        return await self._send(calls.handoff(job, target, period))

    async def evaluate(self, model: ModelName[Any, Any], problem: Data, plan: Data) -> Evaluation:
        """Checks anyone's plan against every rule, and scores it."""
        return await self._send(calls.evaluate(model, problem, plan))

    async def example(self, model: ModelName[ProblemT, PlanT]) -> Request[ProblemT, PlanT]:
        """A request that solves in seconds."""
        return await self._send(calls.example(model))

    async def import_tables(
        self,
        model: ModelName[ProblemT, PlanT],
        files: calls.Files,
        *,
        units: str | None = None,
        decimal: str | None = None,
        mapping: calls.Headings | None = None,
    ) -> Request[ProblemT, PlanT]:
        """The request in any mix of workbooks, CSV files, folders and one JSON request."""
        return await self._send(calls.import_tables(model, files, units, decimal, mapping))

    async def _send(self, call: Call[T]) -> T:
        retries = transport.Retries(self._retries)
        while True:
            try:
                response = await self._http.request(call.method, call.path, **call.arguments)
            except httpx.RequestError as error:
                await asyncio.sleep(retries.pause_after(error))
                continue
            if retries.is_done(response):
                return call.read(response)
            await asyncio.sleep(retries.pause_after(response))
