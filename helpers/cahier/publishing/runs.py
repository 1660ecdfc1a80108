"""A whole run: check, execute, stage every page, then publish at once."""

import json
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import nbformat
from rich.console import Console

from cahier.errors import InputError
from cahier.inputs.catalogue import Entry
from cahier.publishing import editions, manifest, pack
from cahier.publishing.comparison import scenarios_page
from cahier.publishing.execution import ChapterError, Job, execute
from cahier.publishing.folders import OutputFolder, opened, publish
from cahier.publishing.records import Executed, read_executed
from cahier.publishing.studies import Study, folder_name
from cahier.publishing.workbook import write_workbook

_SHARED_FILES = ("index.html", "committee.html", "results.xlsx")
SCENARIOS_PAGE = "scenarios.html"


def _files(name: str) -> tuple[str, str, str]:
    return f"{name}.html", f"notebooks/{name}.ipynb", f"results/{name}.json"


def run_study(
    study: Study, chosen: list[Entry], book: list[Entry], out: Path, workers: int, console: Console
) -> Path:
    """Run the chosen chapters of the book, for each scenario. Returns the page to open."""
    variants = study.scenarios or {"": study.parameters}
    hashes = manifest.Hashes()
    jobs = [
        Job(
            entry,
            {key: value for key, value in parameters.items() if key in entry.defaults},
            scenario,
        )
        for scenario, parameters in variants.items()
        for entry in chosen
    ]
    runs = [manifest.describe_run(job.entry, job.given, hashes) for job in jobs]
    with ExitStack() as stack:
        root = stack.enter_context(opened(out))
        folders = {
            name: stack.enter_context(opened(out / folder_name(name))) for name in study.scenarios
        } or {"": root}
        root.claim([SCENARIOS_PAGE] if study.scenarios else [])
        for folder in folders.values():
            folder.claim(
                [*_SHARED_FILES, *(file for entry in chosen for file in _files(entry.name))]
            )
        before = dict(hashes)
        notebooks = execute(jobs, workers, console)
        hashes.clear()
        for path, digest in before.items():
            if hashes[path] != digest:
                raise InputError(
                    f"{path} changed during the run, so the chapters may disagree. Run again."
                )
        packs = {}
        for scenario, folder in folders.items():
            fresh = {
                j.entry.name: (n, r)
                for j, n, r in zip(jobs, notebooks, runs, strict=True)
                if j.scenario == scenario
            }
            packs[scenario] = _stage(folder, fresh, book, variants[scenario], hashes, console)
        if study.scenarios:
            root.write(SCENARIOS_PAGE, scenarios_page(packs, study))
            root.seal({"scenarios": {name: folder_name(name) for name in study.scenarios}})
        for kept in publish({root, *folders.values()}):
            console.print(f"A file that had been edited is kept as {kept}", markup=False)
    return out / (SCENARIOS_PAGE if study.scenarios else "index.html")


def _stage(
    folder: OutputFolder,
    fresh: Mapping[str, tuple[Any, dict[str, Any]]],
    book: list[Entry],
    parameters: Mapping[str, Any],
    hashes: manifest.Hashes,
    console: Console,
) -> list[Executed]:
    """Write one folder's pages, from the chapters just run and those kept. Returns the chapters of its pack."""
    runs: dict[str, Any] = {}
    pages: dict[str, str] = {}
    current: dict[str, Executed | None] = {}
    for name, (notebook, run) in fresh.items():
        if not (executed := read_executed(name, notebook)):
            raise ChapterError(f"Chapter {name} failed: it never called book.close().")
        _, notebook_file, result_file = _files(name)
        folder.write(notebook_file, nbformat.writes(notebook))
        folder.write(result_file, executed.summary["results"])
        runs[name] = run | {"provenance": executed.summary["provenance"]}
        current[name], pages[name] = executed, editions.study_edition(notebook, executed, run)

    entries = {entry.name: entry for entry in book}
    in_play = {*parameters, *(key for name in fresh for key in entries[name].defaults)}
    for name, earlier in folder.manifest.get("chapters", {}).items():
        page_file, notebook_file, _ = _files(name)
        if name in fresh or not (folder.path / page_file).is_file():
            continue
        stale = manifest.stale_reason(earlier, entries.get(name), parameters, in_play, hashes)
        if not stale and not all(map(folder.untouched, _files(name))):
            stale = "one of its files was edited or removed"
        runs[name] = earlier | {"stale": stale}
        pages[name] = (folder.path / page_file).read_text(encoding="utf-8", errors="replace")
        if stale:
            console.print(
                f"  {name} is kept but marked out of date: {stale}", markup=False, highlight=False
            )
        else:
            current[name] = read_executed(
                name, json.loads((folder.path / notebook_file).read_bytes())
            )

    for name, page in pages.items():
        folder.write(f"{name}.html", editions.with_surroundings(page, name, runs))
    first = next(iter(fresh.values()))[1]["parameters"]
    chapters = pack.chapters_of_pack(
        [executed for _, executed in sorted(current.items()) if executed]
    )
    folder.write("index.html", editions.index_page(book, runs, first["entity"]))
    folder.write(
        "committee.html", pack.committee_page(chapters, runs, first["entity"], first["language"])
    )
    write_workbook(folder.staged("results.xlsx"), chapters, first["language"])
    folder.seal(manifest.new_manifest(runs, parameters))
    return chapters
