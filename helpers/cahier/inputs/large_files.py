"""A large CSV or Parquet file, as text columns c0, c1, ... that DuckDB can scan.

The header is found in the first rows, by the rules of small files. No header and no file name ever becomes
part of a query.
"""

import csv
import glob
import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from cahier.errors import InputError, quoted
from cahier.inputs import text_files
from cahier.inputs.fields import Field, Header, find_header
from cahier.inputs.paths import file_form, split_sheet
from cahier.inputs.sheets import ReadOptions, Sheet, Source, frame_sheet
from cahier.inputs.words import MISSING, is_blank

LARGE_BYTES = 2**20  # from about here on, DuckDB is the quicker road
MAX_UNDATED_ROWS = 1_100_000  # a spreadsheet's worth of empty rows
_SAMPLE_ROWS = 500


class LargeFile:
    """`sheet` holds the first rows. A record's rank is its position in the scan, from 0."""

    sheet: Sheet
    header: Header
    numeric: frozenset[int] = frozenset()
    overflow = "false"
    trim = staticmethod(text_files.trim)

    def sample(self, field: Field) -> list[object]:
        """The distinct cells of a field among the first rows."""
        cells = self.sheet.cells[self.header.positions[field.name]].iloc[
            self.header.rows_above_data :
        ]
        return list(cells.dropna().unique())

    def glimpse(self, connection: duckdb.DuckDBPyConnection, look_further: bool) -> pd.DataFrame:
        """The first rows of data. With `look_further`, also rows that fill the columns empty so far."""
        first = self.sheet.cells.iloc[self.header.rows_above_data :]
        relation, values = self.relation()
        parts = [first]
        for rank, title in enumerate(self.header.cells if look_further else ()):
            if rank not in self.header.positions.values() and all(map(is_blank, first[rank])):
                query = (
                    f"SELECT c{rank} FROM {relation} WHERE lower(trim(c{rank})) NOT IN ? LIMIT 200"
                )
                found = connection.execute(query, [*values, sorted(MISSING)]).fetchall()
                cells = [cell for (text,) in found if (cell := self.trim(text)) != title]
                parts.append(pd.DataFrame({rank: cells}, dtype=object))
        return pd.concat([part.astype(object) for part in parts], ignore_index=True)

    def relation(self) -> tuple[str, list[object]]:
        """SQL that reads the file, and its values."""
        raise NotImplementedError

    def lines(self, ranks: Sequence[int]) -> list[int]:
        """The row numbers that the user sees."""
        raise NotImplementedError

    def load(self, connection: duckdb.DuckDBPyConnection, table: str, columns: str) -> None:
        """Scan the file into a table whose rowid is the rank."""
        relation, values = self.relation()
        try:
            connection.execute(f"CREATE TABLE {table} AS SELECT {columns} FROM {relation}", values)
        except duckdb.Error as error:
            self.recover(error)
            self.load(connection, table, columns)

    def recover(self, error: duckdb.Error) -> None:
        raise InputError(
            f"{self.sheet.name}: the file is damaged ({quoted(error, 120)}). Export it again."
        ) from None

    def reread(
        self, connection: duckdb.DuckDBPyConnection, ranks: list[int]
    ) -> tuple[Sheet, Header]:
        """Some rows, whole, as a sheet of their own."""
        if len(ranks) > MAX_UNDATED_ROWS:
            raise InputError(
                f"{self.sheet.place(self.lines(ranks[:1])[0])}: this row and {len(ranks) - 1:,} others have no "
                "readable date, or too many cells. Check the columns and the separator."
            )
        relation, values = self.relation()
        numbered = f"SELECT row_number() OVER () - 1 AS rank, * FROM {relation}"
        query = f"SELECT * EXCLUDE rank FROM ({numbered}) WHERE rank IN (SELECT unnest(?::BIGINT[])) ORDER BY rank"
        rows = [
            [self.trim(cell or "") for cell in row]
            for row in connection.execute(query, [*values, ranks]).fetchall()
        ]
        cells = pd.DataFrame(rows, index=self.lines(ranks), dtype=object)
        padded = self.header.cells + [None] * (cells.shape[1] - len(self.header.cells))
        return replace(self.sheet, cells=cells), replace(
            self.header, rows_above_data=0, cells=padded
        )


