"""An installation of the probe service, on either back end, and shortcuts for its jobs."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from millplan_service.store.database import Database
from millplan_service.store.schema import jobs
from tests.probe import COUNTDOWN, PROBE
from tests.system import Server, eventually

KEY, SECOND_KEY = "api-key-0123456789", "second-key-0123456789"
ROLE_KEYS = {role: f"{role}:key-0123456789" for role in ("plan", "read", "metrics")}
NAMED_KEYS = ",".join(f"our-{role}:{role}:{key}" for role, key in ROLE_KEYS.items())
SECRET = "service-secret-0123456789"
CALLBACK_SECRET = "whsec_" + "c2lnbmluZy1rZXkt" * 3
LEASE_S, MAX_QUEUE, MAX_ROWS = 2, 20, 1000
ENDED = ("finished", "cancelled", "failed")


def book(behaviour="finish", gate=None, limit_s=500, **rest):
    """A request whose optimum is 10. Its first plan is 110."""
    problem = {"floor": 10, "behaviour": behaviour, "gate": gate and str(gate)}
    return {"problem": problem, "options": {"time_limit_s": limit_s}, **rest}


def samples(http):
    """The metrics, by name and the values of their labels in alphabetical order of label."""
    families = text_string_to_metric_families(http.get("/metrics").raise_for_status().text)
    found = [sample for family in families for sample in family.samples]
    return {(s.name, *(s.labels[label] for label in sorted(s.labels))): s.value for s in found}


class Jobs:
    """The probe's jobs, through one HTTP client."""

    def __init__(self, http):
        self.http = http

    def call(self, method, path, **options):
        return self.http.request(method, COUNTDOWN + path, **options)

    def post(self, request, path="/jobs", **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return self.call("POST", path, json=request, headers=named)

    def submit(self, request, **headers):
        answer = self.post(request, **headers)
        assert answer.status_code == 202, answer.text
        return answer.json()

    def solve(self, request, **headers):
        answer = self.post(request, "/solve", **headers)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def get(self, job):
        return self.call("GET", f"/jobs/{job['id']}").raise_for_status().json()

    def stop(self, job):
        return self.call("POST", f"/jobs/{job['id']}/stop").raise_for_status().json()

    def page(self, **query):
        return self.call("GET", "/jobs", params=query).raise_for_status().json()

    def when(self, job, condition):
        return eventually(lambda: condition(now := self.get(job)) and now)

    def ended(self, job):
        return self.when(job, lambda now: now["state"] in ENDED)

    def showing(self, job, value):
        """Waits until the job runs with that plan. Each rerun counts down by one."""

        def shows(now):
            assert now["state"] not in ENDED, now
            result = now["result"] or {}
            return result.get("objective") == value and result["bound"] is not None

        return self.when(job, shows)

    def running(self, request):
        return self.showing(self.submit(request), 110)

    @contextmanager
    def events(self, job):
        with self.http.stream("GET", f"{COUNTDOWN}/jobs/{job['id']}/events") as answer:
            assert answer.headers["content-type"].startswith("text/event-stream")
            yield (json.loads(line[5:]) for line in answer.iter_lines() if line.startswith("data:"))

    def count_ended(self):
        """How often a job has ended, which is counted in the transaction that ends it."""
        return sum(v for key, v in samples(self.http).items() if key[0] == "millplan_jobs_total")


class Site(Jobs):
    """A gateway, two API replicas, and two solver processes: the replicas' own, or two workers'.

    The gateway calls the first replica, and `other` calls the second.
    """

    def __init__(self, folder, receiver, postgres=None, redis=None):
        self.folder, self.postgres, self.redis = folder, postgres, redis
        self._settings = {
            "service_secret": SECRET,
            "log_level": "debug",
            "lease_s": LEASE_S,
            # No lane, so that two jobs occupy the site and each worker has one solver process.
            "short_job_s": 0,
            "max_queue": MAX_QUEUE,
            "max_rows": MAX_ROWS,
            "max_solve_memory_mb": 200,
            "callback_hosts": receiver.host,
            "callback_secret": CALLBACK_SECRET,
        }
        url = f"sqlite:///{folder}/data/probe.db"
        if postgres:
            url = postgres.create("probe")
            self._settings |= {"database_url": postgres.url("{service}"), "broker_url": redis.url}
        self.database, self._exits = Database(url), ExitStack()

    def __enter__(self):
        with ExitStack() as self._exits:
            self._exits.callback(self.database.close)
            # They start together on an empty database, and so race to migrate it.
            self.replicas = [self._own(self.another("serve")) for _ in range(2)]
            celery = [self._own(self.another("worker")) for _ in range(2 if self.redis else 0)]
            self.workers = celery or self.replicas
            settings = {"service_secret": SECRET, "log_level": "debug"}
            settings |= {"api_keys": f"{KEY},{SECOND_KEY}", "named_keys": NAMED_KEYS}
            settings |= {"service_urls": f"probe={self.replicas[0].url}"}
            self.gateway = self._own(Server(self.folder, "serve", "gateway", **settings))
            self.gateway.http.headers["Authorization"] = f"Bearer {KEY}"
            self.http, self.other = self.gateway.http, Jobs(self.replicas[1].http)
            self.servers = [*self.replicas, *celery, self.gateway]
            for server in self.servers:
                server.wait_until_ready()
            self._exits = self._exits.pop_all()
        return self

    def __exit__(self, *_):
        with self._exits:
            self.stop_all()

    def stop_all(self):
        with ThreadPoolExecutor(len(self.servers)) as pool:
            list(pool.map(Server.stop, self.servers))

    def another(self, role, **settings):
        server = Server(self.folder, role, "probe", env=PROBE, **self._settings | settings)
        server.http.headers["Authorization"] = f"Bearer {SECRET}"
        return server

    def heal(self):
        """Starts again what has ended."""
        ended = [server for server in self.servers if server.process.poll() is not None]
        for server in ended:
            server.start()
        for server in ended:
            server.wait_until_ready()

    def clear(self):
        """Stops what a test has left, so that the next finds both solvers free."""
        self.heal()
        for state in ("queued", "running"):
            for job in self.page(state=state)["items"]:
                self.stop(job)

    def gate(self):
        return self.folder / f"gate-{uuid.uuid4().hex}"

    def occupy(self, gate):
        """Keeps both solvers busy until the gate opens, so that other jobs stay queued."""
        submitted = [self.submit(book(gate=gate)) for _ in self.workers]
        return [self.showing(job, 110) for job in submitted]

    def row(self, job):
        with self.database.reading() as sql:
            return sql.execute(sa.select(jobs).where(jobs.c.id == job["id"])).one()

    def lines(self, message, job, servers=None):
        """The log lines with this message about this job."""
        texts = [text for s in servers or self.servers for text in s.log().splitlines()]
        found = [json.loads(text) for text in texts if job["id"] in text and text.endswith("}")]
        return [line for line in found if line["message"] == message]

    def worker_of(self, job):
        """The process that began the job last."""
        starts = [(line, w) for w in self.workers for line in self.lines("job started", job, [w])]
        return max(starts, key=lambda start: start[0]["time"])[1]

    @contextmanager
    def ending_once(self):
        """Each job put in the list must come out optimal, and no job may end twice."""
        accepted, before = [], self.count_ended()
        yield accepted
        self.heal()
        results = [self.ended(job)["result"] for job in accepted]
        assert accepted
        assert all((r["status"], r["plan"]["value"]) == ("optimal", 10) for r in results), results
        assert self.count_ended() == before + len(accepted)

    @contextmanager
    def owing_a_callback(self, receiver):
        """The block ends the servers. Once they are back, the same message must arrive, once."""
        path = f"/{uuid.uuid4()}"
        receiver.answers[path] = 500
        job = self.solve(book(callback_url=receiver.url + path))
        eventually(lambda: self.lines("callback failed", job))
        yield
        del receiver.answers[path]
        self.heal()
        eventually(lambda: any(call.answer == 204 for call in receiver.calls_for(job)))
        calls = receiver.calls_for(job)
        assert [call.answer for call in calls] == [500] * (len(calls) - 1) + [204]
        assert len({call.headers["webhook-id"] for call in calls}) == 1

    def _own(self, server):
        self._exits.push(server)
        return server
