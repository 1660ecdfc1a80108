"""Python code in the five colours of the page."""

import builtins
import keyword

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexer import RegexLexer, bygroups, using, words
from pygments.lexers import PythonLexer
from pygments.token import Comment, Keyword, Name, Number, String, Text

_BUILT_IN = [name for name in dir(builtins) if name.islower() and not name.startswith("_")]
_QUOTED = "|".join(rf"{mark}(?:\\[\s\S]|[^\\])*?{mark}" for mark in ('"""', "'''", '"', "'"))


class _Colours(RegexLexer):
    """`PythonLexer` takes four times as long, to mark every name and sign. Here it reads f-strings alone."""

    tokens = {  # noqa: RUF012 (Pygments' convention)
        "root": [
            (r"(?:\.[^\W\d]\w*|[^\w#'\"])+", Text),
            (r"#.*", Comment.Single),
            (rf"(?i:r?fr?)(?:{_QUOTED})", using(PythonLexer)),
            (r'"""[\s\S]*?"""', String.Doc),
            (rf"(?i:[rbu]{{0,2}})(?:{_QUOTED})", String.Double),
            (r"(def)( +)(\w+)", bygroups(Keyword, Text, Name.Function)),
            (words(keyword.kwlist, suffix=r"\b"), Keyword),
            (words(_BUILT_IN, suffix=r"\b"), Name.Builtin),
            (r"\d[\d_]*\.?[\d_]*(?:[eE][-+]?\d+)?", Number.Float),
            (r"\w+|.", Text),
        ]
    }


_LEXER, _FORMATTER = _Colours(), HtmlFormatter(cssclass="code")


def code_html(source: str) -> str:
    return highlight(source, _LEXER, _FORMATTER)
