"""Pages as Chromium lays them out for paper."""

import shutil
import subprocess
from datetime import datetime

import pytest
from playwright.sync_api import sync_playwright

from millplan_service.outputs import Edition
from millplan_service.reports import html_cards, html_report
from tests.browser import find_chromium
from tests.reports.cases import STORED, stored_case

LETTER_PX = 965
"""A Letter page on its side, less the margins. A4 is wider."""
SMALLEST_PT = """() => {
  const texts = [...document.querySelectorAll('main *')].filter(e => e.checkVisibility() &&
    [...e.childNodes].some(node => node.nodeType == Node.TEXT_NODE && node.data.trim()));
  const px = e => parseFloat(getComputedStyle(e).fontSize) *
    (e.ownerSVGElement ? e.ownerSVGElement.getScreenCTM().a : 1);
  const shrunk = innerWidth / Math.max(innerWidth, document.documentElement.scrollWidth);
  return 0.75 * shrunk * texts.reduce((least, e) => Math.min(least, px(e)), Infinity);
}"""


@pytest.fixture(scope="module")
def page():
    chromium = find_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": LETTER_PX, "height": 700})
        page.emulate_media(media="print")
        yield page
        browser.close()


@pytest.mark.parametrize("path", STORED)
def test_no_printed_text_is_below_8_pt(page, path):
    case = stored_case(path, "PV2026_004711_POSITION_", calendar={"start": "2026-12-21T06:00"})
    for piece in getattr(case[1].problem, "pieces", []):
        piece.stack = "CARRINHO_COZINHA_ARMARIOS_17"
    for write in (html_report, html_cards):
        page.set_content(write(*case, Edition(lang="pt")))
        assert page.evaluate(SMALLEST_PT) >= 8, write.__name__


def test_every_sheet_names_its_plan(page, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    name = 'Week "12" \\ </style>'
    case = stored_case("slitting-rolling/strips", name=name)
    page.set_content(html_cards(*case, Edition("0b7e6a1c", datetime(2026, 12, 20, 6, 30))))
    page.pdf(path=tmp_path / "cards.pdf", prefer_css_page_size=True)
    text = subprocess.check_output(["pdftotext", tmp_path / "cards.pdf", "-"], text=True)
    sheets = text.split("\f")[:-1]
    assert len(sheets) > 1
    for number, sheet in enumerate(sheets, 1):
        stamp = name, "Job 0b7e6a1c", "Solved 2026-12-20 06:30 UTC", f"{number} / {len(sheets)}"
        assert [each for each in stamp if each not in sheet] == []
