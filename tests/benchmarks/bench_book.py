"""The whole book, against as many notebooks that only import the same libraries."""

import ast
import tempfile
from pathlib import Path

import nbformat

from cahier.inputs.catalogue import chapters
from tests.benchmarks.measures import in_turns, within
from tests.support import ROOT, cahier

LIST_MODULES = "import sys; print(*sys.modules)"


def imported_by(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def write(folder, entry, notebook):
    (Path(folder) / "notebooks").mkdir(exist_ok=True)
    nbformat.write(notebook, Path(folder) / "notebooks" / entry.path.name)


def import_only(entry, executed, in_helpers):
    """The modules that the chapter or a helper names, and that its run really loaded.

    Helpers import their heavy libraries on first use, so a notebook's own import lines would miss them.
    """
    code = [cell for cell in executed.cells if cell.cell_type == "code"]
    named = in_helpers.union(*(imported_by(cell.source) for cell in code))
    loaded = [name for name in code[-1].outputs[0].text.split() if name in named]
    lines = [f"__import__({name!r})" for name in loaded]
    lines += ["from cahier.charts import Chapter", f"Chapter({entry.number!r}, globals()).close()"]
    notebook = nbformat.read(entry.path, 4)
    parameters = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]
    notebook.cells = [*parameters, nbformat.v4.new_code_cell("\n".join(lines))]
    return notebook


def run(folder):
    cahier("run", "--force", cwd=folder, check=True)


def measure():
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "helpers").rglob("*.py")]
    in_helpers = {name for source in sources for name in imported_by(source)}
    with tempfile.TemporaryDirectory() as real, tempfile.TemporaryDirectory() as empty:
        for entry in chapters():
            notebook = nbformat.read(entry.path, 4)
            notebook.cells.append(nbformat.v4.new_code_cell(LIST_MODULES))
            write(real, entry, notebook)
        run(real)
        for entry in chapters():
            executed = nbformat.read(Path(real) / "reports" / "notebooks" / entry.path.name, 4)
            write(empty, entry, import_only(entry, executed, in_helpers))
        ours, baseline = in_turns(lambda: run(real), lambda: run(empty), rounds=9)
    yield within("All seventeen chapters", ours, baseline, "importing their libraries", 2)
