"""One sheet of an xlsx, xls or ods workbook, with limits checked before it is unpacked."""

import re
import zipfile
from html import unescape
from pathlib import Path

from python_calamine import CalamineWorkbook

from cahier.errors import InputError, listing, quoted
from cahier.inputs.words import uniform

MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_CELLS = 50_000_000
_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"[^>]*\bt="e"[^>]*>(?:(?!</c>).)*?<v>([^<]*)</v>', re.DOTALL
)


def sheet_names(path: Path) -> list[str]:
    """The sheets of a workbook, in order."""
    try:
        _check_size(path)
        with path.open("rb") as file:
            return list(CalamineWorkbook.from_filelike(file).sheet_names)
    except (InputError, KeyboardInterrupt):
        raise
    # The Rust reader panics on some damaged files, outside Exception.
    except BaseException as error:
        raise _damaged(path, error) from None


def read_rows(path: Path, sheet: str | None) -> tuple[str, list[list[object]]]:
    """The sheet's name for messages, and its rows from row 1."""
    names = sheet_names(path)
    if sheet is not None:
        matches = [n for n in names if n == sheet] or [n for n in names if _fold(n) == _fold(sheet)]
        if not matches:
            raise InputError(
                f"{path.name}: no sheet {quoted(sheet)}. Its sheets are {listing(names, 20)}."
            )
        names = matches[:1]
    try:
        return _only_sheet(path, names)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:
        raise _damaged(path, error) from None


def _only_sheet(path: Path, names: list[str]) -> tuple[str, list[list[object]]]:
    errors = {name: _inspect_xlsx(path, name) for name in names}
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        filled = [s for s in map(book.get_sheet_by_name, names) if s.height or s.width]
    if not filled:
        raise InputError(f"{path.name}: nothing in {listing(map(quoted, names))}.")
    if len(filled) > 1:
        raise InputError(
            f"{path.name}: several sheets hold data ({listing((s.name for s in filled), 20)}). "
            f"Name the sheet after the file, as in {path.name}#{filled[0].name}"
        )
    rows: list[list[object]] = [
        [uniform(cell.strip()) if isinstance(cell, str) else cell for cell in row]
        for row in filled[0].to_python(skip_empty_area=False)
    ]
    for row, column, text in errors[filled[0].name]:
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    return f"{path.name}, sheet {quoted(filled[0].name)}", rows


def _fold(name: str) -> str:
    return name.strip().casefold()


def _damaged(path: Path, error: BaseException) -> InputError:
    return InputError(
        f"{path.name}: the workbook is damaged, protected by a password, or not a workbook "
        f"({quoted(error, 100)}). Save it again as xlsx or CSV."
    )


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


def _inspect_xlsx(path: Path, sheet: str) -> list[tuple[int, int, str]]:
    """The error cells of an xlsx sheet, which calamine would hand over as blanks.

    Also refuses a sheet whose corners are so far apart that its grid would not fit in memory.
    """
    xml = _sheet_xml(path, sheet)
    letters = set(re.findall(rb'<c r="([A-Z]{1,3})[0-9]+"[^>]*(?<!/)>', xml))
    last_value = max(xml.rfind(b"<v>"), xml.rfind(b"<is>"))
    last_row = re.match(
        rb'<c r="[A-Z]+([0-9]+)"', xml[max(xml.rfind(b"<c ", 0, last_value), 0) :][:40]
    )
    if letters and last_row and int(last_row[1]) * max(map(_column_number, letters)) > MAX_CELLS:
        raise InputError(
            f"{path.name}, sheet {quoted(sheet)}: its used range is over the limit of {MAX_CELLS:,} cells. "
            "Delete stray cells far from the table, or save it as CSV."
        )
    if b't="e"' not in xml:
        return []
    return [
        (int(r) - 1, _column_number(c) - 1, text.decode())
        for c, r, text in _ERROR_CELL.findall(xml)
    ]


def _sheet_xml(path: Path, sheet: str) -> bytes:
    if not zipfile.is_zipfile(path):
        return b""
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return b""
        links = {
            t["Id"]: t["Target"]
            for t in _tags(archive, "xl/_rels/workbook.xml.rels", "Relationship")
        }
        for tag in _tags(archive, "xl/workbook.xml", "sheet"):
            if tag["name"] == sheet:
                return archive.read("xl/" + links[tag["id"]].removeprefix("/").removeprefix("xl/"))
    return b""


def _tags(archive: zipfile.ZipFile, member: str, name: str) -> list[dict[str, str]]:
    tags = re.findall(rf'<(?:\w+:)?{name} ((?:"[^"]*"|[^">])*)>', archive.read(member).decode())
    return [
        {key: unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', tag)} for tag in tags
    ]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
