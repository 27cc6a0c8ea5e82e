"""Works the console as a planner does."""

import json
import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

PATIENCE_MS = 90_000
"""Only keeps a failure from hanging."""

STRIPS = "/v1/slitting-rolling/strips"

_DROP = """([id, files]) => {
    const dataTransfer = new DataTransfer();
    for (const [name, bytes] of files) {
        dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    }
    const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
    document.getElementById(id).dispatchEvent(drop);
}"""


class Console:
    def __init__(self, page):
        self.page, self.errors, self.urls = page, [], []
        self.report = page.locator("#report")
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.errors.append(error.message))
        page.on("console", self._note)
        page.on("request", lambda request: self.urls.append(request.url))

    def _note(self, message):
        # A refusal by the service is logged too, and is no fault of the console.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.errors.append(message.text)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def link(self, name):
        return self.page.get_by_role("link", name=name, exact=True)

    def enter_key(self, key):
        self.page.get_by_role("textbox", name="API key").fill(key)
        self.page.keyboard.press("Enter")

    def choose(self, button, name, content):
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})

    def drop(self, files):
        self.page.evaluate(_DROP, ["book-drop", [[name, list(b)] for name, b in files.items()]])

    def download(self, button):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value.suggested_filename, download.value.path().read_bytes()

    def unfold(self, title):
        self.page.locator("summary", has_text=title).click()

    def table(self, name):
        return self.page.locator(f"[data-table='{name}']")

    def cell(self, table, row, heading):
        """In the first row that has this text."""
        grid = self.table(table)
        field = grid.get_by_role("columnheader", name=heading, exact=True)
        own = grid.locator(".tabulator-row", has_text=row).first
        return own.locator(f"[tabulator-field={field.get_attribute('tabulator-field')}]")

    def edit(self, table, row, heading, text):
        self.cell(table, row, heading).click()
        self.table(table).locator(".tabulator-cell input").fill(text)
        self.page.keyboard.press("Enter")

    def serious_faults(self):
        """What axe finds in the page as it stands."""
        found = Axe().run(self.page).response["violations"]
        serious = [each for each in found if each["impact"] in ("serious", "critical")]
        return [(each["id"], each["nodes"][0]["html"][:200]) for each in serious]

    def solve(self, button="Solve"):
        """Submits the loaded book, and gives the job's id."""
        self.button(button).click()
        expect(self.page).to_have_url(re.compile("/jobs/.+"))
        return self.page.url.rpartition("/")[2]

    def show_job(self, job):
        self.page.goto(f"/#/{job['model']}/jobs/{job['id']}")
