"""The committee pack: one page with no code, and its tables as a workbook."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cahier.exhibits import PROVENANCE_NAMES
from cahier.inputs.exports import new_workbook, sheet_title, write_cell
from cahier.inputs.parameters import is_path
from cahier.language import speaking, tr
from cahier.publishing.editions import shown_value
from cahier.publishing.manifest import versions
from cahier.publishing.markup import render
from cahier.publishing.records import Executed

# What a first screen has room for. The other warnings and decisions follow it.
FRONT = {"headline": 8, "warning": 4, "decision": 4}
_FRENCH_SPACE = re.compile(r" (?=[:;?%»](?:\W|$))|(?<=«) ")  # a line must not break there


def chapters_of_pack(current: list[Executed]) -> list[Executed]:
    """Once a chapter rests on the user's data, those that ran on samples stay out."""
    return [chapter for chapter in current if chapter.summary["provenance"] == "user"] or current


def committee_page(
    chapters: list[Executed], runs: Mapping[str, Any], entity: str | None, language: str
) -> str:
    """The first screen, what it had no room for, a section for each chapter, then the back matter."""
    ranked = sorted(chapters, key=lambda chapter: chapter.about.get("priority", 99))
    front, more = {}, {}
    for kind, room in FRONT.items():
        items = _by_urgency(ranked, kind)
        front[kind], more[kind] = (
            sorted(part, key=lambda item: item[0].name) for part in (items[:room], items[room:])
        )
    shown = [runs[chapter.name] for chapter in chapters]
    with speaking(language):
        page = render(
            "committee.html",
            chapters=chapters,
            front=front,
            more=more,
            checks=_checks(chapters),
            entity=entity,
            language=language,
            facts={key: _distinct(ranked, key) for key in ("valuation", "unit")},
            sample=all(chapter.summary["provenance"] != "user" for chapter in chapters),
            stale=[name[:2] for name, run in runs.items() if run["stale"]],
            given={
                n: shown_value(n, run["parameters"][n])
                for run in shown
                for n in run["given"]
                if not is_path(n)
            },
            inputs={
                shown_value(n, file["path"]): file["sha256"]
                for run in shown
                for n, file in run["inputs"].items()
            },
            seeds=sorted(
                {run["parameters"]["seed"] for run in shown if "seed" in run["parameters"]}
            ),
            run_at=max(run["run_at"] for run in shown)[:10],
            versions=versions(),
        )
    return _FRENCH_SPACE.sub("\u00a0", page) if language == "fr" else page


def _by_urgency(ranked: list[Executed], kind: str) -> list[tuple[Executed, dict[str, Any]]]:
    """Doubts about the data, then each chapter's first item, then its second. Nothing is said twice."""
    items = [(turn, c, exhibit) for c in ranked for turn, exhibit in enumerate(c.of_kind(kind))]
    if kind == "warning":
        by_name = sorted(ranked, key=lambda chapter: chapter.name)
        items += [(-1, c, {"text": text}) for c in by_name for text in c.summary["cautions"]]
    distinct: dict[object, tuple[Executed, dict[str, Any]]] = {}
    for _, chapter, exhibit in sorted(items, key=lambda item: item[0]):
        distinct.setdefault((exhibit.get("label"), exhibit["text"]), (chapter, exhibit))
    return list(distinct.values())


def _checks(chapters: list[Executed]) -> list[tuple[Executed, list[str]]]:
    """Each note once, under the first chapter that made it: several chapters read the same file."""
    seen: set[str] = set()
    checks = []
    for chapter in chapters:
        if new := [note for note in chapter.summary["checks"] if note not in seen]:
            checks.append((chapter, new))
            seen.update(new)
    return checks


def _distinct(chapters: list[Executed], key: str) -> list[str]:
    return list(dict.fromkeys(chapter.summary[key] for chapter in chapters if chapter.summary[key]))


def excel_format(spec: str | None) -> str:
    """The Excel number format that shows a value as the Python spec does."""
    found = re.fullmatch(r"(\+?)(,?)\.([0-9]+)([f%])", spec or "")
    if not found:
        return "General"
    sign, grouped, decimals, kind = found.groups()
    body = (
        ("#,##0" if grouped else "0")
        + ("." + "0" * int(decimals) if int(decimals) else "")
        + "%" * (kind == "%")
    )
    return f"+{body};-{body};{body}" if sign else body


def write_workbook(path: Path, chapters: list[Executed], language: str) -> None:
    """A contents sheet, then one sheet for each table of the pack."""
    with speaking(language), new_workbook(path) as book:
        title, bold = (
            book.add_format({"bold": True, "font_size": 13}),
            book.add_format({"bold": True, "bottom": 1}),
        )
        contents = book.add_worksheet(tr("Contents", "Sommaire"))
        heads = tr("Sheet,Topic,Table,Unit,Data", "Feuille,Sujet,Tableau,Unité,Données").split(",")
        contents.write_row(0, 0, heads, bold)
        for column, width in enumerate((10, 42, 80, 22, 22)):
            contents.set_column(column, column, width)
        tables = [
            (c, rank, exhibit)
            for c in chapters
            for rank, exhibit in enumerate(c.of_kind("table"), start=1)
        ]
        for line, (chapter, rank, exhibit) in enumerate(tables, start=1):
            sheet = book.add_worksheet(
                sheet_title(f"{chapter.number}.{rank}", list(book.sheetnames))
            )
            data = tr(PROVENANCE_NAMES[exhibit["provenance"]])
            contents.write_url(line, 0, f"internal:'{sheet.name}'!A1", string=sheet.name)
            for column, text in enumerate(
                (chapter.title(language), exhibit["text"], exhibit["unit"], data), start=1
            ):
                write_cell(contents, line, column, text)
            write_cell(sheet, 0, 0, exhibit["text"], title)
            write_cell(sheet, 1, 0, " · ".join(filter(None, (exhibit["unit"], data))))
            _write_table(book, sheet, exhibit["table"], bold)


def _write_table(book: Any, sheet: Any, table: Mapping[str, Any], header_style: Any) -> None:
    for column, header in enumerate(table["headers"]):
        write_cell(sheet, 3, column, header, header_style)
        width = max(len(text) for text in [header, *(row[column][2] for row in table["rows"])])
        sheet.set_column(column, column, min(width + 3, 70))
    for line, row in enumerate(table["rows"], start=1):
        is_total = table["total"] and line == len(table["rows"])
        for column, (value, spec, _) in enumerate(row):
            style = book.add_format(
                {"num_format": excel_format(spec), "bold": is_total, "top": int(is_total)}
            )
            write_cell(sheet, 3 + line, column, value, style)
    sheet.freeze_panes(4, table["keys"])
