"""The command line. Bad input exits with 2, any other failure with 1, and a withheld figure with 3 if asked."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from cahier.errors import InputError

app = typer.Typer(
    help="An actuarial study workbook: run its notebooks, on its samples or on your files.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
_OPTIONS = {"-p", "-f", "--out", "--jobs", "--own", "--force", "--strict", "--verbose"}
Chapters = Annotated[
    list[str] | None, typer.Argument(help="A number such as 03, or a full name. Default: all.")
]


@app.command()
def run(
    chapter: Chapters = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option("-p", "--parameter", metavar="NAME VALUE", help="Set a parameter."),
    ] = None,
    file: Annotated[Path | None, typer.Option("-f", "--file", help="A study file (YAML).")] = None,
    out: Annotated[Path, typer.Option(help="The output folder.")] = Path("reports"),
    jobs: Annotated[
        int | None,
        typer.Option(
            min=1, help="Chapters run at once. Default: one more than the cores, 8 at most."
        ),
    ] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show the traceback of a chapter that fails.")
    ] = False,
    own: Annotated[
        bool, typer.Option("--own", help="Run only the chapters that have your data.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Run even the chapters that are unchanged.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 if a figure is not ready to adopt.")
    ] = False,
) -> None:
    """Execute chapters and write their reports."""
    from cahier.inputs.catalogue import chapters
    from cahier.inputs.samples import shipped
    from cahier.publishing.jobs import ChapterError
    from cahier.publishing.runs import run_study
    from cahier.publishing.selection import chosen_chapters, not_ready, remarks
    from cahier.publishing.studies import read_study

    console = Console(soft_wrap=True, markup=False, highlight=False)
    copies = (file.parent if file else Path()) / "notebooks"
    # A folder of reports has a notebooks folder too, but of executed ones.
    book = chapters(None if (copies.parent / ".cahier").exists() else copies)
    overrides = _pairs(parameter or [])
    study = read_study(file, overrides)
    chosen = chosen_chapters(study, book, chapter or study.chapters, own)
    entries = {entry.name: entry for some in chosen.values() for entry in some}.values()
    if any(entry.path.resolve().parent != shipped("notebooks").resolve() for entry in entries):
        console.print(f"Using the notebooks in {copies}")
    console.print(f"Running {len(entries)} chapter{'s' * (len(entries) > 1)}")
    try:
        outcome = run_study(
            study, chosen, book, out, jobs or min((os.cpu_count() or 1) + 1, 8), console, force
        )
    except ChapterError as error:
        _report(error, verbose, "Earlier reports are unchanged.")
        raise typer.Exit(1) from None
    withheld = not_ready(outcome.runs)
    console.print(
        *remarks(study, entries, outcome.runs), *withheld, f"Done. Open {outcome.page}", sep="\n"
    )
    for failure in outcome.failures.values():
        _report(failure, verbose, "Its folder is unchanged, and the other scenarios were written.")
    if outcome.failures:
        raise typer.Exit(
            2 if all(isinstance(e, InputError) for e in outcome.failures.values()) else 1
        )
    if strict and withheld:
        raise typer.Exit(3)


def _report(error: Exception, verbose: bool, what_is_left: str) -> None:
    details = getattr(error, "__notes__", [])
    hint = " Add --verbose for the traceback." if details and not verbose else ""
    print(*details * verbose, f"Error: {error}\n{what_is_left}{hint}", sep="\n", file=sys.stderr)


@app.command("list")
def list_chapters(chapter: Chapters = None) -> None:
    """Show the chapters, and each one's parameters with their defaults."""
    from cahier.inputs.catalogue import chapters, find_chapter

    book = chapters()
    for entry in [find_chapter(name, book) for name in chapter] if chapter else book:
        print(f"{entry.name}: {entry.title}")
        for name, default in entry.defaults.items():
            print(f"    {f'{name} = {default!r}':<36} {entry.comments.get(name, '')}")
        print()


@app.command()
def init(folder: Path) -> None:
    """Copy the notebooks, the data and a commented study file into a folder."""
    from cahier.publishing.starter import copy_workbook

    copy_workbook(folder)
    print(f"Edit {folder / 'study.yaml'}, then, from that folder: cahier run -f study.yaml")


@app.command()
def compare(a: Path, b: Path) -> None:
    """Show what moved between two output folders: headline figures, results, parameters and input files."""
    from cahier.publishing import comparison

    console = Console(width=None if sys.stdout.isatty() else 160)
    comparison.print_comparison(a, b, console)


def _pairs(joined: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in joined:
        name, found, value = item.partition("=")
        if not found or name in pairs:
            raise InputError(
                f"-p {name}: {'it is given twice' if found else 'a value must follow the name'}."
            )
        pairs[name] = value
    return pairs


def _joined(arguments: list[str]) -> list[str]:
    """Turn papermill's `-p NAME VALUE` into one argument, since Typer cannot repeat an option of two."""
    result, rest = [], list(arguments)
    while rest:
        argument = rest.pop(0)
        if argument in ("-p", "--parameter") and rest:
            taken = 1 if "=" in rest[0] or set(rest[1:2]) & _OPTIONS else 2
            argument, rest = f"--parameter={'='.join(rest[:taken])}", rest[taken:]
        result.append(argument)
    return result


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn its failure into one message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(_joined(sys.argv[1:] if arguments is None else arguments), prog_name="cahier")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        if stop.code == 130:  # Typer's code for Ctrl-C
            sys.exit("Error: Interrupted. Earlier reports are unchanged.")
        raise
