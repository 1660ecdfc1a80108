"""The page's colours, against those that Pygments' own Python lexer would give."""

import re
from html import unescape

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from cahier.inputs.catalogue import chapters
from cahier.publishing.colouring import code_html
from tests.support import ROOT

STYLE = (ROOT / "helpers/cahier/publishing/templates/chapter.css").read_text(encoding="utf-8")
COLOURS = {
    name: rule
    for names, rule in re.findall(r"^(\.code \..*)\{(.*)\}", STYLE, re.MULTILINE)
    for name in re.findall(r"\.code \.(\w+)", names)
}


def letters(html):
    pieces = re.findall(r'<span class="([^"]*)">([^<]*)</span>|<[^>]*>|([^<]+)', html)
    return [
        (letter, COLOURS.get(kind))
        for kind, marked, bare in pieces
        for letter in unescape(marked + bare)
        if not letter.isspace()
    ]


@pytest.mark.parametrize("entry", chapters(), ids=lambda entry: entry.number)
def test_the_book_has_the_colours_of_the_full_lexer(entry):
    for cell in nbformat.read(entry.path, 4).cells:
        if cell.cell_type == "code":
            theirs = highlight(cell.source, PythonLexer(), HtmlFormatter())
            assert letters(code_html(cell.source)) == letters(theirs)


@given(st.text("f\"'\\#<>&{}%.e1é \n"))
def test_code_that_is_not_python_is_shown_whole(source):
    assert [letter for letter, _ in letters(code_html(source))] == list("".join(source.split()))
