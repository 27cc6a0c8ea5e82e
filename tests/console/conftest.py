import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import find_chromium
from tests.console.driver import PATIENCE_MS, Console


@pytest.fixture(scope="session", autouse=True)
def chromium():
    """Automatic, so that it skips before a system is started for nothing."""
    return find_chromium()


@pytest.fixture(scope="package")
def browser(chromium):
    """For this package only: Playwright's event loop would be in the way of other tests."""
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def stranger(browser, system):
    """A console that has no key yet. A script error or a blocked resource fails the test."""
    with browser.new_context(base_url=system.url) as context:
        console = Console(context.new_page())
        yield console
    assert console.errors == []
    assert [url for url in console.urls if system.key in url] == []
    assert [url for url in console.urls if not url.startswith((system.url, "blob:"))] == []


@pytest.fixture
def console(stranger, system):
    """The console at the order book of `strips`, with the key entered."""
    stranger.page.goto("/#/slitting-rolling/strips")
    stranger.enter_key(system.key)
    expect(stranger.button("Load the example")).to_be_visible()
    return stranger
