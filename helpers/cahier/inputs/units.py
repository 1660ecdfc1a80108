"""Whether a header, a title or the study's `unit` speaks of units of money, thousands or millions."""

import re
from collections.abc import Collection, Iterator

from cahier.inputs.fields import Header
from cahier.inputs.sheets import Sheet

_MONEY = r"(?:[€$£]|euros?|eur|usd|gbp|chf|dollars?)"
_SCALES = {
    10**9: rf"(?:mds?|bn) ?{_MONEY}|{_MONEY} ?bn|milliards?|billions?",
    10**6: rf"(?:m|mio) ?{_MONEY}|{_MONEY} ?(?:m|mio)|millions?",
    10**3: rf"k ?{_MONEY}|{_MONEY} ?(?:k|'?000s?)|\('?000s?\)|'000s?|000s|milliers?|thousands?",
    1: _MONEY,
}
_ANY = "|".join(_SCALES.values())
# "Claims over 1 million euros" and "per thousand" give no unit.
_QUANTITY = re.compile(
    rf"(?:\b(?!(?:19|20)\d\d\b|000)\d[\d.,]*(?: \d{{3}})*|\b(?:per|pour|par)\b) ?(?:{_ANY})(?: (?:d'|de |of )?{_MONEY})?"
    rf"|{_MONEY} ?(?!000|(?:19|20)\d\d\b)\d[\d.,]*(?: ?(?:[km]\b|millions?|thousands?))?"
)


def scale_of(text: str) -> int | None:
    """1,000 for `Primes (k€)`, 1 for `in euros`, and None for a text that does not say."""
    words = " ".join(text[:200].lower().replace("’", "'").replace("_", " ").split())
    words = _QUANTITY.sub(" ", words)
    for scale, pattern in _SCALES.items():
        if re.search(rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])", words):
            return scale
    return None


def stated_scales(
    sheet: Sheet, header: Header, ranks: Collection[int]
) -> Iterator[tuple[str, int]]:
    """What the headers of these columns say of their unit or, if they say nothing, the rows above them."""
    titles = sheet.cells.iloc[: max(header.rows_above_data - 1, 0)].to_numpy().ravel()
    for cells in ([header.cells[rank] for rank in sorted(ranks)], titles):
        texts = [cell for cell in cells if isinstance(cell, str)]
        if stated := [(text, scale) for text in texts if (scale := scale_of(text))]:
            yield from stated
            return
