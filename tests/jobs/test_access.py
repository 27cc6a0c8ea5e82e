"""Keys, the services' secret, and what an install without keys refuses."""

import subprocess

import httpx
import pytest

from millplan_service.settings import BadSetting, Settings, load_settings
from millplan_service.sockets import refuse_open_listening
from tests.jobs.installation import CALLBACK_SECRET, KEY, ROLE_KEYS, SECOND_KEY, SECRET, book
from tests.jobs.servers import PASSWORD
from tests.probe import COUNTDOWN, PROBE
from tests.system import Server, environment


@pytest.fixture(scope="module")
def status():
    with httpx.Client(trust_env=False, timeout=100) as client:
        yield (
            lambda server, path, headers=None: (
                client.get(server.url + path, headers=headers).status_code
            )
        )


@pytest.mark.parametrize("path", [f"{COUNTDOWN}/jobs", "/v1/models", "/metrics"])
def test_the_gateway_takes_any_of_its_keys_and_nothing_else(embedded, status, path):
    def with_key(key):
        forms = ({"Authorization": f"bearer {key}"}, {"X-API-Key": key})
        return {status(embedded.gateway, path, headers) for headers in forms}

    assert with_key(KEY) == with_key(SECOND_KEY) == {200}
    assert with_key(KEY[:-1]) == with_key(SECRET) == with_key(f"{KEY},{SECOND_KEY}") == {401}
    assert status(embedded.gateway, path) == 401
    assert status(embedded.gateway, path, {"X-API-Key": "clé".encode()}) == 401


def test_a_role_opens_its_own_kind_of_route(embedded):
    """Every route of the OpenAPI document, with a job that does not exist and no body."""
    paths = embedded.http.get("/openapi.json").json()["paths"]
    routes = {(method, path) for path in paths for method in paths[path] if path[-1] != "z"}

    def opened_by(role):
        key = {"Authorization": f"Bearer {ROLE_KEYS[role]}"}
        answers = {each: embedded.http.request(*each, headers=key).status_code for each in routes}
        assert 401 not in answers.values()
        return {each for each, status in answers.items() if status != 403}

    metrics = {("get", "/metrics")}
    changing = {(m, p) for m, p in routes if m != "get" and ("/jobs" in p or "/solve" in p)}
    assert len(changing) >= 4
    assert opened_by("metrics") == metrics
    assert opened_by("read") == routes - metrics - changing
    assert opened_by("plan") == routes - metrics


def test_the_job_and_the_log_say_which_key_acted(site):
    named = {"Authorization": f"Bearer {ROLE_KEYS['plan']}", "X-Millplan-Key-Name": "another"}
    job = site.showing(site.submit(book("wait"), **named), 110)
    assert (job["created_by"], job["stopped_by"]) == ("our-plan", None)
    route = f"/jobs/{job['id']}"
    refused = site.call(
        "DELETE", route, headers={"Authorization": f"Bearer {ROLE_KEYS['metrics']}"}
    )
    assert "role plan, and our-metrics has metrics" in refused.json()["detail"]
    assert site.stop(job)["stopped_by"] == "key-1"
    site.call("DELETE", route, headers={"Authorization": f"Bearer {SECOND_KEY}"})
    for message, name in (("job queued", "our-plan"), ("job deleted", "key-2")):
        assert [line["key"] for line in site.lines(message, job)] == [name]
    calls = [(line["status"], line["key"]) for line in site.lines("request", job, [site.gateway])]
    assert (403, "our-metrics") in calls
    assert not any("key-0123456789" in server.log() for server in site.servers)


def test_health_docs_and_the_console_need_no_key(embedded, status):
    paths = ("/healthz", "/readyz", "/docs", "/openapi.json", "/")
    assert {status(embedded.gateway, path) for path in paths} == {200}


def test_services_and_workers_open_only_to_their_secret(scaled, status):
    for server in (scaled.replicas[0], scaled.workers[0]):
        assert status(server, "/metrics", {"X-API-Key": KEY}) == 401
        assert status(server, "/metrics", {"X-API-Key": SECRET}) == 200


