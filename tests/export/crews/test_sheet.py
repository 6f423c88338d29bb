"""``cues.html``, on the screen and on paper."""

import dataclasses
import re

import pytest

from pipeline.export.crews import sheet
from tests.browser import DESKTOP
from tests.export.crews.packs import ODD_NAMES, write_crews


def cells(page):
    return page.eval_on_selector_all(
        "tbody tr", "(rows) => rows.map((row) => [...row.cells].map((c) => c.textContent.trim()))"
    )


def printed_pages(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


def test_the_sheet_has_the_steps_of_the_table_and_numbers_them_on_its_maps(phone, helsinki):
    page = phone(helsinki.folder / "cues.html")
    assert [(row[0], row[2]) for row in cells(page)] == [(row["step"], row["instruction"]) for row in helsinki.rows]
    numbered = 0
    for section in page.locator("section").all():
        steps, pins = (section.locator(part).all_text_contents() for part in ("tbody th", "figure .step"))
        assert pins[0] == steps[0]
        assert set(pins) <= set(steps)
        numbered += len(pins)
    assert numbered > 0.9 * len(helsinki.rows)
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


@pytest.mark.parametrize(
    "street", [None, "Avenida do Engenheiro Ezequiel de Campos e Sousa", "渋谷区道特別区道第八七〇号路線"]
)
def test_each_page_prints_on_one_sheet_of_paper(phone, helsinki, tmp_path, street):
    cues = helsinki.plan.cues.head(60)
    write_crews(
        dataclasses.replace(helsinki.plan, cues=cues.assign(street=street or cues["street"])), tmp_path, "metric"
    )
    page = phone(tmp_path / "1" / "cues.html", is_mobile=False, **DESKTOP)
    pages = page.locator("section").count()
    assert [printed_pages(page, paper) for paper in ("A4", "Letter")] == [pages, pages]


def test_reloads_stops_waits_and_broken_limits_are_on_the_sheet(phone, errands):
    page = phone(errands.folder / "cues.html")
    rows = cells(page)
    assert rows[errands.step_of("stop") - 1][2:5] == ["Stop at Clinic", "", "5 min"]
    assert rows[errands.step_of("reload") - 1][4] == "10 min"
    assert re.fullmatch(r"Wait [23] h \d\d min, until 09:00\.", page.text_content("mark"))
    assert rows[0][4:] == ["328 ft", "0 ft", "06:00"]
    assert page.text_content(".limit") == errands.plan.summary["breaches"][0]["text"]


def test_odd_names_are_as_typed(phone, odd_names):
    page = phone(odd_names.folder / "cues.html")
    assert set(page.locator("td:nth-child(3) b").all_text_contents()) == ODD_NAMES | {""}
    assert page.locator("script").count() == 0


def test_a_very_long_sheet_is_in_files_that_link_to_each_other(phone, helsinki, tmp_path, monkeypatch):
    monkeypatch.setattr(sheet, "PAGES_PER_FILE", 2)
    write_crews(dataclasses.replace(helsinki.plan, cues=helsinki.plan.cues.head(60)), tmp_path, "metric")
    links = phone(tmp_path / "1" / "cues.html").locator("nav p a").all()
    assert len(links) > 1
    steps = [row[0] for link in links for row in cells(phone(tmp_path / "1" / link.get_attribute("href")))]
    assert steps == [str(step) for step in range(1, 61)]
