"""The manual: its example files are read, its code on them runs, and its links lead somewhere."""

import re

import pytest

from cahier.finance import read_curve
from cahier.publishing.studies import read_study
from cahier.triangles import read_triangle, triangle_from_ledger
from tests.support import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *ROOT.glob("[dr]*/README.md"), *DOCS.rglob("*.md")]


def blocks(page, opening):
    return re.findall(rf"^```{opening}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A folder with each block that names a file after its language."""
    monkeypatch.chdir(tmp_path)
    for page in PAGES:
        for name, text in blocks(page, r"\w+ (\S+)"):
            (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def test_the_example_files_are_read(examples):
    assert read_triangle("long.csv").latest.to_dict() == {2023: 1750, 2024: 1300}
    assert read_curve("curve.csv").spot(3) == pytest.approx(0.0265)
    tables = {"case_reserves": "case_reserves.csv", "clients": "clients.csv"}
    incurred = triangle_from_ledger(
        "payments.csv", "2024-12-31", measure="incurred", segment="Property", **tables
    )
    assert incurred.latest.sum() == 400 + 280
    assert read_study(examples / "study.yaml", {}).parameters["language"] == "fr"
    assert len(read_study(examples / "scenarios.yaml", {}).scenarios) == 2


@pytest.mark.parametrize("page", ["../README.md", "methods/reserving.md", "methods/uncertainty.md"])
def test_the_code_on_those_files_runs(examples, page):
    names = {}
    exec("\n".join(blocks(DOCS / page, "python")), names)
    assert names["t"].latest.sum() == 180 + 192 + 175 + 130


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
