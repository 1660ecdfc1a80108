"""Markdown, formulas and page templates as HTML that needs no network and no script."""

import base64
import re
from functools import cache
from html import unescape
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from cahier.exhibits import PROVENANCE_NAMES
from cahier.language import Text, day, number, phrase, tr
from cahier.publishing.colouring import code_html

MATHS_FONT = Path(__file__).with_name("fonts") / "cahier-math.woff"
# MathML sets "ln x" as "lnx".
_FUNCTION = re.compile(
    r"<mi>(?:ln|exp|det|tanh)</mi>(?=<(?:mi|msub|msup|msubsup|mfrac|mover|mo>det))"
)
_ANSWER = re.compile(r"<p><em>Answer\.</em>(.*?)</p>", re.DOTALL)
_FOLD = re.compile(r"<p>&lt;details&gt;&lt;summary&gt;(\w+)&lt;/summary&gt;</p>")
_FENCE = re.compile(r'<pre><code class="language-python">(.*?)</code></pre>', re.DOTALL)


def _mathml(latex: str, options: dict[str, Any]) -> str:
    return _formula(latex.strip(), "block" if options["display_mode"] else "inline")


@cache
def _formula(latex: str, display: str) -> str:
    formula = convert(latex, display=display)
    formula = _FUNCTION.sub(r'\g<0><mspace width="0.17em"/>', formula)
    formula = formula.replace(
        "&#x02015;", "&#x00305;"
    )  # the overline that a maths font can stretch
    return formula.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False, "typographer": True}).enable(
        ["table", "smartquotes"]
    )
    return parser.use(dollarmath_plugin, renderer=_mathml, allow_labels=False, double_inline=True)


def markdown_html(source: str) -> str:
    """No HTML is let through but the fold of an answer or a solution, which JupyterLab shows folded too."""
    html = _ANSWER.sub(r"<details><summary>Answer</summary>\1</details>", _parser().render(source))
    html = _FOLD.sub(r'<details class="solution"><summary>\1</summary>', html)
    html = html.replace("<p>&lt;/details&gt;</p>", "</details>")
    html = _FENCE.sub(lambda block: code_html(unescape(block[1])), html)
    return html.replace("<table>", '<div class="scroll prose" tabindex="0"><table>').replace(
        "</table>", "</table></div>"
    )


def _plural(*forms_and_count: Any, **values: Any) -> str:
    agreeing = Text.plural  # the templates hold the sentences
    return tr(agreeing(*forms_and_count, **values))


@cache
def _maths_font() -> str:
    return base64.b64encode(MATHS_FONT.read_bytes()).decode()


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("cahier.publishing"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(tr=tr, day=day, number=number, provenance_names=PROVENANCE_NAMES)
    environment.globals.update(phrase=phrase, plural=_plural, maths_font=_maths_font)
    return environment


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values)
