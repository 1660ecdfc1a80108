"""A two-way table saved wide or long: a triangle, or a continuance table by age and month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing, quoted
from cahier.inputs.columns import can_read, convert
from cahier.inputs.fields import Field, Header, find_header, has_fields
from cahier.inputs.periods import Period
from cahier.inputs.sheets import ReadOptions, Sheet, Source, open_sheet
from cahier.inputs.tables import data_rows, no_data
from cahier.inputs.wide_tables import MAX_SIDE, ignored_columns, step_of, wide_header, wide_rows
from cahier.inputs.words import as_text, is_blank


@dataclass(frozen=True, eq=False)
class Matrix:
    """Values by sorted row and column labels, NaN where a cell is blank or unreadable.

    Column labels are whole numbers, or `Period` for calendar periods. `unreadable` keeps the text and place
    of each cell that is not a number, by (row, column) label: the caller knows which of them matter.
    `beside` holds the other fields found, by row label.
    """

    name: str
    rows: list[Any]
    columns: list[Any]
    values: np.ndarray
    unreadable: dict[tuple[Any, Any], tuple[str, str]]
    beside: dict[str, list[float]]
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """The table, for a caller to whom every unreadable cell is an error."""
        for text, place in self.unreadable.values():
            raise InputError(
                f"{place}: {quoted(text)} is not a number. Give the value, or leave it empty."
            )
        return pd.DataFrame(self.values, index=self.rows, columns=self.columns)


def read_matrix(
    source: Source | Sheet,
    row: Field,
    column: Field,
    value: Field,
    *,
    beside: Sequence[Field] = (),
    where: tuple[Field, str] | None = None,
    **options: Unpack[ReadOptions],
) -> Matrix:
    """Read a table that is long (three named columns) or wide (one column for each step).

    `where` keeps the rows in which a text field has the given value.
    """
    sheet = source if isinstance(source, Sheet) else open_sheet(source, options)
    mapping = options.get("columns") or {}
    extras = [*beside, *([replace(where[0], required=True)] if where else [])]
    wide = (
        None
        if has_fields(sheet, [row, column, value], mapping)
        else wide_header(sheet, row, extras, mapping)
    )
    steps: list[int]
    if wide is None:
        try:
            header = find_header(sheet, [row, column, value, *extras], mapping)
        except InputError as error:
            raise InputError(
                f"{error} A wide table needs instead a header row such as 1, 2, 3."
            ) from None
        steps, keys = [], [row, replace(column, kind="text")]
    else:
        (header, steps), keys = wide, [row]
    notes = list(sheet.notes)
    if wide is None:
        body, left_out = data_rows(sheet, header, [*keys, value])
    else:
        body, left_out = wide_rows(sheet, header, row, steps)
    if where:
        body = _kept(sheet, body, header, *where)
    if body.empty:
        raise no_data(sheet, left_out)

    value_positions = steps or [header.positions[value.name]]
    cells = body[value_positions].astype(object).stack(future_stack=True)
    wanted = {
        f.name: (f.kind, body[header.positions[f.name]])
        for f in (row, *beside)
        if f.name in header.positions
    }

    def place(name: str, at: Any) -> str:
        line, position = at if name == value.name else (at, header.positions[name])
        return sheet.place(line, as_text(header.cells[position]) or None)

    typed, assumed = convert(
        {**wanted, value.name: ("number", cells)}, place, options, sheet.separator
    )
    for name, (kind, raw) in wanted.items():
        for line in raw.index[typed[name].isna()]:
            if name == row.name or not is_blank(raw[line]):
                raise InputError(
                    f"{place(name, line)}: {quoted(as_text(raw[line]))} is not a valid {name} ({kind})."
                )
    if steps:
        labels = _column_labels(
            [header.cells[rank] for rank in steps], lambda _: f"{sheet.name}, header", options
        )
        across = labels * len(body)
        notes += ignored_columns(sheet, header, steps, body)
    else:
        raw = body[header.positions[column.name]]
        across = _column_labels(
            list(raw), lambda rank: place(column.name, raw.index[rank]), options
        )
    down = [label for label in typed[row.name] for _ in value_positions]
    rows, columns = sorted(set(down)), sorted(set(across))
    if max(len(rows), len(columns)) > MAX_SIDE:
        raise InputError(
            f"{sheet.name}: {len(rows):,} rows by {len(columns):,} columns, over the limit of {MAX_SIDE:,} a side."
        )

    values = np.full((len(rows), len(columns)), np.nan)
    row_rank, column_rank = (
        {label: rank for rank, label in enumerate(labels)} for labels in (rows, columns)
    )
    seen: dict[tuple[Any, Any], Any] = {}
    unreadable = {}
    for at, cell, number, *pair in zip(
        cells.index, cells, typed[value.name], down, across, strict=True
    ):
        key = (pair[0], pair[1])
        if key in seen:
            raise _repeated(sheet, row, column, key, at, seen[key], wide=bool(steps))
        seen[key] = at
        values[row_rank[key[0]], column_rank[key[1]]] = number
        if number != number and not is_blank(cell):
            unreadable[key] = (as_text(cell), place(value.name, at))
    others = {
        f.name: _by_row(typed[f.name], typed[row.name], rows, f, sheet)
        for f in beside
        if f.name in typed
    }
    return Matrix(
        sheet.name, rows, columns, values, unreadable, others, (*notes, *left_out, *assumed)
    )


def shown(label: object) -> str:
    """A row or column label, as a message gives it."""
    return as_text(label.label if isinstance(label, Period) else label)


def _column_labels(cells: list[object], place: Any, options: ReadOptions) -> list[Any]:
    known = {cell: step_of(cell) for cell in set(cells)}
    if (
        None not in known.values()
        and len({getattr(label, "grain", None) for label in known.values()}) == 1
    ):
        return [known[cell] for cell in cells]
    dated = pd.Series(cells, dtype=object)
    if all(can_read("date", cell) for cell in known):
        periods = convert({"label": ("period", dated)}, lambda _, rank: place(rank), options, None)[
            0
        ]["label"]
        if periods.notna().all():
            return list(periods)
    odd = next(
        (
            r
            for r, c in enumerate(cells)
            if known[c] is None or type(known[c]) is not type(known[cells[0]])
        ),
        0,
    )
    raise InputError(
        f"{place(odd)}: {quoted(as_text(cells[odd]))} is not a step like the others. "
        "Use 0, 1, 2 or 1, 2, 3 or 12, 24, 36, or calendar periods."
    )


def _kept(
    sheet: Sheet, body: pd.DataFrame, header: Header, field: Field, wanted: str
) -> pd.DataFrame:
    labels = body[header.positions[field.name]].map(as_text)
    if not (labels == wanted).any():
        known = listing(map(quoted, sorted(set(labels))), 15)
        raise InputError(
            f"{sheet.name}: no row has the {field.name} {quoted(wanted)}. It holds {known}."
        )
    return body[labels == wanted]


def _repeated(
    sheet: Sheet, row: Field, column: Field, key: Any, at: Any, before: Any, wide: bool
) -> InputError:
    if at[0] == before[0]:
        return InputError(
            f"{sheet.name}, header: {column.name} {shown(key[1])} is repeated. Keep one column."
        )
    what = f"{row.name} {shown(key[0])}" + ("" if wide else f", {column.name} {shown(key[1])}")
    return InputError(
        f"{sheet.place(at[0])}: {what} is repeated (first on row {before[0]}). Keep one row for each; "
        "if the file holds several tables, keep one, or choose it with the parameter segment."
    )


def _by_row(
    values: pd.Series, labels: pd.Series, rows: list[Any], field: Field, sheet: Sheet
) -> list[float]:
    found: dict[Any, float] = {}
    for line, value in values.dropna().items():
        if found.setdefault(labels[line], value) != value:
            raise InputError(
                f"{sheet.place(line)}: a second {field.name} for {shown(labels[line])}. Keep one."
            )
    return [found.get(label, np.nan) for label in rows]
