"""A whole run: check, execute what has changed, stage every page, then publish at once."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.console import Console

from cahier.errors import InputError
from cahier.inputs.catalogue import Entry
from cahier.publishing import exports, manifest
from cahier.publishing.folders import OutputFolder, opened, publish
from cahier.publishing.jobs import Job, chapter_files
from cahier.publishing.studies import Study, folder_name

_SHARED_FILES = ("index.html", "committee.html", "results.xlsx")
SCENARIOS_PAGE = "scenarios.html"


@dataclass(frozen=True)
class Outcome:
    """The page to open, each job that stands with its entry in the manifest, and why each other scenario failed."""

    page: Path
    runs: dict[str, Mapping[str, Any]]
    failures: dict[str, Exception]


def run_study(
    study: Study,
    chosen: Mapping[str, Sequence[Entry]],
    book: list[Entry],
    out: Path,
    workers: int,
    console: Console,
    force: bool = False,
) -> Outcome:
    """Run, for each scenario, the chapters chosen for it. If all scenarios fail, the first failure is raised."""
    hashes = manifest.Hashes()
    with ExitStack() as stack:
        root = stack.enter_context(opened(out))
        folders = {
            name: stack.enter_context(opened(out / folder_name(name))) for name in study.scenarios
        } or {"": root}
        root.claim([SCENARIOS_PAGE] if study.scenarios else [])
        jobs = [
            _job(entry, study.variants[scenario], scenario, folder, hashes)
            for scenario, folder in folders.items()
            for entry in chosen[scenario]
        ]
        exports.place_exports(jobs)
        due = [job for job in jobs if force or not _unchanged(job, folders[job.scenario])]
        for job in jobs:
            if job not in due:
                console.print(f"  {job.label}  unchanged")
        stack.enter_context(exports.staging(due))
        done, failures = _execute(due, folders, workers, console, hashes)
        if len(failures) == len(folders):
            raise next(iter(failures.values()))
        moves = [move for job in done for move in exports.export_moves(job)]
        # A chapter that read an export's earlier version is now out of date.
        hashes.update(
            {
                e["path"]: e["sha256"]
                for job in done
                for e in job.run["exports"].values()
                if e["sha256"]
            }
        )
        packs, staged, runs = {}, [], dict[str, Mapping[str, Any]]()
        for scenario, folder in folders.items():
            if scenario in failures:
                continue
            own = [job for job in jobs if job.scenario == scenario]
            fresh = {job: done[job] for job in own if job in done}
            parameters = study.variants[scenario]
            kept = _kept(folder, own, fresh, book, parameters, hashes, console)
            runs |= {job.label: kept.get(job.entry.name, job.run) for job in own}
            if fresh or study.scenarios or not _same_pages(folder, kept, parameters):
                from cahier.publishing.staging import stage

                packs[scenario] = stage(
                    folder, fresh, kept, book, parameters, own[0].run["parameters"]
                )
                staged.append(folder)
        if study.scenarios:
            from cahier.publishing.scenarios import scenarios_page

            root.write(SCENARIOS_PAGE, scenarios_page(packs, study))
            root.seal({"scenarios": {name: folder_name(name) for name in packs}})
            staged.append(root)
        for copy in publish(staged, moves):
            console.print(f"A file that had been edited is kept as {copy}")
    return Outcome(out / (SCENARIOS_PAGE if study.scenarios else "index.html"), runs, failures)


def _job(
    entry: Entry,
    parameters: Mapping[str, Any],
    scenario: str,
    folder: OutputFolder,
    hashes: manifest.Hashes,
) -> Job:
    given = {key: value for key, value in parameters.items() if key in entry.defaults}
    if (previous := given.get("previous_closing")) and Path(
        previous
    ).resolve() == folder.path.resolve():
        raise InputError(
            "previous_closing is this run's output folder, which it would replace. Choose another --out."
        )
    folder.claim([*_SHARED_FILES, *chapter_files(entry.name), *entry.about.get("attachments", ())])
    run = manifest.describe_run(entry, given, hashes)
    return Job(entry, given, scenario, run, folder.scratch / entry.number)


def _unchanged(job: Job, folder: OutputFolder) -> bool:
    """Whether the folder already holds this very run, with all that it wrote."""
    earlier = folder.manifest.get("chapters", {}).get(job.entry.name, {})
    same = ("parameters", "given", "inputs", "notebook_sha256", "code_sha256")
    if any(earlier.get(key) != job.run[key] for key in same):
        return False
    written = earlier["exports"]
    return all(map(folder.untouched, [*job.files, *earlier["attachments"]])) and all(
        written[name]["path"] == export["path"]
        and written[name]["sha256"] == manifest.sha256(Path(export["path"]))
        for name, export in job.run["exports"].items()
    )


def _execute(
    jobs: Sequence[Job],
    folders: Mapping[str, OutputFolder],
    workers: int,
    console: Console,
    hashes: manifest.Hashes,
) -> tuple[dict[Job, Any], dict[str, Exception]]:
    if not jobs:
        return {}, {}
    from cahier.publishing.execution import execute  # slow to load

    def finish(job: Job, notebook: Any) -> Any:
        from cahier.publishing.staging import stage_chapter  # not before the first kernels start

        return stage_chapter(folders[job.scenario], job, notebook)

    before = dict(hashes)
    done, failures = execute(jobs, workers, console, finish)
    hashes.clear()
    for path, digest in before.items():
        if hashes[path] != digest:
            raise InputError(
                f"{path} changed during the run, so the chapters may disagree. Run again."
            )
    return done, failures


def _kept(
    folder: OutputFolder,
    jobs: Sequence[Job],
    fresh: Mapping[Job, Any],
    book: list[Entry],
    parameters: Mapping[str, Any],
    hashes: manifest.Hashes,
    console: Console,
) -> dict[str, Any]:
    """The earlier runs that stay in the folder, each marked if it is out of date."""
    entries, kept = {entry.name: entry for entry in book}, {}
    in_play = {*parameters, *(key for job in jobs for key in job.entry.defaults)}
    rerun = {job.entry.name for job in fresh}
    for name, earlier in folder.manifest.get("chapters", {}).items():
        if name in rerun or not (folder.path / chapter_files(name)[0]).is_file():
            continue
        stale = manifest.stale_reason(earlier, entries.get(name), parameters, in_play, hashes)
        if not stale and not all(map(folder.untouched, chapter_files(name))):
            stale = "one of its files was edited or removed"
        kept[name] = earlier | {"stale": stale}
        if stale:
            console.print(f"  {name} is kept but marked out of date: {stale}")
    for job in fresh:
        for name, file in job.run["inputs"].items():
            if hashes[file["path"]] != file["sha256"]:
                console.print(
                    f"Warning: {job.label} read {name} before this run replaced that file. Run again."
                )
    return kept


def _same_pages(
    folder: OutputFolder, kept: Mapping[str, Any], parameters: Mapping[str, Any]
) -> bool:
    before = folder.manifest
    same = (before["chapters"], before["parameters"]) == (kept, parameters)
    return same and all(map(folder.untouched, _SHARED_FILES))
