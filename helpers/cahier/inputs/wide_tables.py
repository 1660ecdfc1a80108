"""The header and the rows of a two-way table that has one column for each step."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from cahier.errors import InputError, quoted
from cahier.inputs.columns import can_read
from cahier.inputs.fields import Field, Header, candidate_headers
from cahier.inputs.periods import Period, is_prior, parse_period
from cahier.inputs.sheets import Sheet
from cahier.inputs.tables import check_widths, left_out_notes
from cahier.inputs.words import as_text, is_spreadsheet_error, is_total, plain

MAX_SIDE = 1200
_STEP = re.compile(
    r"(?:[a-z ]{1,24}?)? ?([0-9]{1,4})(?: 0+)? ?(?:m|mo|mois|months?|ans?|y|years?|ms)?"
)
_NO_STEP = re.compile(r"(unnamed|ult|charge ult|ibnr|reserve|provision|psap|premium|prime).*")
_SUMMARY = re.compile(
    r"(moyenne|average|mean|facteurs?|factors?|coefficients?|ldf|cdf|cadence|link ratios?)\b.*"
)


def step_of(cell: object) -> int | Period | None:
    """A column label: a count such as `12`, `dev 3` or `N+1`, or a calendar period."""
    period = parse_period(cell)
    if period and period.year > MAX_SIDE:
        return period
    if is_spreadsheet_error(cell):  # the 0 of #DIV/0! is no step
        return None
    text = as_text(cell)
    if plain(text) == "n":
        return 0
    found = _STEP.fullmatch(plain(text[:40]))
    if not found or text.startswith("-") or _NO_STEP.fullmatch(plain(text[:40])):
        return None
    if int(found[1]) <= MAX_SIDE:
        return int(found[1])
    return Period("year", int(found[1])) if 1900 < int(found[1]) < 2200 else None


def wide_header(
    sheet: Sheet, row: Field, extras: Sequence[Field], mapping: Any
) -> tuple[Header, list[int]] | None:
    """The first row with two steps side by side, or with the row field's name and a step."""
    for depth, cells in candidate_headers(sheet):
        body = sheet.cells.iloc[depth:]
        named = row.positions(cells, mapping)
        top = body.head(MAX_SIDE).to_numpy(object).T
        filled = [rank for rank, column in zip(body, top, strict=True) if any(map(as_text, column))]
        if not filled:
            return None
        fields = {f.name: found[0] for f in extras if (found := f.positions(cells, mapping))}
        corner = (
            named[0] if named else next((rank for rank in filled if rank not in fields.values()), 0)
        )
        steps = [
            rank
            for rank, cell in enumerate(cells)
            if rank != corner and rank not in fields.values() and not is_total(cell)
            if step_of(cell) is not None or (can_read("period", cell) and can_read("date", cell))
        ]
        if not (len(steps) > 1 or (steps and named and step_of(cells[steps[0]]) in (0, 1, 12))):
            continue
        if steps[0] > corner + 1 and is_prior(cells[steps[0] - 1]):  # origins across the top
            steps.insert(0, steps[0] - 1)
        if not named and can_read(row.kind, cells[corner]):
            if (
                can_read("number", cells[corner])
                and steps[0] < corner + 2
                and step_of(cells[corner]) in (0, 1, 12)
            ):
                raise InputError(
                    f"{sheet.name}: the first column must hold the {row.name} of each row. Add it."
                )
            return None  # a row of data: the file has no header
        for field in extras:
            if field.required and field.name not in fields:
                raise InputError(
                    f"{sheet.name}: no column for {field.name}. Name it in the parameter columns."
                )
        for rank in range(steps[0], steps[-1]):
            if rank in filled and rank not in (*steps, corner, *fields.values()):
                raise InputError(
                    f"{sheet.name}, header: {quoted(as_text(cells[rank]))} stands among the steps "
                    "but is not one. Number that column, or remove it."
                )
        return Header(depth, cells, {row.name: corner, **fields}), steps
    return None


def wide_rows(
    sheet: Sheet, header: Header, row: Field, steps: list[int]
) -> tuple[pd.DataFrame, list[str]]:
    """Rows of data. A row with numbers and a label that is neither valid nor a known summary stays, and fails."""
    body = sheet.cells.iloc[header.rows_above_data :]
    if len(body) > 20 * MAX_SIDE:
        body = body[(body.notna() & body.ne("")).any(axis=1)]
    if len(body) > 20 * MAX_SIDE:
        raise InputError(
            f"{sheet.name}: {len(body):,} rows, over the limit of {MAX_SIDE:,} a side."
        )
    keep, left_out = [], {}
    for line, cells in zip(body.index, body.to_numpy(object), strict=True):
        label = cells[header.positions[row.name]]
        if not any(as_text(cell) for cell in cells):
            continue
        numbers = any(can_read("number", cells[rank]) for rank in steps)
        first = next(as_text(cell) for cell in cells if as_text(cell))
        summary = (
            is_total(label)
            or is_total(first)
            or _SUMMARY.fullmatch(plain(first))
            or first.endswith(":")
        )
        repeated = all(
            cells[rank] == header.cells[rank] for rank in (*steps, header.positions[row.name])
        )
        if can_read(row.kind, label) or (numbers and not summary and not repeated):
            keep.append(line)
        else:
            left_out[line] = cells
    check_widths(sheet, header.cells, body.loc[keep])
    return body.loc[keep], left_out_notes(sheet, left_out)
