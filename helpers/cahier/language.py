"""English and French wording and number formats.

The chapters are in English. The committee pack can be in French, so whatever may reach it is written twice:
with `Text` where it is made ahead of time (the notes of a result), with `tr` where it is shown at once.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from string import Formatter
from typing import Any, Self

_LANGUAGE: ContextVar[str] = ContextVar("language", default="en")
_FRENCH_MARKS = str.maketrans({",": "\u202f", ".": ",", "%": "\u202f%"})


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Within the block, `tr` and the number formats use this language."""
    token = _LANGUAGE.set(language)
    try:
        yield
    finally:
        _LANGUAGE.reset(token)


def number(value: float, spec: str = ",.0f") -> str:
    """Format a number with a Python format spec, in the current language. An unknown value is a dash."""
    if math.isnan(value):
        return "–"
    text = format(value, spec)
    if text.startswith(("-", "+")) and not any(digit in text for digit in "123456789i"):
        text = text[1:]
    return text.translate(_FRENCH_MARKS) if _LANGUAGE.get() == "fr" else text


def amount_spec(size: float) -> str:
    """The format that suits amounts of this size: whole units from 500 up, decimals below."""
    size = abs(size)
    return ",.2f" if 1 <= size < 500 else ",.4f" if 0 < size < 1 else ",.0f"


def amount(value: float, like: float = 0) -> str:
    """An amount with thousands separators, rounded to suit its size, or that of a larger one beside it."""
    return number(value, amount_spec(max(abs(value), abs(like))))


def percent(value: float, decimals: int = 1) -> str:
    """A share as a percentage."""
    return number(value, f",.{decimals}%")


def day(text: str) -> str:
    """An ISO date as its reader writes it. Any other text, such as a year, is left alone."""
    return tr(text, re.sub(r"^(\d{4})-(\d\d)-(\d\d)$", r"\3/\2/\1", text))


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Real) and format_spec:
            return amount(float(value)) if format_spec == "amount" else number(value, format_spec)  # type: ignore[arg-type]
        return format(tr(value) if isinstance(value, Text) else value, format_spec)


class Text(str):
    """An English sentence that carries its French twin.

    `Text("{n:,} rows", "{n:,} lignes", n=1200)` fills both, each with its own number format. The spec
    `{x:amount}` rounds as `amount` does. Users' text goes in as a value, never in the template.
    """

    french: str

    def __new__(cls, english: str, french: str = "", /, **values: Any) -> Self:
        def fill(language: str, template: str) -> str:
            with speaking(language):
                return _Wording().format(template, **values) if values else template

        text = super().__new__(cls, fill("en", english))
        text.french = fill("fr", french or english)
        return text


class Caution(Text):
    """A note that can change a decision. It goes to the first screen of the committee pack."""


def tr(english: str, french: str | None = None) -> str:
    """The wording for the current language, from a pair of strings or from one `Text`."""
    if _LANGUAGE.get() != "fr":
        return str(english)
    return french if french is not None else getattr(english, "french", english)
