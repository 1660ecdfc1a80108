"""All the chapters run together, and the French pack that they make."""

import re

import nbformat
import pytest
from python_calamine import CalamineWorkbook

from cahier.inputs.catalogue import chapters
from tests import validation
from tests.support import ROOT

pytestmark = pytest.mark.notebook
NUMBERS = [entry.number for entry in chapters()]


@pytest.mark.parametrize("number", NUMBERS)
def test_results_depend_on_neither_jobs_nor_language(french_book, default_run, number):
    (alone,) = default_run(number).out.glob("results/*.json")
    assert (french_book.out / "results" / alone.name).read_bytes() == alone.read_bytes()
    assert "A numerical library reported" not in default_run(number).text(number)


def test_every_executed_notebook_meets_jupyter_s_schema(french_book):
    for entry in chapters():
        nbformat.validate(nbformat.read(french_book.out / "notebooks" / entry.path.name, 4))


def test_the_pack_can_be_mailed_and_holds_no_code(french_book):
    html, text = french_book.html("committee"), french_book.text("committee")
    assert len(html.encode()) < 5e6
    assert re.findall(r'<section class="topic" id="c(\d+)"', html) == NUMBERS
    assert not re.search("<pre|<code|<script", html)
    assert not re.search(r"Warning|Traceback|\bnan\b|\bNone\b|\.py\b", text)
    assert str(ROOT) not in html


def test_the_pack_is_in_french(french_book):
    text = french_book.text("committee")
    described = " ".join(re.findall(r'alt="([^"]*)"', french_book.html("committee")))
    assert "43\u202f079" in text
    assert "31/12/2021" in text
    assert not re.findall(r".{20}(?:\b(?:the|and|of|with|is|by)\b|\d%).{20}", text + described)


def test_every_figure_has_a_text_alternative(french_book):
    for page in ("committee", *NUMBERS):
        figures = re.findall(
            r"<strong>([^<]*)</strong>.*?</figcaption>(<img[^>]*>)?", french_book.html(page)
        )
        described = [(title, re.search('alt="([^"]*)"', img)[1]) for title, img in figures if img]
        assert described
        assert not [alt for title, alt in described if len(alt) < len(title) + 10]


def test_the_workbook_holds_every_table_of_the_pack(french_book):
    book = CalamineWorkbook.from_path(french_book.out / "results.xlsx")
    contents, *sheets = book.sheet_names
    assert len(sheets) == french_book.html("committee").count("<table>")
    assert [row[0] for row in book.get_sheet_by_name(contents).to_python()[1:]] == sheets
    total = book.get_sheet_by_name(
        next(name for name in sheets if name.startswith("03.1 "))
    ).to_python()[-1]
    assert total[2] == pytest.approx(43_079.19, abs=0.005)


def test_the_validation_page_gives_todays_figures(french_book):
    def figures(text):
        rows = [line.split(" | ") for line in text.splitlines() if line.startswith("| ")]
        return [(row[0], row[1], row[2], row[4]) for row in rows if row[1] != "Printed"]

    stored = figures(validation.PAGE.read_text(encoding="utf-8").split(validation.MARK)[1])
    for old, new in zip(stored, figures(validation.tables(french_book.out)), strict=True):
        ours = [float(re.sub("[,%]", "", row[2])) for row in (old, new)]
        assert (old[:2], old[3], ours[0]) == (new[:2], new[3], pytest.approx(ours[1], rel=1e-3))
