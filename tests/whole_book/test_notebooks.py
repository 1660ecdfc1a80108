"""What every stored notebook must have, checked without running it."""

import nbformat
import pytest

from cahier.inputs.catalogue import chapters
from cahier.publishing.records import tags

BOOK = chapters()
# Chapter 14 follows its memoir's rate, and the number of draws is sized to each model.
OWN_DEFAULTS = {"simulations", "discount_rate", "claims_handling_rate", "commission"}


@pytest.mark.parametrize("entry", BOOK, ids=lambda entry: entry.number)
def test_a_chapter_has_the_common_skeleton(entry):
    notebook = nbformat.read(entry.path, 4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert sum("solution" in tags(cell) for cell in code) >= 3
    for heading in ("Parameters", "Where", "For the committee", "Exercises", "Sources"):
        assert f"## {heading}" in prose
    assert prose.count("**Check yourself.**") == prose.count("*Answer.*") > 0
    for cell in code:
        for_pack = "book.committee()" in cell.source and "write_plan" not in cell.source
        assert for_pack == ("committee" in tags(cell)), cell.source
        assert "parameters" in tags(cell) or len(cell.source.splitlines()) <= 30, cell.source
    assert all(number < entry.number for number in entry.about["needs"])


def test_a_parameter_has_one_default_in_all_chapters():
    defaults = {}
    for entry in BOOK:
        for name, value in entry.defaults.items():
            defaults.setdefault(name, set()).add(repr(value))
    assert {name for name, values in defaults.items() if len(values) > 1} <= OWN_DEFAULTS
