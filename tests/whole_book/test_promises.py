"""Names that users' programs rely on. `released_names.json` may grow, and never loses a name."""

import importlib
import inspect
import json
from pathlib import Path

import pytest

from cahier.inputs.catalogue import chapters

RELEASED = json.loads(Path(__file__).with_name("released_names.json").read_text())


@pytest.mark.parametrize("package", RELEASED["python"])
def test_functions_and_their_arguments(package):
    module = importlib.import_module(package)
    assert set(module.__all__) == set(RELEASED["python"][package]), "list a new public name"
    for name, released in RELEASED["python"][package].items():
        if released:
            arguments = inspect.signature(getattr(module, name)).parameters.values()
            by_place = [a.name for a in arguments if a.kind <= a.POSITIONAL_OR_KEYWORD]
            positional, _, keywords = (part.split() for part in released.partition("*"))
            assert by_place[: len(positional)] == positional, name
            assert set(keywords) <= {a.name for a in arguments}, name


@pytest.mark.notebook
@pytest.mark.parametrize("entry", chapters(), ids=lambda entry: entry.number)
def test_parameters_and_result_names(french_book, entry):
    released = RELEASED["chapters"][entry.name]
    assert set(released["parameters"].split()) <= set(entry.defaults)
    assert set(released["results"].split()) <= set(french_book.results(entry.number))
