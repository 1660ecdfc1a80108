"""Choose between two ways of reading a column (decimal mark, order of day and month) from all its cells."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from cahier.errors import InputError, quoted

Locate = Callable[[Any], str]


@dataclass
class Evidence:
    """The cells that only one convention can read, and one that the two read differently."""

    only: dict[int, Any] = field(default_factory=dict)
    either: Any = None

    @classmethod
    def gather(cls, cells: Iterable[Any], readings: Iterable[tuple[Any, Any]]) -> "Evidence":
        evidence = cls()
        for cell, (first, second) in zip(cells, readings, strict=True):
            if first == second:
                continue
            if first is None or second is None:
                evidence.only.setdefault(int(first is None), cell)
            elif evidence.either is None:
                evidence.either = cell
        return evidence


@dataclass(frozen=True)
class Convention:
    """A question with two answers, and the parameter that settles it."""

    parameter: str
    answers: tuple[str, str]
    meanings: tuple[str, str]

    def settle(self, own: Evidence, locate: Locate, given: str | None, elsewhere: set[int]) -> int:
        """The answer's rank. The column's own cells come first, then the user's word, then other columns.

        The user's word does not overrule a column that can only be read the other way: one parameter serves
        every file of a study, and those may come from different systems.
        """
        if given is not None and given not in self.answers:
            raise InputError(f"{self.parameter}: {quoted(given)} is not one of {self.answers}.")
        if len(own.only) == 1:
            return next(iter(own.only))
        if given is not None:
            return self.answers.index(given)
        if own.only:
            first, second = own.only[0], own.only[1]
            raise InputError(
                f"{locate(second)}: {quoted(second)} has {self.meanings[1]}, but {quoted(first)} "
                f"({locate(first)}) has {self.meanings[0]}. Write them alike, or {self._mend()}"
            )
        if len(elsewhere) == 1:
            return next(iter(elsewhere))
        if own.either is None:
            return 0
        raise InputError(
            f"{locate(own.either)}: {quoted(own.either)} is ambiguous. It could have {self.meanings[0]} or "
            f"{self.meanings[1]}, and no other cell tells which: {self._mend()}"
        )

    def _mend(self) -> str:
        return (
            f"set the parameter {self.parameter} to '{self.answers[0]}' for {self.meanings[0]} "
            f"or to '{self.answers[1]}' for {self.meanings[1]}."
        )


DECIMAL = Convention("decimal", (".", ","), ("a decimal point", "a decimal comma"))
DATE_ORDER = Convention("date_order", ("dmy", "mdy"), ("the day first", "the month first"))
