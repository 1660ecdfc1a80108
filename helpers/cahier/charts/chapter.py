"""A running chapter: its checked parameters, and everything that it shows or records."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from cahier.charts import page
from cahier.charts.tables import Formats, table_content, table_html
from cahier.exhibits import RECORD_KEY
from cahier.inputs.catalogue import Entry, assignments, shipped_chapter
from cahier.inputs.parameters import check_parameters
from cahier.inputs.samples import Provenance, sample_file
from cahier.inputs.sheets import ReadOptions
from cahier.language import Caution, Objection, Text, amount_spec, number, phrase, speaking, tr
from cahier.simulation import Progress


def injected_parameters(variables: Mapping[str, Any]) -> dict[str, Any]:
    """What papermill was given. It only warns of a mistyped name, but its cell is in the kernel's history."""
    cells = [source for source in variables.get("In", ()) if source.startswith("# Parameters\n")]
    return {name: value for source in cells for name, value in assignments(source).items()}


class Chapter:
    """The page of a chapter. A lesson and a brief are each one, and so is `Chapter("03", globals())`.

    Every text given to it is shown as typed, never as HTML or Markdown.
    """

    def __init__(self, name: str, variables: Mapping[str, Any]) -> None:
        entry = shipped_chapter(name)
        values = {key: variables.get(key, default) for key, default in entry.defaults.items()}
        injected = injected_parameters(variables)
        check_parameters({key: value for key, value in injected.items() if key not in values})
        self._start(entry, check_parameters(values))
        page.set_up_display()

    def _start(self, entry: Entry, checked: Mapping[str, Any]) -> None:
        self._entry = entry
        self.parameters = SimpleNamespace(**checked)
        self.reading: ReadOptions = {  # type: ignore[assignment]
            key: checked[key] for key in ReadOptions.__annotations__ if key in checked
        }
        self.provenance: Provenance = "synthetic"
        self._about: dict[str, Any] = {"data": "", "unit": checked.get("unit"), "valuation": None}
        self._results: dict[str, float] = {}
        self._details: dict[str, float] = {}
        self._checks: list[str] = []
        self._attachments: dict[str, Callable[[Path], None]] = {}
        self._for_committee = False

    def rests_on(
        self, provenance: Provenance, data: str, unit: str | None = None, valuation: object = None
    ) -> None:
        """Say what the chapter's data are. The parameter `unit` describes users' files, not the samples."""
        self.provenance = provenance
        own_unit = getattr(self.parameters, "unit", None) if provenance == "user" else None
        self._about = {
            "data": data,
            "unit": own_unit or unit,
            "valuation": None if valuation is None else str(valuation),
        }

    def set_aside(self, *names: str) -> None:
        """Say which of these parameters were given but do not apply, since the chapter runs on its sample."""
        given = [
            name for name in names if getattr(self.parameters, name) != self._entry.defaults[name]
        ]
        if given:
            self.note(f"This chapter runs on its sample, to which {', '.join(given)} cannot apply.")

    @property
    def ready(self) -> bool:
        """Whether the decision is asked. It is known once the brief is finished."""
        return bool(self._results.get("ready"))

    @property
    def unit(self) -> str:
        """The unit of amounts, for an axis or a caption."""
        return tr(self._about["unit"] or phrase("currency units"))

    @contextmanager
    def committee(self) -> Iterator[None]:
        """What is shown in this block goes to the pack, in the pack's language. Tag its cell `committee`."""
        self._for_committee = True
        try:
            with speaking(self.parameters.language):
                yield
        finally:
            self._for_committee = False

    def heading(self, text: str) -> None:
        """A title within a brief."""
        self._show("heading", f"<h3>{escape(tr(text))}</h3>", tr(text))

    def say(self, text: str, french: str | None = None) -> None:
        """A computed paragraph."""
        text = tr(text, french)
        self._show("text", f'<p class="said">{escape(text)}</p>', text)

    def note(self, text: str, french: str | None = None) -> None:
        """Something left out, or a limit."""
        text = tr(text, french)
        self._show("note", page.callout("note", phrase("Note."), text), text)

    def left_out(self, reasons: Mapping[str, str]) -> None:
        """A note for what could not be computed on these data, given by name with its reason."""
        for reason in dict.fromkeys(reasons.values()):
            names = ", ".join(
                name.replace("_", " ") for name, cause in reasons.items() if cause == reason
            )
            self.note(f"Left out ({names}): {reason.rstrip('.')}.")

    def warn(self, text: str, french: str | None = None) -> None:
        """A reason to doubt a figure. In a committee block it goes to the pack's first page."""
        text = tr(text, french)
        self._show("warning", page.callout("warning", phrase("Warning."), text), text)

    def data_checks(self, notes: Iterable[str]) -> None:
        """Show what readers and methods had to assume, once each, and keep it for the pack's data checks."""
        for note in notes:
            if note not in self._checks:
                self._checks.append(note)
                grave = isinstance(note, Caution)
                html = page.callout("warning" if grave else "note", phrase("Data check."), tr(note))
                self._show("check", html, tr(note))

    def figure(
        self,
        figure: Figure,
        title: str,
        *,
        alt: str | None = None,
        provenance: Provenance | None = None,
    ) -> None:
        """A figure under a title that states its finding or its question."""
        body = page.image_html(figure, tr(title), alt)
        self._show(
            "figure",
            page.captioned(body, tr(title), None, provenance or self.provenance),
            tr(title),
        )

    def table(
        self,
        frame: pd.DataFrame | pd.Series,
        title: str,
        *,
        formats: Formats = None,
        row_formats: Mapping[Any, str] | None = None,
        labels: Mapping[Any, str] | None = None,
        total: bool | pd.Series | Mapping[Any, float] | None = None,
        unit: str | None = None,
        provenance: Provenance | None = None,
    ) -> None:
        """A whole table.

        `formats` gives Python format specs (".1%", ".4f") by column, or one for all; other columns are
        rounded as amounts. `labels` renames columns and rows. `total` is the last row, or True to add up.
        """
        content = table_content(
            pd.DataFrame(frame), formats, row_formats or {}, labels or {}, total
        )
        provenance = provenance or self.provenance
        html = page.captioned(table_html(content), tr(title), unit, provenance)
        self._show("table", html, tr(title), table=content, unit=unit, provenance=provenance)

    def headline(
        self,
        label: str,
        value: float,
        *,
        low: float | None = None,
        high: float | None = None,
        range_name: str = "",
        spec: str | None = None,
        unit: str | None = None,
    ) -> None:
        """A figure for the pack's first screen, with its range. With no `spec` it is an amount in the unit."""
        unit = (self.unit if spec is None else "") if unit is None else unit
        spec = spec or amount_spec(max(abs(value), abs(low or 0), abs(high or 0)))
        span = (
            ""
            if low is None or high is None
            else f"{number(low, spec)} {phrase('to')} {number(high, spec)}"
        )
        parts = {
            "label": tr(label),
            "value": number(value, spec),
            "unit": unit,
            "span": span,
            "range_name": tr(range_name),
        }
        text = f"{parts['value']} {unit}" + (
            f" ({parts['range_name']}{phrase(':')} {span})" if span else ""
        )
        self._show(
            "headline", page.callout("headline", tr(label) + phrase(":"), text), text, **parts
        )

    def decide(self, text: str, french: str | None = None) -> None:
        """The decision asked of the committee, in one short sentence."""
        if self.provenance == "user" and any(isinstance(note, Objection) for note in self._checks):
            self.record(ready=0)
            self.warn(Text("Not ready to adopt: see the data checks."))
            return
        text = tr(text, french)
        self._show(
            "decision",
            page.callout("decision", phrase("Decision asked."), text),
            text,
        )

    def assume(self, text: str, french: str | None = None) -> None:
        """An assumption or a limit, for the pack's list."""
        text = tr(text, french)
        self._show("assumption", page.callout("note", phrase("Assumption."), text), text)

    def record(self, **figures: float) -> None:
        """Keep figures for the result file. Their names are public. One that is not finite is left out."""
        self._results |= {
            name: float(value) for name, value in figures.items() if math.isfinite(value)
        }

    def detail(self, label: str, value: float) -> None:
        """A figure with no public name, such as one line's reserve, for `cahier compare` to show by its label."""
        self._details[tr(label)] = float(value)

    def attach(self, name: str, write: Callable[[Path], None]) -> None:
        """A further file of the output folder. `write` is called with its path, if there is such a folder."""
        self._attachments[name] = write

    def beside_memoir(self, provenance: Provenance = "memoir", /, **recomputed: float) -> None:
        """Set the memoir's printed figures, from `data/printed`, beside ours, which rest on `provenance`."""
        printed = pd.read_csv(sample_file(f"printed/{self._entry.number}.csv"), index_col="name")
        ours = pd.Series(recomputed)[printed.index]
        frame = printed.assign(
            recomputed=ours, gap=(ours / printed["printed"] - 1).where(printed["printed"] != 0)
        )
        specs = dict(zip(frame["figure"], frame["format"], strict=True))
        frame["gap"] = [number(gap, "+.2%") for gap in frame["gap"]]
        columns = frame.set_index("figure")[["printed", "recomputed", "gap", "why"]]
        self.table(
            columns,
            "Printed in the memoir, and recomputed here",
            row_formats=specs,
            provenance=provenance,
        )

    def progress(self, label: str) -> Progress:
        """A callback for a long simulation. It shows a bar only once the work has lasted two seconds."""
        handle, shown_at = None, time.monotonic() + 1

        def advance(done: int, total: int) -> None:
            nonlocal handle, shown_at
            if time.monotonic() - shown_at > 1 or (handle and done == total):
                bar = f'{escape(label)} <progress value="{done}" max="{total}"></progress> {done:,} of {total:,}'
                options = {
                    "raw": True,
                    "metadata": {RECORD_KEY: {"kind": "progress", "share": done / total}},
                }
                if handle:
                    handle.update({"text/html": bar}, **options)
                else:
                    handle = display({"text/html": bar}, display_id=True, **options)
                shown_at = time.monotonic()

        return advance

    def close(self, **more: Any) -> None:
        """End the chapter: hand its results and the description of its data to the publisher."""
        with self.committee():
            about = {key: tr(value) if value else None for key, value in self._about.items()}
            checks = [tr(note) for note in self._checks]
            cautions = [tr(note) for note in self._checks if isinstance(note, Caution)]
        rows = pd.Series(self._results, name="value", dtype=float).rename_axis("result").to_frame()
        table = table_html(table_content(rows, ",.8g", {}, {}, None))
        html = f"<details><summary>The {len(rows)} figures of this chapter's result file</summary>{table}</details>"
        self._show(
            "summary",
            html,
            "Results",
            results=self._results,
            checks=checks,
            cautions=cautions,
            provenance=self.provenance,
            details=self._details,
            **about,
            **more,
        )

    def _show(self, kind: str, html: str, text: str, **more: Any) -> None:
        page.show(
            html, text, {"kind": kind, "committee": self._for_committee, "text": text, **more}
        )
