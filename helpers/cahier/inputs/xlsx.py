"""What an xlsx file says and calamine does not pass on: errors, formulas never computed, the day zero."""

import io
import re
import zipfile
from html import unescape
from pathlib import Path

from cahier.inputs.words import UNCOMPUTED

_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"[^>]*\bt="e"[^>]*>(?:(?!</c>).)*?<v>([^<]*)</v>', re.DOTALL
)
_FORMULA_CELL = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"([^>]*)>\s*<f\b[^>]*?(?:/>|>[^<]*</f>)\s*(?:<v[^>/]*>([^<]*)</v>)?'
)
_CLASSIC_ERRORS = set(b"#DIV/0! #N/A #NAME? #NULL! #NUM! #REF! #VALUE!".split())
# In an xls file: the record DATEMODE set to 1, then the record that follows it.
_XLS_1904 = bytes.fromhex("2200020001000e000200")


def _member(path: Path, name: str) -> bytes:
    if not zipfile.is_zipfile(path):
        return b""
    with zipfile.ZipFile(path) as archive:
        return archive.read(name) if name in archive.namelist() else b""


def _tags(xml: bytes, name: str) -> list[dict[str, str]]:
    tags = re.findall(rf'<(?:\w+:)?{name} ((?:"[^"]*"|[^">])*)>', xml.decode())
    return [
        {key: unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', tag)} for tag in tags
    ]


def _is_set(path: Path, tag: str, flag: str) -> bool:
    found = _tags(_member(path, "xl/workbook.xml"), tag)
    return any(attributes.get(flag) in ("1", "true") for attributes in found)


def counts_from_1904(path: Path) -> bool:
    """Whether the workbook numbers its days from 1904, as Excel for Mac once did. Also for xls and ods."""
    if not zipfile.is_zipfile(path):
        return _XLS_1904 in path.read_bytes()
    in_ods = re.search(rb'<table:null-date [^>]*"1904-01-01', _member(path, "content.xml"))
    return bool(in_ods) or _is_set(path, "workbookPr", "date1904")


def sheet_xml(path: Path, sheet: str) -> bytes:
    """Empty for a workbook of another form."""
    relations = _tags(_member(path, "xl/_rels/workbook.xml.rels"), "Relationship")
    links = {tag["Id"]: tag["Target"] for tag in relations}
    for tag in _tags(_member(path, "xl/workbook.xml"), "sheet"):
        if tag["name"] == sheet:
            return _member(path, "xl/" + links[tag["id"]].removeprefix("/").removeprefix("xl/"))
    return b""


def grid_size(xml: bytes) -> int:
    """The number of cells between the sheet's first corner and its last value."""
    letters = set(re.findall(rb'<c r="([A-Z]{1,3})[0-9]+"[^>]*(?<!/)>', xml))
    last_value = max(xml.rfind(b"<v>"), xml.rfind(b"<is>"), xml.rfind(b"<f>"))
    last_row = re.match(
        rb'<c r="[A-Z]+([0-9]+)"', xml[max(xml.rfind(b"<c ", 0, last_value), 0) :][:40]
    )
    return int(last_row[1]) * max(map(_column_number, letters)) if letters and last_row else 0


def with_classic_errors(path: Path, xml: bytes) -> io.BytesIO | None:
    """A copy of the workbook for calamine, if this sheet has an error that it refuses, such as #SPILL!."""
    if b't="e"' not in xml or {text for *_, text in _ERROR_CELL.findall(xml)} <= _CLASSIC_ERRORS:
        return None
    mended = _ERROR_CELL.sub(lambda cell: xml[cell.start() : cell.start(3)] + b"#N/A</v>", xml)
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(copy, "w") as target:
        for name in archive.namelist():
            member = archive.read(name)
            target.writestr(name, mended if member == xml else member)
    copy.seek(0)
    return copy


def false_blanks(path: Path, xml: bytes) -> dict[tuple[int, int], str]:
    """By row and column from 0, the cells that calamine gives as blank or zero, and that are neither."""
    cells = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    formulas = _FORMULA_CELL.findall(xml) if b"<f" in xml else []
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet to compute them on opening.
    all_zero = bool(formulas) and all(value == b"0" for *_, value in formulas)
    never_opened = all_zero and _is_set(path, "calcPr", "fullCalcOnLoad")
    cells += [
        (column, row, UNCOMPUTED.encode())
        for column, row, attributes, value in formulas
        if never_opened or not (value or b't="str"' in attributes)
    ]
    return {
        (int(row) - 1, _column_number(column) - 1): text.decode() for column, row, text in cells
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
