"""Delimited text: compression, encoding, separator and line endings."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice
from pathlib import Path

from cahier.errors import InputError, quoted
from cahier.inputs.words import uniform
from cahier.inputs.workbooks import MAX_CELLS
from cahier.language import Text

MAX_TEXT_BYTES = 500 * 2**20
SEPARATORS = "\t;,|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MIXED = "cahier-mixed"  # UTF-8 with stray bytes, as when two exports are joined
# Accents, euro signs and a byte-order mark in UTF-8. In Windows-1252 they would be nonsense.
_SURELY_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]|\xef\xbb\xbf")
_EDGES = " \t\r\n\u00a0\u202f\u2009\u2007\u3000\u200b\u200e\u200f\ufeff\x1a"
_SEP_LINE = re.compile(r'\ufeff?"?sep=([^\r\n])"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedIOBase]:
    """The file's bytes, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            if file.peek(2)[:2] != b"\x1f\x8b":
                yield file
            else:
                with gzip.GzipFile(fileobj=file) as unpacked:
                    yield unpacked
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path.name}: the gzip file is damaged or cut short ({error}).") from None


def encodings_to_try(start: bytes, given: str | None) -> list[str]:
    """A byte-order mark decides. Else the user does. Else UTF-8, which other bytes hardly ever pass for."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return [encoding, MIXED] if encoding == "utf-8-sig" else [encoding]
    if given:
        return ["utf-8", MIXED] if standard_name(given) == "UTF-8" else [given]
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) / 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", MIXED, "cp1252"]


def standard_name(encoding: str) -> str:
    """The name that C libraries know for an encoding: latin-1 is ISO-8859-1."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"encoding: {quoted(encoding)} is not known. Try utf-8, cp1252 or cp850."
        ) from None
    name = codecs.lookup(encoding).name.removesuffix("-sig")
    return name.replace("iso8859", "iso-8859").replace("mac-roman", "macintosh").upper()


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(MIXED, _as_windows_1252)


def decodings(
    path: Path, encodings: list[str], given: str | None
) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """Each codec to try in turn, with its error handler and the notes to give if it succeeds."""
    for encoding in encodings:
        if encoding != MIXED:
            yield encoding, "strict", _code_page_notes(path.name, encoding, given)
        elif line := _first_stray_line(path):
            note = Text(
                "{name} is in UTF-8 but for some bytes, the first on line {line}, which were read as "
                "Windows-1252. Check the accents there.",
                name=path.name,
                line=line,
            )
            yield "utf-8-sig", MIXED, (note,)


def _first_stray_line(path: Path) -> int | None:
    """Where a file stops being UTF-8. None if it never does, or if nothing shows that it is UTF-8 at all."""
    decoder, line, stray, proven = codecs.getincrementaldecoder("utf-8")(), 1, None, False
    with open_bytes(path) as file:
        while not (stray and proven):
            block = file.read(2**22)
            proven = proven or _SURELY_UTF8.search(block) is not None
            try:
                line += 0 if stray else decoder.decode(block, final=not block).count("\n")
            except UnicodeDecodeError as error:
                stray = line + error.object[: error.start].count(b"\n")
            if not block:
                break
    return stray if proven else None


def _code_page_notes(name: str, encoding: str, given: str | None) -> tuple[str, ...]:
    """A code page is a guess, so it is said."""
    if encoding != "cp1252" or given:
        return ()
    note = Text(
        "{name} is not UTF-8 and was read as Windows-1252. If accents look wrong, set encoding.",
        name=name,
    )
    return (note,)


def undecodable(name: str) -> InputError:
    return InputError(
        f"{name}: this is not a text file in a known encoding, nor a workbook, Parquet or SAS file. "
        "Save it as CSV, or set the parameter encoding."
    )


def read_text(path: Path, given: str | None) -> tuple[str, tuple[str, ...]]:
    """The whole file as text, and what had to be assumed."""
    with open_bytes(path) as file:
        blocks, size = [], 0
        while block := file.read(2**22):
            blocks.append(block)
            if (size := size + len(block)) > MAX_TEXT_BYTES:
                raise InputError(
                    f"{path.name}: over the limit of {MAX_TEXT_BYTES >> 20} MB of text. "
                    "Only a ledger may be larger: keep the columns and rows that the study needs."
                )
    data = b"".join(blocks)
    for encoding, errors, notes in decodings(path, encodings_to_try(data, given), given):
        try:
            text = data.decode(encoding, errors).rstrip("\0")
        except UnicodeError:
            continue
        if "\0" not in text:
            return text, notes
    raise undecodable(path.name)


def trim(cell: str) -> str:
    """Drop the spaces around a cell, and the guards that make a spreadsheet keep it as text."""
    cell = uniform(cell.strip(_EDGES))
    if cell[:1] in ("=", "'"):
        if cell.startswith('="') and cell.endswith('"'):
            return cell[2:-1]
        if cell[0] == "'" and cell[1:2] and cell[1] in "=+-@0123456789":
            return cell[1:]
    return cell


def find_separator(text: str) -> str:
    """The separator that cuts the most lines into the same number of cells.

    In `2014;10141,5` both marks cut the line. The header, which has no decimal comma, and the order of
    `SEPARATORS` then decide.
    """
    if declared := _SEP_LINE.match(text):
        return declared[1] if declared[1] in SEPARATORS else ","
    lines = [
        line for line in islice(io.StringIO(text[:200_000], newline=None), 300) if line.strip()
    ]

    def score(separator: str) -> float:
        widths = [re.sub(r'"[^"]*"', "", line).count(separator) for line in lines]
        counts = Counter(width for width in widths if width)
        return sum(counts.values()) + (max(counts.values(), default=0) / (len(lines) + 1))

    scores = {separator: score(separator) for separator in SEPARATORS}
    best = max(scores.values())
    if not best:
        return ","
    # Notes under a table hold commas too, so a rarer mark that cuts most lines wins over the comma.
    return next(separator for separator in SEPARATORS if scores[separator] >= 0.6 * best)


def split_rows(text: str, name: str) -> tuple[str, list[int], list[list[str]]]:
    """The separator, and each row that holds something with the number of its first line."""
    separator = find_separator(text)
    text = _SEP_LINE.sub("", text, count=1) if _SEP_LINE.match(text) else text
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    lines, rows, line, widest = [], [], 1, 0
    trimmed = cache(trim)  # cells repeat themselves, and then share their memory too
    try:
        for row in reader:
            if reader.line_num > line and any(
                cell.count("\n") and separator in cell for cell in row
            ):
                _check_quotes(row, separator, f"{name}, line {line}")
            cells = list(map(trimmed, row))
            if any(cells):
                lines.append(line)
                rows.append(cells)
                widest = max(widest, len(cells))
                if widest * len(rows) > MAX_CELLS:
                    raise InputError(
                        f"{name}: over the limit of {MAX_CELLS:,} cells. Split the file."
                    )
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(f"{name}, line {line}") from None
    if not rows:
        raise InputError(f"{name}: the file is empty.")
    return separator, lines, rows


def _check_quotes(row: list[str], separator: str, place: str) -> None:
    """A quote left open swallows the next rows into one cell, and they would vanish uncounted."""
    for cell in row:
        if any(part.count(separator) >= max(len(row) - 1, 1) for part in cell.split("\n")[1:]):
            raise _open_quote(place)


def _open_quote(place: str) -> InputError:
    return InputError(
        f"{place}: a quote opens here and runs over the next rows. Close it or remove it."
    )
