"""A two-way table saved wide or long: a triangle, or a continuance table by age and month."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing, quoted
from cahier.inputs.columns import can_read, convert
from cahier.inputs.fields import Field, Header, find_header, has_fields
from cahier.inputs.labels import Place, origin_labels, shown, step_labels
from cahier.inputs.periods import Origins, is_prior
from cahier.inputs.sheets import ReadOptions, Sheet, Source, open_sheet
from cahier.inputs.tables import data_rows, no_data
from cahier.inputs.unread import account_for
from cahier.inputs.wide_tables import MAX_SIDE, step_of, wide_header, wide_rows
from cahier.inputs.words import as_text, is_blank


@dataclass(frozen=True, eq=False)
class Matrix:
    """Values by sorted row and column labels, NaN where a cell is blank or unreadable.

    Column labels are whole numbers, or `Period`, or dates. `unreadable` keeps the text and place of each
    cell that is not a number, by (row, column) label: the caller knows which of them matter. `beside` holds
    the other fields found, by row label. `absent` marks the cells for which a long file says nothing.

    Where rows are periods, `origins` says what their labels show of the year end, and `prior` holds the
    label and the cells of a row for all earlier ones.
    """

    name: str
    rows: list[Any]
    columns: list[Any]
    values: np.ndarray
    unreadable: dict[tuple[Any, Any], tuple[str, str]]
    beside: dict[str, list[float]]
    notes: tuple[str, ...]
    absent: np.ndarray | None = None
    row_title: str = ""
    origins: Origins = Origins({})  # noqa: RUF009 (a tuple)
    prior: tuple[str, np.ndarray] | None = None

    def to_frame(self) -> pd.DataFrame:
        """The table, for a caller to whom every unreadable cell is an error."""
        for text, place in self.unreadable.values():
            raise InputError(
                f"{place}: {quoted(text)} is not a number. Give the value, or leave it empty."
            )
        return pd.DataFrame(self.values, index=self.rows, columns=self.columns)


@dataclass(frozen=True)
class Rest:
    """What the caller knows of the other columns.

    `keys` chose the rows, `values` are read by another call, and `sought` are fields that it found nowhere.
    """

    keys: Collection[int] = ()
    values: Collection[int] = ()
    sought: Sequence[Field] = ()
    harmless: str = "total*"


def read_matrix(
    source: Source | Sheet,
    row: Field,
    column: Field,
    value: Field,
    *,
    beside: Sequence[Field] = (),
    where: tuple[Field, str] | None = None,
    rest: Rest = Rest(),  # noqa: B008 (frozen)
    ends_in: int | None = None,
    **options: Unpack[ReadOptions],
) -> Matrix:
    """Read a table that is long (three named columns) or wide (one column for each step).

    `where` keeps the rows in which a text field has the given value. `ends_in` is for `origins_of`.
    """
    sheet = source if isinstance(source, Sheet) else open_sheet(source, options)
    mapping = options.get("columns") or {}
    extras = [*beside, *([replace(where[0], required=True)] if where else [])]
    header, steps = locate(sheet, [row, column, value], extras, mapping)
    if steps:
        body, left_out = wide_rows(sheet, header, row, steps)
    else:
        body, left_out = data_rows(sheet, header, [row, replace(column, kind="text"), value])
    if where:
        body = _kept(sheet, body, header, *where)
    if body.empty:
        raise no_data(sheet, left_out)
    unread = account_for(
        sheet,
        header,
        body,
        [*([row] if steps else [row, column, value]), *extras, *rest.sought],
        mapping,
        also_used=[*steps, *rest.keys, *rest.values],
        harmless=rest.harmless,
    )
    cells = _Cells(sheet, header, body, steps, row, column, value, options)
    typed, assumed = cells.typed(beside)
    down, across, origins = cells.labels(typed, ends_in)
    matrix = cells.matrix(typed[value.name], down, across, rest.values)
    by_line = dict(zip((line for line, _ in cells.raw.index), down, strict=True))
    others = {
        field.name: _by_row(typed[field.name], by_line, matrix.rows, field, sheet)
        for field in beside
        if field.name in typed
    }
    notes = (*sheet.notes, *left_out, *assumed, *unread)
    return replace(matrix, beside=others, notes=notes, origins=origins)


def locate(
    sheet: Sheet, fields: Sequence[Field], extras: Sequence[Field], mapping: Any
) -> tuple[Header, list[int]]:
    """The header, and the positions of the steps of a wide table. The first field is that of the rows."""
    if not has_fields(sheet, fields, mapping) and (
        wide := wide_header(sheet, fields[0], extras, mapping)
    ):
        return wide
    try:
        return find_header(sheet, [*fields, *extras], mapping), []
    except InputError as error:
        if has_fields(sheet, fields[:2], mapping):
            raise
        raise InputError(
            f"{error} A wide table needs instead a header row such as 1, 2, 3."
        ) from None


@dataclass(eq=False)
class _Cells:
    """The cells of the values, each with its line and position in the file."""

    sheet: Sheet
    header: Header
    body: pd.DataFrame
    steps: list[int]
    row: Field
    column: Field
    value: Field
    options: ReadOptions

    def __post_init__(self) -> None:
        self.positions = self.steps or [self.header.positions[self.value.name]]
        places = pd.MultiIndex.from_product([self.body.index, self.positions])
        cells = self.body[self.positions].astype(object).to_numpy().ravel()
        self.raw: Any = pd.Series(cells, places, object)

    def _of(self, field: Field) -> pd.Series:
        return self.body[self.header.positions[field.name]]

    def _place(self, name: str, at: Any) -> str:
        line, position = at if name == self.value.name else (at, self.header.positions[name])
        return self.sheet.place(line, as_text(self.header.cells[position]) or None)

    def _place_in(self, field: Field) -> Place:
        cells = self._of(field)
        return lambda cell: self._place(field.name, cells.index[cells.isin([cell]).argmax()])

    def typed(self, beside: Sequence[Field]) -> tuple[dict[str, pd.Series], list[str]]:
        """The values, the fields beside them, and row labels that are no periods."""
        fields = [f for f in (self.row, *beside) if f.name in self.header.positions]
        wanted = {f.name: (f.kind, self._of(f)) for f in fields if f.kind != "period"}
        typed, assumed = convert(
            {**wanted, self.value.name: ("number", self.raw)},
            self._place,
            self.options,
            self.sheet.separator,
            self.sheet.from_1904,
        )
        for name, (kind, raw) in wanted.items():
            for line in raw.index[typed[name].isna()]:
                if name == self.row.name or not is_blank(raw[line]):
                    cell = quoted(as_text(raw[line]))
                    raise InputError(
                        f"{self._place(name, line)}: {cell} is not a valid {name} ({kind})."
                    )
        return typed, assumed

    def labels(
        self, typed: dict[str, pd.Series], ends_in: int | None
    ) -> tuple[list[Any], list[Any], Origins]:
        """The row and the column of each cell. A row of prior origins keeps its text."""
        side = typed.get(self.row.name, self._of(self.row))
        down, side_place = [c for c in side for _ in self.positions], self._place_in(self.row)
        if self.steps:
            across = [self.header.cells[rank] for rank in self.steps] * len(self.body)
            top_place: Place = lambda _: f"{self.sheet.name}, header"  # noqa: E731
        else:
            across, top_place = list(self._of(self.column)), self._place_in(self.column)
        if self.row.kind == "period" and self.steps and _transposed(set(down), set(across)):
            down, across, side_place, top_place = across, down, top_place, side_place
        steps = step_labels(
            list(dict.fromkeys(across)), top_place, self.options, self.sheet.from_1904
        )
        across = [steps[cell] for cell in across]
        if self.row.kind != "period":
            return down, across, Origins({})
        cells = [cell for cell in dict.fromkeys(down) if not is_prior(cell)]
        if not cells:
            raise no_data(self.sheet, [])
        if ends_in is None and isinstance(first := min(steps.values()), date) and first.day > 27:
            ends_in = first.month
        origins = origin_labels(cells, side_place, self.options, ends_in, self.sheet.from_1904)
        return [origins.periods.get(cell, cell) for cell in down], across, origins

    def matrix(
        self, numbers: pd.Series, down: list[Any], across: list[Any], beside: Collection[int]
    ) -> Matrix:
        name, periods = self.sheet.name, self.row.kind == "period"
        priors = sorted({label for label in down if periods and isinstance(label, str)})
        rows, columns = sorted(set(down) - set(priors)), sorted(set(across))
        if max(len(rows), len(columns)) > MAX_SIDE:
            raise InputError(
                f"{name}: {len(rows):,} rows by {len(columns):,} columns, over the limit of {MAX_SIDE:,} a side."
            )
        if len(priors) > 1:
            raise InputError(
                f"{name}: {listing(map(quoted, priors))} each stand for prior origins. Keep one row."
            )
        values = np.full((len(rows) + len(priors), len(columns)), np.nan)
        absent = np.ones(values.shape, dtype=bool)
        row_rank = {label: rank for rank, label in enumerate([*rows, *priors])}
        column_rank = {label: rank for rank, label in enumerate(columns)}
        seen: dict[tuple[Any, Any], Any] = {}
        unreadable = {}
        for at, cell, number, *pair in zip(
            self.raw.index, self.raw, numbers, down, across, strict=True
        ):
            key = (pair[0], pair[1])
            if key in seen:
                raise self._repeated(key, at, seen[key])
            seen[key], spot = at, (row_rank[key[0]], column_rank[key[1]])
            values[spot], absent[spot] = number, False
            if number != number and not is_blank(cell):
                unreadable[key] = (as_text(cell), self._place(self.value.name, at))
            elif number != number:  # the line may be there for another measure alone
                absent[spot] = any(can_read("number", self.body.loc[at[0], p]) for p in beside)
        return Matrix(
            name,
            rows,
            columns,
            values[: len(rows)],
            unreadable,
            {},
            (),
            absent=None if self.steps else absent[: len(rows)],
            row_title=self.header.title(self.row.name),
            prior=(priors[0], values[-1]) if priors else None,
        )

    def _repeated(self, key: Any, at: Any, before: Any) -> InputError:
        row, column = f"{self.row.name} {shown(key[0])}", f"{self.column.name} {shown(key[1])}"
        if at[0] == before[0]:
            return InputError(f"{self.sheet.name}, header: {column} is repeated. Keep one column.")
        return InputError(
            f"{self.sheet.place(at[0])}: {row if self.steps else f'{row}, {column}'} is repeated "
            f"(first on row {before[0]}). Keep one row for each."
        )


def _transposed(side: set[object], top: set[object]) -> bool:
    """Steps down the side, and periods across the top."""
    return all(isinstance(step_of(cell), int) for cell in side) and not any(
        isinstance(step_of(cell), int) and not is_prior(cell) for cell in top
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


def _by_row(
    values: pd.Series, labels: dict[Any, Any], rows: list[Any], field: Field, sheet: Sheet
) -> list[float]:
    found: dict[Any, float] = {}
    for line, value in values.dropna().items():
        if found.setdefault(labels[line], value) != value:
            raise InputError(
                f"{sheet.place(line)}: a second {field.name} for {shown(labels[line])}. Keep one."
            )
    return [found.get(label, np.nan) for label in rows]
