"""A record of what the readers opened and left unread, kept apart from the results that they return.

A brief listens while its study is computed. So a file that was given and never opened, or a column that no
reader used, reaches the pack even if some function on the way drops its notes.
"""

import os
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

Rewrite = Callable[[set[Hashable]], str]


@dataclass
class Audit:
    """`files` holds the absolute path of each file opened, and `reported` what the readers said of each.

    `doubts` gives, for a note, the columns or the entry of `columns` that it says were not used. `used`
    holds those that some reading did use: one file may serve two parameters, and one entry only one file.
    `rewrites` says a note again for those that are left. `scales` gives, by file, each header or title that
    states a unit, and how many units of money that is.
    """

    files: set[str] = field(default_factory=set)
    reported: dict[str, list[str]] = field(default_factory=dict)
    doubts: dict[str, set[Hashable]] = field(default_factory=dict)
    used: set[Hashable] = field(default_factory=set)
    rewrites: dict[str, Rewrite] = field(default_factory=dict)
    scales: dict[str, dict[tuple[str, str], int]] = field(default_factory=dict)

    def stands(self, note: str) -> bool:
        """False for a note that another reading has answered, even in part."""
        return self.used.isdisjoint(self.doubts.get(note, ()))

    @property
    def notes(self) -> dict[str, list[str]]:
        """What is still to be said of each file."""
        return {
            path: list(dict.fromkeys(self._left_of(said))) for path, said in self.reported.items()
        }

    def _left_of(self, notes: list[str]) -> Iterator[str]:
        for note in notes:
            if self.stands(note):
                yield note
            elif note in self.rewrites and (left := self.doubts[note] - self.used):
                yield self.rewrites[note](left)


_LISTENER: ContextVar[Audit | None] = ContextVar("audit", default=None)


@contextmanager
def listening(audit: Audit) -> Iterator[None]:
    """Within the block, the readers report to this audit."""
    token = _LISTENER.set(audit)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def opened(path: str | os.PathLike[str]) -> None:
    """Called wherever a file is opened."""
    if audit := _LISTENER.get():
        audit.files.add(os.path.realpath(path))


def report(path: str | os.PathLike[str], *notes: str) -> None:
    """Say something of a file that must reach the pack."""
    if audit := _LISTENER.get():
        said = audit.reported.setdefault(os.path.realpath(path), [])
        said.extend(note for note in notes if note not in said)


def doubt(note: str, *unused: Hashable, rewrite: Rewrite | None = None) -> None:
    """The note holds as long as none of these is used."""
    if audit := _LISTENER.get():
        audit.doubts.setdefault(note, set()).update(unused)
        if rewrite:
            audit.rewrites[note] = rewrite


def use(*used: Hashable) -> None:
    """Record columns, and entries of `columns`, that a reading used."""
    if audit := _LISTENER.get():
        audit.used.update(used)


def state_scale(path: str | os.PathLike[str], sheet: str, text: str, scale: int) -> None:
    """Record that a file says in which unit its amounts are."""
    if audit := _LISTENER.get():
        audit.scales.setdefault(os.path.realpath(path), {})[sheet, text] = scale


def was_reported(note: str) -> bool:
    """Whether a reader has already said this of a file."""
    audit = _LISTENER.get()
    return audit is not None and any(note in said for said in audit.reported.values())
