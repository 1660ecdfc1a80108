"""The columns that a reader asks for, and how they are found among a file's headers."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Literal

from cahier.errors import InputError, listing, quoted
from cahier.inputs.columns import Kind
from cahier.inputs.sheets import Sheet
from cahier.inputs.words import as_text, header_key

HEADER_SEARCH_ROWS = 60
Nature = Literal["amount", "rate", "count", "date", "state", "label"]
_NATURES: dict[Kind, Nature] = {
    "number": "amount",
    "date": "date",
    "period": "date",
    "text": "label",
}


@dataclass(frozen=True)
class Field:
    """A wanted column. `aliases` are other headers for it, separated by commas, in English and French.

    `required=False`: the column may be absent. `blank=True`: its cells may be empty. `label` is the
    field in words, for the reasons of rejected rows.

    When an optional field is absent, an unread column that could be it is an objection. `holds` says what
    to look for: a "label" changes no figure, so nothing is. `within` bounds its numbers, `words` lists
    labels of a state, and `unless` names the fields that make it needless.

    A date with a two-digit year goes back a century if it falls after today or after the field `before`
    ("today" if there is none). In an `open_ended` date, a placeholder such as 9999-12-31 is a blank.
    """

    name: str
    kind: Kind
    aliases: str = ""
    required: bool = True
    blank: bool = False
    label: str = ""
    _: KW_ONLY
    holds: Nature | None = None
    within: tuple[float, float] | None = None
    words: str = ""
    unless: str = ""
    before: str = ""
    open_ended: bool = False

    @property
    def nature(self) -> Nature:
        return self.holds or ("state" if self.words else _NATURES[self.kind])

    def positions(self, header: Sequence[object], mapping: Mapping[str, str]) -> list[int]:
        """The columns that could be this field. The user's mapping comes first, then its name, then aliases."""
        texts = [as_text(cell) for cell in header]
        if self.name in mapping:
            wanted = str(mapping[self.name])
            exact = [rank for rank, text in enumerate(texts) if text == wanted]
            # One mapping serves all the files of a study, so a file may still use the field's own name.
            return (
                exact
                or _matching(texts, (wanted,), keep_unit=True)
                or _matching(texts, (self.name,))
            )
        taken = {header_key(str(name), keep_unit=True) for name in mapping.values()}
        aliased = _matching(texts, tuple(self.aliases.split(",")))
        return _matching(texts, (self.name,)) or [
            rank for rank in aliased if header_key(texts[rank], keep_unit=True) not in taken
        ]


@lru_cache(maxsize=1024)
def _keys(names: tuple[str, ...], keep_unit: bool) -> frozenset[str]:
    return frozenset(header_key(name, keep_unit) for name in names) - {""}


def _matching(texts: list[str], names: tuple[str, ...], keep_unit: bool = False) -> list[int]:
    keys = _keys(names, keep_unit)
    return [rank for rank, text in enumerate(texts) if text and header_key(text, keep_unit) in keys]


@dataclass(frozen=True)
class Header:
    """A header row: how many rows lie above the data, its cells, and each field's column."""

    rows_above_data: int
    cells: list[object]
    positions: dict[str, int]

    def title(self, field: str) -> str:
        return as_text(self.cells[self.positions[field]])


def candidate_headers(sheet: Sheet) -> list[tuple[int, list[object]]]:
    """The rows that could be the header, each with the count of rows down to it."""
    if sheet.header is not None:
        return [(0, sheet.header)]
    return list(enumerate(sheet.cells.head(HEADER_SEARCH_ROWS).to_numpy().tolist(), start=1))


def has_fields(sheet: Sheet, fields: Sequence[Field], mapping: Mapping[str, str] | None) -> bool:
    """Whether some row names every required field."""
    required = [field for field in fields if field.required]
    return any(
        all(f.positions(cells, mapping or {}) for f in required)
        for _, cells in candidate_headers(sheet)
    )


def find_header(sheet: Sheet, fields: Sequence[Field], mapping: Mapping[str, str] | None) -> Header:
    """The first row that names the most fields. Title rows above it are passed over."""
    mapping = mapping or {}

    def score(candidate: tuple[int, list[object]]) -> tuple[int, int, int]:
        found = [field for field in fields if field.positions(candidate[1], mapping)]
        filled = 0 if found else sum(bool(as_text(cell)) for cell in candidate[1])
        return sum(field.required for field in found), len(found), filled

    depth, cells = max(candidate_headers(sheet), key=score)
    positions: dict[str, int] = {}
    for field in fields:
        found = field.positions(cells, mapping)
        if len(found) > 1:
            raise InputError(
                f"{sheet.name}: {listing(quoted(cells[rank]) for rank in found)} could each be {field.name}. "
                f"Keep one, or name it in the parameter columns: {{{field.name}: {cells[found[0]]}}}."
            )
        if found:
            positions[field.name] = found[0]
        elif field.required or (field.name in mapping and not field.blank):
            named = f" {quoted(mapping[field.name])}" if field.name in mapping else ""
            headers = listing((quoted(as_text(cell), 30) for cell in cells if as_text(cell)), 15)
            raise InputError(
                f"{sheet.name}: no column{named} for {field.name}. The headers are {headers}. "
                f"Rename one, or name it in the parameter columns: {{{field.name}: YourHeader}}."
            )
    return Header(depth, cells, positions)


# Fields that several chapters read.
ORIGIN = Field(
    "origin",
    "period",
    "origin year, origin period, origin month, origin quarter, accident year, accident period, accident "
    "quarter, accident month, ay, occurrence year, underwriting year, cover year, year, period, origine, "
    "année d'origine, survenance, survenances, année de survenance, exercice de survenance, trimestre de "
    "survenance, mois de survenance, période de survenance, année de couverture, exercice, année, période",
)
PREMIUM = Field(
    "premium",
    "number",
    "premiums, earned premium, earned premiums, written premium, prime, primes, prime acquise, primes "
    "acquises, montant des primes, cotisation, cotisations, cotisations acquises",
)
SEGMENT = Field(
    "segment",
    "text",
    "line of business, lob, guarantee, portfolio, branche, garantie, portefeuille",
    required=False,
    blank=True,
)
