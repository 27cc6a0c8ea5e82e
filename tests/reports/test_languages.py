import shutil
from string import Formatter

import pytest
from babel.messages.pofile import read_po

from millplan_contracts.faults import InvalidInput
from millplan_service import language
from millplan_service.language import LOCALES, languages, reading, tr, trn
from millplan_service.outputs import REPORTS, Edition
from millplan_service.registry import all_models
from millplan_service.reports import html_report, xlsx_report
from tests.reports.cases import STORED, Page, case_with, opened, stored_case
from tests.reports.texts import untranslated, written_in

FOLDERS = sorted({LOCALES, *(model.locales for model in all_models())})
each_language = pytest.mark.parametrize("lang", languages()[1:])


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


@each_language
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.parent.name)
def test_a_catalogue_has_every_written_text_with_its_placeholders(folder, lang):
    with reading(lang, folder), untranslated() as missing:
        for text in written_in(folder.parent):
            tr(text)
    assert missing == set()
    with (folder / f"{lang}.po").open("rb") as file:
        for entry in (entry for entry in read_po(file) if entry.id):
            texts = (*entry.id, *entry.string) if entry.pluralizable else (entry.id, entry.string)
            assert all(placeholders(each) == placeholders(texts[0]) for each in texts), texts


@each_language
@pytest.mark.parametrize("path", STORED)
def test_no_header_or_figure_is_left_in_english(path, lang):
    case = stored_case(path, calendar={"start": "2026-12-21T06:00"})
    with untranslated() as missing:
        for output in (each for each in case[0].outputs if "lang" in each.takes):
            output.write(*case, Edition(lang=lang))
    assert missing == set()


def test_numbers_money_and_dates_follow_the_language():
    case = case_with(objective=1234.5, bound=1200.0, kpis={"yield_share": 0.9712})
    text = Page(html_report(*case, Edition(lang="pt", currency="BRL"))).text
    assert "Custo total R$\u00a01.234,50" in text and "Rendimento 97,12 %" in text
    assert "Total cost €1,234.50" in Page(html_report(*case, Edition(currency="EUR"))).text
    assert "Total cost 1,234.50" in Page(html_report(*case)).text
    rows = opened(xlsx_report(*case, Edition(lang="pt", currency="BRL")))["Resumo"].values
    assert ("Custo total", 1234.5, "BRL") in rows


def test_a_planners_own_words_are_not_translated():
    case = stored_case("steelmaking-sequencing/integrated", name="Summary {0}")
    case[1].problem.orders[0].metadata = {"Width": "late"}
    page = Page(html_report(*case, Edition(lang="pt")))
    assert {"Summary {0}", "Width", "late"} <= set(page.texts)


def test_a_third_language_is_a_file(tmp_path, monkeypatch):
    shutil.copy(LOCALES / "pt.po", tmp_path)
    (tmp_path / "pl.po").write_text(
        'msgid "Total cost"\nmsgstr "Koszt"\n\nmsgid "{n} coil"\nmsgid_plural "{n} coils"\n'
        'msgstr[0] "{n} zwoj"\nmsgstr[1] "{n} zwoje"\n'
    )
    monkeypatch.setattr(language, "LOCALES", tmp_path)
    page = REPORTS[0].write(*case_with(objective=1234.5), Edition(lang="pl")).decode()
    assert "Koszt 1\u00a0234,50" in Page(page).text and "A valid plan" in page
    with reading("pl"):
        assert trn("{n} coil", "{n} coils", 22) == "22 zwoje"


@pytest.mark.parametrize(
    ("wish", "message"), [({"lang": "../pt"}, "use en or pt"), ({"currency": "R$"}, "ISO 4217")]
)
def test_an_unknown_wish_is_refused(wish, message):
    with pytest.raises(InvalidInput, match=message):
        REPORTS[0].write(*case_with(), Edition(**wish))
