"""One sheet of an xlsx, xls or ods workbook, with limits checked before it is unpacked."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from cahier.errors import InputError, listing, quoted
from cahier.inputs import xlsx
from cahier.inputs.numerals import number_readings
from cahier.inputs.words import UNCOMPUTED, plain, uniform
from cahier.language import Text

MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_CELLS = 50_000_000
_READ_ME = re.compile(r"read ?me|lisez ?moi|a lire|notice|notes?|about|instructions?|mode d emploi")
Rows = list[list[object]]


class Page(NamedTuple):
    """A sheet's name for messages, its rows from row 1, and what had to be assumed."""

    name: str
    rows: Rows
    notes: tuple[str, ...]
    from_1904: bool


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    try:
        _check_size(path)
        with path.open("rb") as file:
            yield CalamineWorkbook.from_filelike(file)
    except (InputError, KeyboardInterrupt):
        raise
    # The Rust reader panics on some damaged files, outside Exception.
    except BaseException as error:
        raise InputError(
            f"{path.name}: the workbook is damaged, protected by a password, or not a workbook "
            f"({quoted(error, 100)}). Save it again as xlsx or CSV."
        ) from None


def _names(book: CalamineWorkbook, *states: SheetVisibleEnum) -> list[str]:
    return [sheet.name for sheet in book.sheets_metadata if sheet.visible in states]


def sheet_names(path: Path) -> list[str]:
    """The sheets of a workbook, in order, but for those that only a macro can show."""
    with _opened(path) as book:
        return _names(book, SheetVisibleEnum.Visible, SheetVisibleEnum.Hidden)


def table_sheets(path: Path) -> list[str]:
    """The visible sheets that hold a table, in order: neither prose nor a "Read me"."""
    with _opened(path) as book:
        visible = _names(book, SheetVisibleEnum.Visible)
        return [name for name in visible if _is_table(name, _rows(path, book, name))]


def read_rows(path: Path, sheet: str | None) -> Page:
    """The named sheet, or else the only visible one that holds a table."""
    with _opened(path) as book:
        known = _names(book, SheetVisibleEnum.Visible, SheetVisibleEnum.Hidden)
        if sheet is None:
            names = _names(book, SheetVisibleEnum.Visible)
        else:
            names = [n for n in book.sheet_names if n == sheet]
            names = names or [n for n in known if _fold(n) == _fold(sheet)][:1]
            if not names:
                raise InputError(
                    f"{path.name}: no sheet {quoted(sheet)}. Its sheets are {listing(known, 20)}."
                )
        filled = {name: rows for name in names if (rows := _rows(path, book, name))}
        if not filled:
            raise InputError(f"{path.name}: nothing in {listing(map(quoted, names))}.")
        chosen = _only_table(path, filled)
        name = f"{path.name}, sheet {quoted(chosen)}"
        passed = [
            n for n in known if sheet is None and n != chosen and (n in filled or n not in names)
        ]
        notes = (*_passed_over(name, passed), *_uncomputed(name, filled[chosen]))
        return Page(name, filled[chosen], notes, xlsx.counts_from_1904(path))


def _only_table(path: Path, filled: dict[str, Rows]) -> str:
    tables = [n for n, rows in filled.items() if _is_table(n, rows)]
    names = tables or list(filled)
    if len(names) > 1:
        raise InputError(
            f"{path.name}: several sheets hold data ({listing(names, 20)}). "
            f"Name the sheet after the file, as in {path.name}#{names[0]}"
        )
    return names[0]


def _is_table(name: str, rows: Rows) -> bool:
    """Prose has at most one row with two cells side by side."""
    if _READ_ME.fullmatch(plain(name)):
        return False
    wide = (row for row in rows if sum(cell != "" for cell in row) > 1)
    return next(wide, None) is not None and next(wide, None) is not None


def _rows(path: Path, book: CalamineWorkbook, name: str) -> Rows:
    xml = xlsx.sheet_xml(path, name)
    if xlsx.grid_size(xml) > MAX_CELLS:
        raise InputError(
            f"{path.name}, sheet {quoted(name)}: its used range is over the limit of {MAX_CELLS:,} cells. "
            "Delete stray cells far from the table, or save it as CSV."
        )
    if copy := xlsx.with_classic_errors(path, xml):
        book = CalamineWorkbook.from_filelike(copy)
    sheet = book.get_sheet_by_name(name)
    cells = sheet.to_python(skip_empty_area=False) if sheet.height or sheet.width else []
    rows: Rows = [
        [uniform(cell.strip()) if isinstance(cell, str) else cell for cell in row] for row in cells
    ]
    if hidden := xlsx.false_blanks(path, xml):
        height, width = (max(place[axis] for place in hidden) + 1 for axis in (0, 1))
        width = max(width, len(rows[0]) if rows else 0)
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
        for (row, column), text in hidden.items():
            rows[row][column] = text
    _fill_merged_labels(sheet, rows)
    return rows


def _fill_merged_labels(sheet: CalamineSheet, rows: Rows) -> None:
    """A label merged over several rows belongs to each. An amount does not: it would count several times."""
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(rows) and column < len(rows[top]) and _is_label(rows[top][column]):
            for row in rows[top + 1 : bottom + 1]:
                row[column] = rows[top][column]


def _is_label(cell: object) -> bool:
    if isinstance(cell, str):
        return number_readings(cell) == (None, None) or bool(re.fullmatch("(19|20)[0-9]{2}", cell))
    return isinstance(cell, date) or cell in range(1900, 2101)


def _passed_over(name: str, sheets: list[str]) -> Iterator[Text]:
    if sheets:
        yield Text(
            "{name} was read. Passed over, as hidden or holding no table: {sheets}.",
            name=name,
            sheets=listing(map(quoted, sheets)),
        )


def _uncomputed(name: str, rows: Rows) -> Iterator[Text]:
    if lines := [line for line, row in enumerate(rows, start=1) if UNCOMPUTED in row]:
        yield Text.plural(
            "{name}: row {rows} has a formula with no stored value. Open the workbook and save it.",
            "{name}: rows {rows} have formulas with no stored value. Open the workbook and save it.",
            len(lines),
            name=name,
            rows=listing(lines, 5),
        )


def _fold(name: str) -> str:
    return name.strip().casefold()


def _check_size(path: Path) -> None:
    size = path.stat().st_size
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path.name}: {size >> 20:,} MB once unpacked, over the limit of {MAX_UNPACKED_BYTES >> 20:,}. "
            "Save the sheet as CSV or Parquet."
        )
