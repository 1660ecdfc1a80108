"""The chapters, as their notebooks describe them: title, place in the book, parameters and defaults."""

import ast
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cahier.errors import InputError, listing, nearest, quoted
from cahier.inputs.samples import shipped


@dataclass(frozen=True)
class Entry:
    """One chapter. `about` is the `cahier` entry of the notebook's metadata."""

    path: Path
    about: dict[str, Any]
    defaults: dict[str, Any]
    comments: dict[str, str]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def number(self) -> str:
        return self.name[:2]

    @property
    def title(self) -> str:
        return str(self.about["title"])


def read_entry(path: Path) -> Entry:
    """Describe a notebook from its metadata and its parameters cell."""
    try:
        notebook = json.loads(path.read_text(encoding="utf-8"))
        cell = next(c for c in notebook["cells"] if "parameters" in c["metadata"].get("tags", ()))
        source = "".join(cell["source"])
        defaults = assignments(source)
        about = notebook["metadata"]["cahier"]
    except (OSError, ValueError, SyntaxError, KeyError, StopIteration):
        raise InputError(
            f"{path}: this is not a Cahier chapter. It needs its metadata and a cell tagged 'parameters' "
            "that gives each parameter a plain value."
        ) from None
    comments = dict(re.findall(r"^(\w+) = .*?  # (.*)$", source, re.MULTILINE))
    return Entry(path, about, defaults, comments)


def assignments(source: str) -> dict[str, Any]:
    """The names and plain values that a parameters cell sets."""
    return {
        statement.targets[0].id: ast.literal_eval(statement.value)
        for statement in ast.parse(source).body
        if isinstance(statement, ast.Assign) and isinstance(statement.targets[0], ast.Name)
    }


def chapters(copies: Path | None = None) -> list[Entry]:
    """Every chapter, in order. A notebook of the same name in `copies` stands in for the shipped one."""
    return [
        read_entry(copies / p.name if copies and (copies / p.name).is_file() else p)
        for p in _shipped_paths()
    ]


def _shipped_paths() -> list[Path]:
    return sorted(shipped("notebooks").glob("[0-9][0-9]_*.ipynb"))


def shipped_chapter(wanted: str) -> Entry:
    """`find_chapter` among the shipped ones. A number or a name spares reading the others."""
    named = [path for path in _shipped_paths() if wanted in (path.name[:2], path.stem)]
    return find_chapter(wanted, list(map(read_entry, named)) or chapters())


def find_chapter(wanted: str, entries: list[Entry]) -> Entry:
    """A chapter by its number or its full name."""
    for entry in entries:
        if wanted.zfill(2) == entry.number or Path(wanted).name in (entry.name, entry.path.name):
            return entry
    names = [entry.name for entry in entries]
    raise InputError(
        f"No chapter {quoted(wanted)}.{nearest(wanted, names)} The chapters: {listing(names, 20)}."
    )
