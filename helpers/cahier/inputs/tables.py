"""A file with one record a row, as a typed frame. Every row of the file is accounted for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing, quoted
from cahier.inputs.columns import can_read, convert
from cahier.inputs.date_rules import settle_dates
from cahier.inputs.fields import Field, Header, find_header
from cahier.inputs.sheets import ReadOptions, Sheet, Source, open_sheet
from cahier.inputs.unread import account_for
from cahier.inputs.words import as_text, is_blank, is_dash, is_total
from cahier.language import Text

_EXPECTED = {
    "number": "a number",
    "date": "a date",
    "period": "a period such as 2021, 2021Q3 or 2021-07",
}


@dataclass(frozen=True, eq=False)
class Table:
    """The fields found in a file, indexed by the row number that the user sees.

    Numbers are floats, dates `datetime64[s]`, periods `Period`, text `str`. A blank is NaN, NaT or None.
    `faults` gives the reason for each row with a missing or unreadable cell; it is empty in a strict read.
    """

    frame: pd.DataFrame
    faults: pd.Series
    notes: tuple[str, ...]
    sheet: Sheet
    header: Header

    @property
    def name(self) -> str:
        return self.sheet.name

    def place(self, row: object, field: str | None = None) -> str:
        """Where a row or one of its cells is, to start an error message with."""
        return self.sheet.place(row, None if field is None else self.header.title(field))

    def require(self, valid: pd.Series, field: str, cause: str) -> None:
        """Refuse the file at the first row where `valid` is false: `cause` follows the quoted cell."""
        if not valid.all():
            row = valid.index[~valid.to_numpy(bool)][0]
            cell = as_text(self.sheet.cells.loc[row, self.header.positions[field]])
            raise InputError(f"{self.place(row, field)}: {quoted(cell)} {cause}")


def read_table(
    source: Source | Sheet,
    fields: Sequence[Field],
    *,
    strict: bool = True,
    harmless: str = "",
    partial: bool = False,
    **options: Unpack[ReadOptions],
) -> Table:
    """Read the fields from any supported file.

    A strict read refuses the first bad cell: right for a table of assumptions. With `strict=False` the bad
    rows stay in the frame and are named in `faults`, for the caller to count as rejected.

    The notes name every other column, but for the headers listed in `harmless`. A `partial` read is a first
    look at a file that is read again in full, and names none.
    """
    sheet = source if isinstance(source, Sheet) else open_sheet(source, options)
    header = find_header(sheet, fields, options.get("columns"))
    found = [field for field in fields if field.name in header.positions]
    body, furniture_notes = data_rows(sheet, header, found)
    if body.empty:
        raise no_data(sheet, furniture_notes)

    def place(name: str, row: object) -> str:
        return sheet.place(row, header.title(name))

    raw = {f.name: _cells(sheet, body[header.positions[f.name]], f) for f in found}
    kinds = {f.name: (f.kind, raw[f.name]) for f in found}
    values, notes = convert(kinds, place, options, sheet.separator, sheet.from_1904)
    blanked, date_notes = settle_dates(values, raw, found, place)
    notes += date_notes
    if not partial:
        notes += account_for(sheet, header, body, fields, options.get("columns"), harmless=harmless)
    faults: dict[Any, str] = {}
    for field in found:
        if not (unread := values[field.name].isna()).any():
            continue
        cells = body[header.positions[field.name]][unread]
        if field.name in blanked:
            cells = cells.astype(object).mask(blanked[field.name])
        for row, cell in cells.dropna().items() if field.blank else cells.items():
            empty = is_blank(cell) or (field.blank and is_dash(cell))
            if empty and field.blank:
                continue
            if strict:
                cause = (
                    "the cell is empty"
                    if empty
                    else f"{quoted(cell)} is not {_EXPECTED[field.kind]}"
                )
                raise InputError(
                    f"{place(field.name, row)}: {cause}. Give its {field.name}, or remove the row."
                )
            faults.setdefault(row, fault(field.label or field.name, empty))
    frame = pd.DataFrame(values).rename_axis("row")
    all_notes = (*sheet.notes, *furniture_notes, *notes)
    return Table(frame, pd.Series(faults, dtype=object).sort_index(), all_notes, sheet, header)


def _cells(sheet: Sheet, cells: pd.Series, field: Field) -> pd.Series:
    """A SAS date with no format is a count of days since 1960, which would pass for an Excel date."""
    if (
        sheet.from_sas
        and field.kind == "date"
        and cells.dtype.kind == "f"
        and cells.abs().max() < 100_000
    ):
        return pd.to_datetime(cells, unit="D", origin="1960-01-01")
    return cells


def fault(field: str, empty: bool) -> Text:
    """The reason given for a rejected row."""
    if empty:
        return Text("{field} is missing", field=field)
    return Text("{field} is unreadable", field=field)


def data_rows(
    sheet: Sheet, header: Header, fields: Sequence[Field], closing_from: int = 0
) -> tuple[pd.DataFrame, list[str]]:
    """The rows under the header, less blank rows, totals, repeated headers and closing notes.

    Closing notes are looked for from the end, up to the first record or to the row `closing_from`.
    """
    body = sheet.cells.iloc[header.rows_above_data :]
    body = _without_empty_rows(body)
    typed = [field for field in fields if field.kind != "text"]
    suspect = np.zeros(len(body), bool)
    for position in body.columns[body.dtypes.eq(object)]:
        title, column = header.cells[position], body[position]
        labels = [c for c in column.unique() if isinstance(c, str) and c[:1].isalpha()]
        if odd := [c for c in labels if c == title or (c[0] in "TtSsGgEe" and is_total(c))]:
            suspect |= column.isin(odd).to_numpy()
    left_out = {
        row: body.loc[row]
        for row in body.index[suspect]
        if _is_furniture(body.loc[row], header, fields)
    }
    for row in reversed(body.index[body.index > closing_from]):
        cells = body.loc[row]
        if row not in left_out and not (
            _is_note(cells, header, typed) or _is_last_total(body, row)
        ):
            break
        left_out[row] = cells
    body = body.drop(index=list(left_out)) if left_out else body
    check_widths(sheet, header.cells, body)
    return body, left_out_notes(sheet, left_out)


def _without_empty_rows(body: pd.DataFrame) -> pd.DataFrame:
    empty = np.arange(len(body))
    for position in body.columns[np.argsort(body.dtypes.eq(object).to_numpy())]:  # cheapest first
        cells = body[position].iloc[empty]
        empty = empty[(cells.isna() | cells.eq("")).to_numpy(bool)]
        if not len(empty):
            return body
    return body.drop(index=body.index[empty])


def _is_furniture(cells: pd.Series, header: Header, fields: Sequence[Field]) -> bool:
    """A repeated header, or a total. A whole record is never a total: a client may be called Total."""
    if all(cells[rank] == header.cells[rank] for rank in header.positions.values()):
        return True
    wanted = [field for field in fields if field.required and not field.blank]
    broken = [
        field for field in wanted if not can_read(field.kind, cells[header.positions[field.name]])
    ]
    dates = [field for field in wanted if field.kind in ("date", "period")]
    first = next(cell for cell in cells if as_text(cell))
    labelled = is_total(first) or any(
        is_total(cells[header.positions[field.name]]) for field in broken
    )
    return labelled and bool(broken) and all(field in broken for field in dates)


def _is_note(cells: pd.Series, header: Header, typed: Sequence[Field]) -> bool:
    filled = [cell for cell in cells if as_text(cell)]
    worded = isinstance(filled[0], str) and (
        " " in filled[0] or filled[0].endswith(":") or not filled[0][0].isalnum()
    )
    if not typed:
        return worded and len(filled) == 1 < len(header.positions)
    readable = [
        field for field in typed if can_read(field.kind, cells[header.positions[field.name]])
    ]
    if len(filled) == 2 and str(filled[0]).endswith(":"):
        return True
    return (
        not readable
        and (worded or len(filled) == 1)
        and len(filled) < max(len(header.positions), 4)
    )


def _is_last_total(body: pd.DataFrame, row: object) -> bool:
    cells = body.loc[row]
    position = next(rank for rank, cell in cells.items() if as_text(cell))
    label = cells[position]
    whole_word = as_text(label).lower().rstrip(" :") in (
        "total",
        "totals",
        "totaux",
        "grand total",
        "total général",
    )
    return whole_word and len(body) > 2 and int((body[position] == label).sum()) == 1


def check_widths(sheet: Sheet, header: Sequence[object], body: pd.DataFrame) -> None:
    """An unquoted separator shifts the cells of a row, and would turn 12,50 into 12."""
    width = sum(cell is not None for cell in header)
    if not sheet.separator or width >= body.shape[1]:
        return
    beyond = body.iloc[:, width:]
    spilling = (beyond.notna() & beyond.ne("")).any(axis=1)
    if spilling.any():
        raise too_many_cells(sheet.place(spilling.idxmax()), width, sheet.separator)


def no_data(sheet: Sheet, left_out: Sequence[str]) -> InputError:
    """Rows that all passed for notes have nothing readable in the wanted columns: say so."""
    hint = " Check that the columns which the study reads are filled in." if left_out else ""
    return InputError(
        " ".join([f"{sheet.name}: there is no row of data under the header.", *left_out]) + hint
    )


def too_many_cells(place: str, width: int, separator: str) -> InputError:
    return InputError(
        f"{place}: more cells than the {width} of the header. A value probably holds the separator "
        f"{separator!r}: put it in quotes, or save the file with another separator."
    )


def left_out_notes(sheet: Sheet, rows: Mapping[Any, Sequence[object]]) -> list[str]:
    """One note that names the rows that were not data."""
    if not rows:
        return []
    firsts = {
        row: next(as_text(c) for c in cells if as_text(c)) for row, cells in sorted(rows.items())
    }
    return [
        Text.plural(
            "{name}: 1 row left out as a total, a repeated header or a note: {rows}.",
            "{name}: {count:,} rows left out as totals, repeated headers or notes: {rows}.",
            len(rows),
            name=sheet.name,
            rows=listing((f"{row} {quoted(first, 25)}" for row, first in firsts.items()), 5),
        )
    ]
