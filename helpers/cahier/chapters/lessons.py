"""A chapter open in a notebook: the student gets copies, and the brief keeps the checked parameters."""

import inspect
import os
import re
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from typing import Any

from cahier.chapters.briefs import Draft
from cahier.chapters.definitions import Opened, definition, open_study
from cahier.chapters.guard import guard_lesson_cells
from cahier.charts import Chapter, page, theme
from cahier.charts.chapter import injected_parameters
from cahier.charts.play import Ranges, play
from cahier.exhibits import ATTACHMENTS
from cahier.inputs.audit import listening
from cahier.inputs.catalogue import shipped_chapter
from cahier.inputs.parameters import check_parameters
from cahier.inputs.samples import Provenance


class _View:
    """Attributes that are looked up afresh each time, and cannot be set."""

    def __init__(self, get: Callable[[str], Any], names: Callable[[], Iterable[str]]) -> None:
        vars(self).update(_get=get, _names=names)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._get(name)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{name} cannot be set here. Edit the parameters cell, and run it.")

    def __dir__(self) -> list[str]:
        return [name for name in self._names() if not name.startswith("_")]


class Lesson(Chapter):
    """`parameters` are the checked parameters, `study` gives copies of the chapter's figures, and `show` its exhibits.

    All three follow the parameters cell whenever it is run again.
    """

    def __init__(self, name: str, variables: Mapping[str, Any]) -> None:
        page.set_up_display()
        theme.apply()
        self._entry, self._variables = shipped_chapter(name), variables
        injected = injected_parameters(variables)
        # A study file serves every chapter, so only a name that none of them knows is a mistake.
        check_parameters({k: v for k, v in injected.items() if k not in self._entry.defaults})
        self._exhibits = {
            name: function
            for module in definition(self._entry.number).exhibits
            for name, function in inspect.getmembers(module, inspect.isfunction)
            if function.__module__ == module.__name__ and not name.startswith("_")
        }
        self._open(injected)
        self.study: Any = _View(self._figure, lambda: dir(self._opened.study))
        self.show: Any = _View(self._exhibit, self._exhibits.keys)
        guard_lesson_cells(self._entry, lambda: self.provenance == "user")

    def _open(self, named: Iterable[str]) -> None:
        values = self._values()
        self._opened: Opened = open_study(self._entry, values, set(named))
        study = self._opened.study
        self._start(self._entry, deepcopy(vars(study.p)))
        self.rests_on(*vars(study.basis).values())
        self.parameters: Any = _View(self._parameter, self._entry.defaults.keys)
        study.progress = self.progress
        self._typed = {name: repr(value) for name, value in values.items()}
        self._cells_seen = len(self._variables.get("In", ()))
        if study.own_data:
            with listening(self._opened.audit):
                self.data_checks(study.notes)

    def _values(self) -> dict[str, Any]:
        return {key: self._variables.get(key, value) for key, value in self._entry.defaults.items()}

    def _current(self) -> Opened:
        """The study, opened again if the parameters cell has been run since."""
        history = self._variables.get("In", [])
        typed = {name: repr(value) for name, value in self._values().items()}
        edited = ", ".join(name for name in typed if typed[name] != self._typed[name])
        if edited and any(map(self._is_parameters_cell, history[self._cells_seen :])):
            self._open(())
            self.note(
                f"The new value of {edited} is in use. Exhibits shown earlier, and variables that you "
                "computed from the study, keep the old one until you run their cells again."
            )
        elif edited and len(history) > self._cells_seen:
            self.note(
                f"{edited} was changed outside the parameters cell, so the study ignores it. To use it, "
                "edit the parameters cell at the top, run that cell, then run this one again."
            )
        self._cells_seen = len(history)
        return self._opened

    def _is_parameters_cell(self, source: str) -> bool:
        names = set(re.findall(r"^(\w+) *=", source, re.MULTILINE)) & self._entry.defaults.keys()
        return 2 * len(names) > len(self._entry.defaults)

    def _parameter(self, name: str) -> Any:
        return deepcopy(getattr(self._current().study.p, name))

    def _figure(self, name: str) -> Any:
        opened = self._current()
        with listening(opened.audit):
            value = getattr(opened.study, name)
        if not inspect.ismethod(value):
            return deepcopy(value)

        def call(*arguments: Any, **keywords: Any) -> Any:
            with listening(opened.audit):
                return deepcopy(value(*arguments, **keywords))

        return call

    def _exhibit(self, name: str) -> Callable[..., None]:
        if name not in self._exhibits:
            raise AttributeError(f"No exhibit {name}. There are: {', '.join(self._exhibits)}.")

        def show(*arguments: Any, **keywords: Any) -> None:
            opened = self._current()
            with listening(opened.audit):
                self._exhibits[name](self, opened.study, *arguments, **keywords)

        return show

    def play(
        self,
        draw: Callable[..., Any],
        title: str,
        /,
        provenance: Provenance = "synthetic",
        **ranges: Ranges,
    ) -> None:
        """Sliders over the arguments of a function that returns a figure. A report gets the figure at its defaults.

        Each range is `(lowest, highest, step)`, or a list of choices.
        """
        play(self, draw, title, provenance, ranges)

    def brief(self) -> None:
        """Show what the committee reads, and hand the results to the publisher. Tag its cell `brief`."""
        done = Draft(self._current(), draw=True).finish()
        for html, record in done.shown:
            page.show(html, record["text"], record)
        if folder := os.environ.get(ATTACHMENTS):
            done.save_attachments(folder)
        elif done.attachments:
            self.note(f"cahier run also writes {', '.join(done.attachments)} to its output folder.")


def open_lesson(chapter: str, variables: Mapping[str, Any]) -> Lesson:
    """Check a notebook's parameters and read its data: `book = open_lesson("03", globals())`."""
    return Lesson(chapter, variables)
