"""The study edition of a chapter, and the index of the book."""

import re
from collections.abc import Mapping
from html import escape
from pathlib import PurePath
from typing import Any

from cahier.inputs.catalogue import Entry, assignments
from cahier.inputs.parameters import is_path
from cahier.inputs.words import plain
from cahier.language import number
from cahier.publishing.colouring import code_html
from cahier.publishing.markup import markdown_html, render
from cahier.publishing.records import Executed, record_of, tags


def shown_value(name: str, value: Any) -> str:
    """A parameter's value for a reader. A file is known by its name: reports travel, paths do not."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_shown_item(name, item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(shown_value("", item) for item in value)
    if isinstance(value, bool):
        return str(value).lower()
    return "–" if value is None else PurePath(value).name if is_path(name) else str(value)


def shown_result(value: float, like: float = 0) -> str:
    """A result of any kind. A whole number, which may be a year, gets no separator under ten thousand."""
    if float(value).is_integer() and abs(value) < 10_000 and float(like).is_integer():
        return number(value, ".0f")
    return number(value, ",.2f" if max(abs(value), abs(like)) >= 10 else ".6g")


def _shown_item(name: str, item: Any) -> str:
    if name == "lines":
        return f"({', '.join(f'{own} {shown_value(own, value)}' for own, value in item.items())})"
    return shown_value("", item)


def study_edition(notebook: Any, executed: Executed, run: Mapping[str, Any]) -> str:
    """The whole chapter. Cells tagged `memoir` are dropped when it ran on the user's data."""
    contents: list[tuple[str, str]] = []

    def anchored(heading: re.Match[str]) -> str:
        contents.append((f"s{len(contents) + 1}", heading[1]))
        return f'<h2 id="{contents[-1][0]}">{heading[1]}</h2>'

    parts = []
    for cell in notebook["cells"]:
        if "memoir" in tags(cell) and executed.summary["provenance"] == "user":
            continue
        if "injected-parameters" in tags(cell):
            given = {name: shown_value(name, run["parameters"][name]) for name in run["given"]}
            parts.append(render("given.html", given=given))
        elif cell["cell_type"] == "markdown":
            parts.append(re.sub(r"<h2>(.*?)</h2>", anchored, markdown_html(cell["source"])))
        elif cell["cell_type"] == "code":
            parts.append(_code_cell(cell))
    return render(
        "chapter.html", chapter=executed, body="\n".join(parts), contents=contents, run=run
    )


def _code_cell(cell: Any) -> str:
    code, outputs = code_html(cell["source"]), "".join(map(_output, cell["outputs"]))
    if "parameters" in tags(cell):
        count = len(assignments(cell["source"]))
        return f'<details class="solution"><summary>The {count} parameters and their defaults</summary>{code}</details>'
    if "solution" in tags(cell):
        return f'<details class="solution"><summary>Solution</summary>{code}{outputs}</details>'
    if {"committee", "folded", "setup"} & set(tags(cell)):
        return f'<details class="folded"><summary>Code</summary>{code}</details>{outputs}'
    return code + outputs


def _output(output: Any) -> str:
    data = output.get("data", {})
    record = record_of(output)
    if record.get("kind") == "progress" or record.get("verdict") == "unanswered":
        return ""
    if "text/html" in data:
        html = re.sub(r"<style scoped>.*?</style>", "", data["text/html"], flags=re.DOTALL)
        return html if record else f'<div class="result scroll" tabindex="0">{html}</div>'
    if "image/png" in data:
        return f'<img src="data:image/png;base64,{data["image/png"].strip()}" alt="A figure drawn by the cell above">'
    return f'<pre class="result">{escape(output.get("text") or data.get("text/plain", ""))}</pre>'


def with_surroundings(page: str, name: str, runs: Mapping[str, Any]) -> str:
    """Fill in what depends on the other chapters of the folder: the links, and the out-of-date banner."""
    names = sorted(runs)
    rank = names.index(name)
    neighbours = {"before": names[:rank][-1:], "after": names[rank + 1 : rank + 2]}
    blocks = {
        "navigation": render("navigation.html", runs=runs, **neighbours),
        "status": render("status.html", stale=runs[name]["stale"]),
    }
    return re.sub(
        r"<!--(navigation|status)-->.*?<!--/\1-->",
        lambda m: f"<!--{m[1]}-->{blocks[m[1]]}<!--/{m[1]}-->",
        page,
        flags=re.DOTALL,
    )


def index_page(entries: list[Entry], runs: Mapping[str, Any], entity: str | None) -> str:
    """Reading order, what each chapter needs first, and the glossary of all of them."""
    glossary: dict[str, tuple[str, str, str]] = {}
    for entry in entries:
        for english, french in entry.about.get("glossary", {}).items():
            glossary.setdefault(plain(english), (french, english, entry.number))
    terms = sorted(glossary.values(), key=lambda term: plain(term[0]))
    return render("index.html", entries=entries, runs=runs, entity=entity, glossary=terms)
