"""Behind a proxy's path prefix, which the proxy may take off or pass on."""

import re
from urllib.parse import urljoin

import pytest

from tests.jobs.installation import KEY, NAMED_KEYS, ROLE_KEYS, book
from tests.probe import COUNTDOWN, PROBE
from tests.system import System

PREFIX = "/plant/planning"
each_proxy = pytest.mark.parametrize("passed_on", [PREFIX, ""], ids=["passed on", "taken off"])


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    """Under `up`, where the service has the setting too."""
    settings = {"key": KEY, "named_keys": NAMED_KEYS, "path_prefix": f"{PREFIX}/"}
    with System(tmp_path_factory.mktemp("prefix"), "probe", env=PROBE, **settings) as system:
        yield system.http


@each_proxy
def test_every_route_still_needs_its_key_and_its_role(http, passed_on):
    paths = http.get(f"{passed_on}/openapi.json").json()["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if path[-1] != "z"]
    assert len(routes) > 15

    def status(method, path, key):
        headers = {"Authorization": f"Bearer {key}"}
        return http.request(method, passed_on + path, headers=headers).status_code

    for method, path in routes:
        assert status(method, path, "wrong") == status(method, PREFIX + path, "wrong") == 401
        assert status(method, path, ROLE_KEYS["metrics"]) == (200 if path == "/metrics" else 403)
        assert status(method, path, KEY) in (200, 404, 422)


@each_proxy
def test_locations_and_links_lead_under_the_prefix(http, passed_on):
    def get(public_path):
        assert public_path.startswith(f"{PREFIX}/")
        return http.get(passed_on + public_path.removeprefix(PREFIX)).raise_for_status()

    answer = http.post(f"{passed_on}{COUNTDOWN}/solve", json=book(limit_s=5))
    assert get(answer.headers["location"]).json() == answer.json()
    assert get(f"{PREFIX}/openapi.json").json()["servers"] == [{"url": PREFIX}]
    for page in (f"{PREFIX}/", f"{PREFIX}/docs"):
        links = re.findall(r"""(?:src=|href=|url: )["']([^"'#]+)""", get(page).text)
        assert len(links) >= 4
        for link in links:
            get(urljoin(page, link))


def test_the_bare_prefix_leads_to_the_console(http):
    assert http.get(PREFIX, headers={"Authorization": ""}).headers["location"] == f"{PREFIX}/"
