"""The one error that bad input raises, and the phrases its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file or a parameter cannot be used. The message names the place, the cause and the mend."""

    __module__ = "cahier"


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, then a count of the others, so that a message stays one sentence."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" (+{len(names) - most})" if len(names) > most else "")


def quoted(cell: object, most: int = 60) -> str:
    """A user's text in quotes, cut short and with no control character."""
    text = "".join(c if c.isprintable() else " " for c in str(cell)[: most + 1])
    return f"'{text[:most]}…'" if len(text) > most else f"'{text}'"


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or nothing."""
    close = get_close_matches(name.lower(), list(known), n=1, cutoff=0.6)
    return f" Did you mean '{close[0]}'?" if close else ""