class _Parquet(LargeFile):
    def __init__(self, path: Path, fields: Sequence[Field], options: ReadOptions) -> None:
        from pyarrow import parquet, types

        self.path = path
        try:
            with parquet.ParquetFile(path) as file:
                first = next(file.iter_batches(_SAMPLE_ROWS))
        except Exception as error:  # a damaged file can make the reader raise nearly anything
            raise InputError(
                f"{path.name}: this parquet file is damaged ({quoted(error, 120)})."
            ) from None
        sheet = frame_sheet(first.to_pandas(ignore_metadata=True), path.name)
        self.sheet = replace(sheet, path=path)
        self.zones = [getattr(kind, "tz", None) for kind in first.schema.types]
        self.header = find_header(self.sheet, fields, options.get("columns"))
        kinds = (types.is_integer, types.is_floating, types.is_decimal)
        self.numeric = frozenset(
            n for n, kind in enumerate(first.schema.types) if any(test(kind) for test in kinds)
        )

    def relation(self) -> tuple[str, list[object]]:
        """A time with a zone is given as the clocks of that zone showed it, not the machine's."""
        columns, values = [], []
        for n, zone in enumerate(self.zones):
            cell = f"#{n + 1}"
            if zone and (offset := re.fullmatch(r"([-+])([0-9]{2}):?([0-9]{2})", zone)):
                minutes = int(offset[2]) * 60 + int(offset[3])
                cell = f"(make_timestamp(epoch_us({cell}::TIMESTAMPTZ)) {offset[1]} INTERVAL {minutes} MINUTE)"
            elif zone:
                cell = f"timezone(?, {cell}::TIMESTAMPTZ)"
                values.append(zone)
            columns.append(f"{cell}::VARCHAR AS c{n}")
        relation = f"(SELECT {', '.join(columns)} FROM read_parquet(?, hive_partitioning = false))"
        return relation, [*values, glob.escape(str(self.path))]

    def lines(self, ranks: Sequence[int]) -> list[int]:
        return [rank + 1 for rank in ranks]


