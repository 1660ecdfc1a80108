"""The pages of one output folder, from the chapters just run and those kept from earlier runs."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from cahier.inputs.catalogue import Entry
from cahier.publishing import editions, manifest, pack
from cahier.publishing.folders import OutputFolder
from cahier.publishing.jobs import ChapterError, Job, chapter_files
from cahier.publishing.records import Executed, read_executed
from cahier.publishing.workbook import write_workbook


class Fresh(NamedTuple):
    """A chapter just run, and its page."""

    executed: Executed
    page: str


def stage(
    folder: OutputFolder,
    fresh: Mapping[Job, Fresh],
    kept: Mapping[str, Any],
    book: list[Entry],
    parameters: Mapping[str, Any],
    heading: Mapping[str, Any],
) -> list[Executed]:
    """`kept` gives each earlier run. Returns the chapters of the pack."""
    runs = dict(kept)
    pages: dict[str, str] = {}
    current: dict[str, Executed | None] = {}
    for job, chapter in fresh.items():
        name = job.entry.name
        runs[name], (current[name], pages[name]) = job.run, chapter
    for name, run in kept.items():
        page_file, notebook_file, _ = chapter_files(name)
        pages[name] = (folder.path / page_file).read_text(encoding="utf-8", errors="replace")
        if not run["stale"]:
            current[name] = read_executed(
                name, json.loads((folder.path / notebook_file).read_bytes())
            )
    for name, page in pages.items():
        folder.write(f"{name}.html", editions.with_surroundings(page, name, runs))
    chapters = pack.chapters_of_pack([c for _, c in sorted(current.items()) if c])
    entity, language = heading["entity"], heading["language"]
    folder.write("index.html", editions.index_page(book, runs, entity))
    folder.write("committee.html", pack.committee_page(chapters, runs, entity, language))
    write_workbook(folder.staged("results.xlsx"), chapters, language)
    folder.seal(manifest.new_manifest(runs, parameters))
    return chapters


def stage_chapter(folder: OutputFolder, job: Job, notebook: Any) -> Fresh:
    """The files that depend on this chapter alone."""
    if not (executed := read_executed(job.entry.name, notebook)):
        raise ChapterError(f"Chapter {job.label} failed: it never called book.brief().")
    _, notebook_file, result_file = job.files
    folder.write(notebook_file, notebook)
    folder.write(result_file, executed.summary["results"])
    files = sorted(path for path in job.attachments.rglob("*") if path.is_file())
    attached = [path.relative_to(job.attachments).as_posix() for path in files]
    for path, name in zip(files, attached, strict=True):
        path.replace(folder.staged(name))
    job.run.update(
        provenance=executed.summary["provenance"],
        ready=executed.summary["results"].get("ready"),
        checks=executed.summary.get("raised", []),
        attachments=attached,
    )
    return Fresh(executed, editions.study_edition(notebook, executed, job.run))
