"""What a committee reads of one chapter, and whether it may be asked to decide."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from cahier.chapters import readiness
from cahier.chapters.definitions import Opened, definition, open_study
from cahier.charts import Chapter, page
from cahier.inputs.audit import listening
from cahier.inputs.catalogue import shipped_chapter
from cahier.language import Caution, Objection, Text, phrase, tr

Shown = tuple[str, dict[str, Any]]


@dataclass(frozen=True)
class Brief:
    """`results` is the chapter's result file. `objections` gives each failed check by its name in `accept`.

    `shown` holds the HTML and the record of each part, in order, and ends with the chapter's summary.
    """

    results: dict[str, float]
    objections: dict[str, str]
    shown: list[Shown]
    attachments: Mapping[str, Callable[[Path], None]]

    def save_attachments(self, folder: str | os.PathLike[str]) -> None:
        """Write the files that go with it, such as the stored closing that `previous_closing` reads."""
        for name, write in self.attachments.items():
            (Path(folder) / name).parent.mkdir(parents=True, exist_ok=True)
            write(Path(folder) / name)

    @property
    def ready(self) -> bool:
        return not self.objections

    def of_kind(self, kind: str) -> list[str]:
        """The text of each headline, decision, warning, note, assumption or check."""
        return [record["text"] for _, record in self.shown if record["kind"] == kind]

    @property
    def warnings(self) -> list[str]:
        """All that the first screen warns of."""
        return [*self.shown[-1][1]["cautions"], *self.of_kind("warning")]

    @property
    def text(self) -> str:
        """Every sentence and title, data checks included."""
        parts = [record["text"] for _, record in self.shown[:-1]]
        return "\n".join([*parts, *self.shown[-1][1]["checks"]])

    def _repr_html_(self) -> str:
        return "".join(html for html, _ in self.shown)


class Draft(Chapter):
    """The `Chapter` on which a brief is written. Nothing shows until it is known whether it is ready."""

    def __init__(self, opened: Opened, draw: bool) -> None:
        self._start(opened.entry, vars(opened.study.p))
        self.rests_on(*vars(opened.study.basis).values())
        self._opened, self._draw = opened, draw
        self._shown: list[Shown] = []
        self._objections: list[Objection] = []

    def data_checks(self, notes: Any) -> None:
        """Keep notes for the pack's data checks. An `Objection` withholds the decision."""
        for note in notes:
            if isinstance(note, Objection):
                self._objections.append(note)
            elif note not in self._checks:
                self._checks.append(note)

    def warn(self, text: str, french: str | None = None) -> None:
        """A reason to doubt a figure. An `Objection` withholds the decision."""
        if isinstance(text, Objection):
            self._objections.append(text)
        else:
            super().warn(text, french)

    def figure(self, figure: Figure, title: str, **options: Any) -> None:
        if self._draw:
            super().figure(figure, title, **options)
        else:
            self._show("figure", f"<p>{escape(tr(title))}</p>", tr(title))

    def _show(self, kind: str, html: str, text: str, **more: Any) -> None:
        record = {"kind": kind, "committee": self._for_committee, "text": text, **more}
        self._shown.append((html, record))

    def finish(self) -> Brief:
        """Write the chapter's own part, add the common checks, and settle whether it is ready."""
        opened, study = self._opened, self._opened.study
        with self.committee(), listening(opened.audit):
            self.data_checks(study.notes)
            definition(opened.entry.number).write_brief(self, study)
            effects = readiness.illustration_effects(study) if study.own_data else {}
            self.data_checks(readiness.file_notes(opened))
            self.data_checks(readiness.mixed_units(opened))
            self.data_checks(readiness.unused_parameters(opened))
            self._list_assumptions(effects)
            moving = {name: effects[name] for name in readiness.moving(study, effects)}
            objections = self._settle(moving)
        self.record(ready=not objections)
        self.close(raised=sorted({note.check for note in self._objections} | moving.keys()))
        return Brief(self._results, objections, self._shown, self._attachments)

    def _list_assumptions(self, effects: dict[str, float]) -> None:
        table = readiness.assumptions_table(self._opened.study, effects)
        if len(table):
            self.table(table, Text("Whose assumptions these are"))
            self._shown[-1][1]["back"] = True

    def _settle(self, moving: dict[str, float]) -> dict[str, str]:
        """The checks that stand. Those that `accept` overrules become warnings, with the actuary's reason."""
        study = self._opened.study
        stands = self._opened.audit.stands  # one reading may use what another left unread
        self._checks = list(filter(stands, self._checks))
        own = list({(n.check, str(n)): n for n in self._objections if stands(n)}.values())
        if not study.own_data:
            self._checks += [note for note in own if note not in self._checks]
            return {}
        samples = [readiness.sample_assumption(study, *item) for item in moving.items()]
        accepted = study.accepted
        for note in own + samples:
            if note.check in accepted:
                self._checks.append(_overruled(note, accepted[note.check]))
        standing = [note for note in own if note.check not in accepted]
        reasons = [_named(note) for note in standing]
        if left := {name: effect for name, effect in moving.items() if name not in accepted}:
            reasons.append(tr(readiness.borrowed(study, left)))
        if reasons:
            self._withhold(reasons)
        return {note.check: tr(note) for note in own + samples if note.check not in accepted}

    def _withhold(self, reasons: list[str]) -> None:
        rest, self._shown = [part for part in self._shown if part[1]["kind"] != "decision"], []
        lead = phrase("Not ready to adopt.")
        for reason in reasons:
            self._show("objection", page.callout("objection", lead, reason), reason)
        mark = f" <em>{escape(phrase('Provisional'))}</em></p>"
        self._shown += [
            (html.replace("</p>", mark), record | {"provisional": True})
            if record["kind"] == "headline"
            else (html, record)
            for html, record in rest
        ]


def _named(objection: Objection) -> str:
    return phrase("{text} (Check: {name}.)", text=objection, name=objection.check)


def _overruled(objection: Objection, reason: str) -> Caution:
    return Caution(
        "The actuary overruled the check {name}: “{reason}”. It said: {text}",
        name=objection.check,
        reason=reason,
        text=objection,
    )


def brief(chapter: str, /, *, draw: bool = False, **parameters: Any) -> Brief:
    """A chapter's brief and results from its parameters, with no notebook. `draw` renders its figures too."""
    opened = open_study(shipped_chapter(chapter), parameters, parameters)
    return Draft(opened, draw).finish()