class _Text(LargeFile):
    def __init__(
        self, path: Path, fields: Sequence[Field], options: ReadOptions, scratch: Path
    ) -> None:
        self.path, self.scratch, self.name = path, scratch, path.name
        self.given, self.parallel = options.get("encoding"), True
        with text_files.open_bytes(path) as file:
            start = file.read(2**20)
        self.encodings = text_files.encodings_to_try(start, self.given)
        self.notes: tuple[str, ...] = ()
        if self.encodings[0] not in ("utf-8", "utf-8-sig") or not _is_utf8(start):
            self._rewrite()
        with self._text() as lines:
            head = "".join(islice(iter(lambda: lines.readline(2**16), ""), _SAMPLE_ROWS))
        separator, numbers, rows = text_files.split_rows(head, self.name)
        cells = pd.DataFrame(rows, numbers, dtype=object)
        self.sheet = Sheet(self.name, cells, None, separator, self.notes, path=path)
        self.header = find_header(self.sheet, fields, options.get("columns"))
        self.header_line = numbers[self.header.rows_above_data - 1]
        self.width = max(map(len, rows)) + 1
        beyond = [f"c{n}" for n in range(len(rows[self.header.rows_above_data - 1]), self.width)]
        self.overflow = f"coalesce({', '.join(beyond)}) IS NOT NULL"

    @contextmanager
    def _text(
        self, encoding: str = "utf-8-sig", errors: str = "replace"
    ) -> Iterator[io.TextIOWrapper]:
        with text_files.open_bytes(self.path) as file:
            yield io.TextIOWrapper(file, encoding, errors)  # type: ignore[arg-type]

    def _rewrite(self) -> None:
        """DuckDB wants UTF-8 and one kind of line ending."""
        for encoding, errors, notes in text_files.decodings(self.path, self.encodings, self.given):
            try:
                with (
                    self._text(encoding, errors) as source,
                    self.scratch.open("w", encoding="utf-8", newline="") as copy,
                ):
                    while block := source.read(2**22):
                        if "\0" in block:
                            raise UnicodeError
                        copy.write(block)
            except UnicodeError:
                continue
            self.path, self.notes = self.scratch, notes
            return
        raise text_files.undecodable(self.name)

    def relation(self) -> tuple[str, list[object]]:
        with self.path.open("rb") as file:
            compression = "gzip" if file.read(2) == b"\x1f\x8b" else "none"
        columns = ", ".join(f"c{n}: 'VARCHAR'" for n in range(self.width))
        relation = (
            f"read_csv(?, delim = ?, columns = {{{columns}}}, compression = '{compression}', parallel = {self.parallel}, "
            """auto_detect = false, header = false, quote = '"', escape = '"', null_padding = true, """
            "hive_partitioning = false, buffer_size = 4194304)"
        )
        return relation, [glob.escape(str(self.path)), self.sheet.separator]

    def load(self, connection: duckdb.DuckDBPyConnection, table: str, columns: str) -> None:
        super().load(connection, table, columns)
        above = sum(
            1 for _ in takewhile(lambda line: line <= self.header_line, self._record_lines())
        )
        connection.execute(f"DELETE FROM {table} WHERE rowid < ?", [above])
        self.records = above + connection.execute(f"SELECT count(*) FROM {table}").fetchall()[0][0]

    def recover(self, error: duckdb.Error) -> None:
        """Try again on a clean copy, then on one thread, which line breaks inside quotes need."""
        if self.path != self.scratch:
            self._rewrite()
            self.sheet = replace(self.sheet, notes=self.notes)
        elif self.parallel:
            self.parallel = False
        else:
            line = re.search(r"Line: ([0-9]+)", str(error))
            raise InputError(
                f"{self.sheet.place(line[1]) if line else self.name}: a quote is left open, or the row has more "
                "cells than the header. Put values that hold the separator in quotes."
            ) from None

    def _record_lines(self) -> Iterator[int]:
        """The first line of each record. DuckDB skips empty lines, and a quoted cell may span several."""
        with self._text() as lines:
            reader, line = csv.reader(lines, delimiter=self.sheet.separator or ","), 1
            try:
                for row in reader:
                    if row:
                        yield line
                    line = reader.line_num + 1
            except csv.Error:
                raise InputError(
                    f"{self.sheet.place(line)}: a quote opens here and is never closed."
                ) from None

    @cached_property
    def _line_table(self) -> np.ndarray | None:
        """None when each record is one line, which counting the line breaks shows quickly."""
        with text_files.open_bytes(self.path) as file:
            breaks, last = 0, b""
            while block := file.read(2**22):
                breaks, last = breaks + block.count(b"\n"), block[-1:]
        return (
            None
            if breaks + (last != b"\n") == self.records
            else np.fromiter(self._record_lines(), np.int64)
        )

    def lines(self, ranks: Sequence[int]) -> list[int]:
        if not len(ranks) or self._line_table is None:
            return [rank + 1 for rank in ranks]
        return list(self._line_table.take(np.asarray(ranks), mode="clip").tolist())


def _is_utf8(start: bytes) -> bool:
    try:
        start.decode()
    except UnicodeDecodeError as error:
        return error.reason == "unexpected end of data"
    return b"\0" not in start


def open_large(
    source: Source, fields: Sequence[Field], options: ReadOptions, scratch: Path
) -> LargeFile | None:
    """None for a source that is better loaded whole: a small file, a workbook, a SAS file or a DataFrame."""
    if not isinstance(source, str | os.PathLike):
        return None
    path, sheet = split_sheet(source)
    form = file_form(path)
    if sheet or options.get("sheet") or form not in ("text", "parquet"):
        return None
    if form == "parquet":
        return (
            _Parquet(path.resolve(), fields, options) if path.stat().st_size > LARGE_BYTES else None
        )
    with text_files.open_bytes(path) as file:
        large = len(file.read(LARGE_BYTES + 1)) > LARGE_BYTES
    return _Text(path.absolute(), fields, options, scratch) if large else None