def test_no_key_reaches_a_log_or_a_solver(site, status):
    site.solve(book())
    status(site.gateway, f"{COUNTDOWN}/jobs?key={KEY}", {"X-API-Key": f"{KEY}-mistyped"})
    site.call("GET", "/jobs", params={"limit": KEY})
    texts = [server.log() for server in site.servers]
    texts += [str(solver.environ()) for worker in site.workers for solver in worker.solvers()]
    for secret in (KEY, SECRET, CALLBACK_SECRET, PASSWORD):
        assert not any(secret in text for text in texts)


def test_without_keys_only_its_own_site_may_call(embedded, tmp_path, status):
    settings = {"service_urls": f"probe={embedded.replicas[0].url}", "service_secret": "another"}
    with Server(
        tmp_path, "serve", "gateway", allowed_hosts="planner.example", **settings
    ) as gateway:
        own = [{}, {"Origin": gateway.url}, {"Host": "localhost:1"}, {"Host": "planner.example"}]
        assert {status(gateway, "/metrics", headers) for headers in own} == {200}
        foreign = [
            {"Origin": text} for text in ("http://other.example", "null", "http://localhost")
        ]
        foreign += [{"Host": text} for text in ("other.example", "127.0.0.1.other.example", "[")]
        assert {status(gateway, f"{COUNTDOWN}/jobs", headers) for headers in foreign} == {403}
        mismatch = gateway.http.get(f"{COUNTDOWN}/jobs")
        assert mismatch.status_code == 503
        assert "MILLPLAN_SERVICE_SECRET" in mismatch.json()["detail"]


@pytest.mark.parametrize("command", ["up", "serve gateway", "serve probe", "worker probe"])
def test_listening_beyond_loopback_needs_a_key(tmp_path, command):
    arguments = [*Server.command, *command.split(), "--host", "0.0.0.0", "--port", "0"]
    options = {"capture_output": True, "text": True, "timeout": 100}
    ended = subprocess.run(arguments, cwd=tmp_path, env=environment() | PROBE, **options)
    assert ended.returncode == 2
    assert "MILLPLAN_ALLOW_NO_KEYS" in ended.stderr


@pytest.mark.parametrize("consent", [{"allow_no_keys": True}, {"api_keys": KEY}])
def test_a_key_or_explicit_consent_allows_it(consent):
    settings = Settings(host="0.0.0.0", **consent)
    assert refuse_open_listening(settings, settings.caller_keys, "MILLPLAN_API_KEYS") is None


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"api_keys": '["top-secret"]'}, "MILLPLAN_API_KEYS"),
        ({"api_keys": "top-secret é"}, "MILLPLAN_API_KEYS"),
        ({"named_keys": "top-secret"}, "MILLPLAN_NAMED_KEYS: write each entry as name:role:key"),
        ({"named_keys": "mes:admin:top-secret"}, "plan, read or metrics"),
        ({"named_keys": "mes:plan:top-secret é"}, "MILLPLAN_NAMED_KEYS"),
        ({"named_keys": "mes:read:top-secret", "api_keys": "top-secret"}, "mes stands twice"),
        ({"path_prefix": "/v1"}, "MILLPLAN_PATH_PREFIX"),
        ({"path_prefix": "https://mes.example/planning"}, "MILLPLAN_PATH_PREFIX"),
        ({"service_secret": "top-secret\n"}, "MILLPLAN_SERVICE_SECRET"),
        ({"callback_hosts": "mes", "callback_secret": "top-secreté"}, "MILLPLAN_CALLBACK_SECRET"),
    ],
)
def test_a_bad_secret_is_named_and_not_repeated(settings, named):
    with pytest.raises(BadSetting, match=named) as refused:
        load_settings(**settings)
    assert "top-secret" not in str(refused.value)


@pytest.mark.parametrize("entry", ["probe", "probe=http://127.0.0.1:80O1", "probe=http:/host"])
def test_a_mistyped_service_url_is_refused_at_the_start(entry):
    with pytest.raises(BadSetting, match="MILLPLAN_SERVICE_URLS"):
        load_settings(service_urls=entry)
