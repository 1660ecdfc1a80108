"""Dates that do not mean what they say: a year with no century, and a placeholder for 'not yet'."""

import re
from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from cahier.errors import quoted
from cahier.inputs.dates import has_short_year
from cahier.inputs.fields import Field
from cahier.inputs.words import as_text
from cahier.language import Text

# What Excel, SQL Server and mainframes write for no date lies outside these two days.
_EARLIEST, _LATEST = pd.Timestamp("1901-01-01"), pd.Timestamp("2099-01-01")
# The day zero of SAS and of Unix, and 31/12/99. Each can also be a true date.
_DOUBTFUL = pd.to_datetime(["1960-01-01", "1970-01-01", "1999-12-31"])
_FILLER = re.compile(r"[0/.: -]+|[9/.-]{6,}|00[/.-]01[/.-]1900|1900-01-00")


def settle_dates(
    values: dict[str, pd.Series],
    cells: Mapping[str, pd.Series],
    fields: Sequence[Field],
    place: Callable[[str, object], str],
) -> tuple[dict[str, pd.Series], list[str]]:
    """Apply the fields' `before` and `open_ended` to `values`. Returns the cells made blank, and notes."""
    blanked, notes = {}, []
    for field in fields:
        if field.before:
            notes += _go_back_a_century(values, cells[field.name], field, place)
    for field in fields:
        if field.open_ended:
            others = [
                values[f.name] for f in fields if f.kind == "date" and f.required and f != field
            ]
            found = _placeholders(values[field.name], cells[field.name], others)
            if found.any():
                values[field.name] = values[field.name].mask(found)
                blanked[field.name] = found
                notes.append(_placeholder_note(found, cells[field.name], field, place))
    return blanked, notes


def _go_back_a_century(
    values: dict[str, pd.Series],
    cells: pd.Series,
    field: Field,
    place: Callable[[str, object], str],
) -> list[str]:
    if cells.dtype.kind == "M":
        return []
    days = values[field.name]
    late = days > pd.Timestamp.today()
    if field.before in values:
        late |= days > values[field.before]
    rows = [row for row, cell in cells[late].items() if has_short_year(cell)]
    if not rows:
        return []
    earlier = days[rows] - pd.DateOffset(years=100)
    values[field.name] = days.mask(days.index.isin(rows), earlier).astype(days.dtype)
    return [
        Text.plural(
            "{place}: {cell} would come too late, so it was read as {day:day}.",
            "{place}: {count:,} dates with a two-digit year would come too late, and were put a century "
            "earlier: {cell} is {day:day}.",
            len(rows),
            place=place(field.name, rows[0]),
            cell=quoted(cells[rows[0]]),
            day=earlier.iloc[0].date(),
        )
    ]


def _placeholders(days: pd.Series, cells: pd.Series, others: list[pd.Series]) -> pd.Series:
    found = (days < _EARLIEST) | (days >= _LATEST)
    doubtful = days.isin(_DOUBTFUL)
    for other in others:
        found |= doubtful & (days < other)
    unread = cells[days.isna()].dropna().unique()
    fillers = [cell for cell in unread if _FILLER.fullmatch(as_text(cell))]
    return found | cells.isin(fillers) if fillers else found


def _placeholder_note(
    found: pd.Series, cells: pd.Series, field: Field, place: Callable[[str, object], str]
) -> Text:
    row = found.idxmax()
    return Text.plural(
        "{place}: {cell} stands for no date, and was read as an empty cell.",
        "{place}: {count:,} cells such as {cell} stand for no date, and were read as empty.",
        int(found.sum()),
        place=place(field.name, row),
        cell=quoted(as_text(cells[row]).removesuffix(" 00:00:00")),
    )
