"""The command line. Bad input exits with 2, any other failure with 1."""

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
        typer.Option(min=1, help="Chapters run at once. Default: one a core, 8 at most."),
    ] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show the traceback of a chapter that fails.")
    ] = False,
) -> None:
    """Execute chapters and write their reports."""
    from cahier.inputs.catalogue import chapters, find_chapter
    from cahier.inputs.samples import shipped
    from cahier.publishing.studies import read_study

    console = Console(soft_wrap=True, markup=False, highlight=False)
    copies = (file.parent if file else Path()) / "notebooks"
    # A folder of reports has a notebooks folder too, but of executed ones.
    book = chapters(None if (copies.parent / ".cahier").exists() else copies)
    chosen = [
        entry
        for entry in book
        if not chapter or entry in [find_chapter(name, book) for name in chapter]
    ]
    overrides = _pairs(parameter or [])
    study = read_study(file, overrides)
    if unused := [
        name for name in overrides if not any(name in entry.defaults for entry in chosen)
    ]:
        console.print(f"Warning: no chapter of this run uses {', '.join(unused)}.")
    if any(entry.path.resolve().parent != shipped("notebooks").resolve() for entry in chosen):
        console.print(f"Using the notebooks in {copies}")
    console.print(f"Running {len(chosen)} chapter{'s' * (len(chosen) > 1)}")
    # Slow to load, so a mistyped parameter is refused first.
    from cahier.publishing.execution import ChapterError
    from cahier.publishing.runs import run_study

    try:
        page = run_study(study, chosen, book, out, jobs or min(os.cpu_count() or 1, 8), console)
    except ChapterError as error:
        details = getattr(error, "__notes__", [])
        hint = " Add --verbose for the traceback." if details and not verbose else ""
        print(
            *details * verbose,
            f"Error: {error}\nEarlier reports are unchanged.{hint}",
            sep="\n",
            file=sys.stderr,
        )
        raise typer.Exit(1) from None
    console.print(f"Done. Open {page}")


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
    """Show what moved between two output folders: results, parameters and input files."""
    from cahier.publishing import comparison

    console = Console(width=None if sys.stdout.isatty() else 160)
    comparison.print_comparison(comparison.compare(a, b), console)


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
            taken = (
                1 if "=" in rest[0] or rest[1:2] in (["-p"], ["-f"], ["--out"], ["--jobs"]) else 2
            )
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
