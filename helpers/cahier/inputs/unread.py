"""Every column of a file is used, known to be harmless, or named. One that could matter is an objection."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from fnmatch import fnmatchcase

import pandas as pd

from cahier.errors import listing, quoted
from cahier.inputs import audit
from cahier.inputs.dates import date_readings
from cahier.inputs.fields import Field, Header
from cahier.inputs.likeness import Column
from cahier.inputs.sheets import Sheet
from cahier.inputs.units import stated_scales
from cahier.inputs.words import as_text, header_key, is_blank, is_dash, plain
from cahier.language import Objection, Text

SAMPLE_CELLS = 200
_MISSPELT = 0.8  # how alike two names are, at least, when one is the other mistyped


def account_for(
    sheet: Sheet,
    header: Header,
    body: pd.DataFrame,
    fields: Sequence[Field],
    mapping: Mapping[str, str] | None,
    *,
    also_used: Collection[int] = (),
    harmless: str = "",
) -> list[str]:
    """Notes on the columns and the entries of `columns` that were not used. The audit hears them too.

    `fields` are all those looked for, and `body` the rows of data. `also_used` gives the positions read
    besides the header's fields. `harmless` lists headers, separated by commas, with `*` for any text.
    """
    mapping = mapping or {}
    used = {*header.positions.values(), *also_used}
    titles = {
        rank: as_text(cell)
        for rank, cell in enumerate(header.cells)
        if rank in body and rank not in used
    }
    serials = _has_serial_dates(header, body, fields)
    columns = {
        rank: Column(title, cells, serials)
        for rank, title in titles.items()
        if not _is_named(title, harmless) and (cells := _some_cells(body[rank]))
    }
    lacking = missed(fields, header)
    notes: list[str] = []
    objected = set()
    for rank, column in columns.items():
        candidates = [field for field in lacking if column.could_be(field)]
        if candidates and not any(body[rank].equals(body[other]) for other in used):
            objected.add(rank)
            notes.append(_objection(sheet, rank, column, candidates))
            audit.doubt(notes[-1], (sheet.key, rank))
    if others := {rank: titles[rank] for rank in columns if rank not in objected}:
        notes.append(_listed(sheet, others))
        audit.doubt(
            notes[-1],
            *((sheet.key, rank) for rank in others),
            rewrite=lambda left: _listed(
                sheet, {r: t for r, t in others.items() if (sheet.key, r) in left}
            ),
        )
    spare = [title for rank, title in titles.items() if title and rank not in objected]
    for name, note in _idle_entries(sheet, header, fields, mapping, spare):
        notes.append(note)
        audit.doubt(note, name)
    entries = [name for name in header.positions if _matched(header, name, mapping)]
    audit.use(*((sheet.key, rank) for rank in used), *entries)
    if sheet.path:
        audit.report(sheet.path, *notes)
        for text, scale in stated_scales(sheet, header, used):
            audit.state_scale(sheet.path, sheet.name, text, scale)
    return notes


def missed(fields: Sequence[Field], header: Header) -> list[Field]:
    """The fields that the file lacks, and whose absence can change a figure."""
    return [
        field
        for field in fields
        if field.name not in header.positions
        and field.nature != "label"
        and not any(name.strip() in header.positions for name in field.unless.split(","))
    ]


def _is_named(title: str, names: str) -> bool:
    patterns = ("*".join(map(header_key, name.split("*"))) for name in names.split(","))
    return any(pattern and fnmatchcase(header_key(title), pattern) for pattern in patterns)


def _some_cells(cells: pd.Series) -> list[object]:
    """The first distinct cells that hold something, however far down they are."""
    distinct = cells.dropna().drop_duplicates().head(SAMPLE_CELLS)
    return [cell for cell in distinct if not (is_blank(cell) or is_dash(cell))]


def _has_serial_dates(header: Header, body: pd.DataFrame, fields: Sequence[Field]) -> bool:
    ranks = [
        header.positions[f.name] for f in fields if f.kind == "date" and f.name in header.positions
    ]
    columns = (_some_cells(body[rank].head(20)) for rank in ranks)
    return any(cells and not any(any(date_readings(c)) for c in cells) for cells in columns)


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, header_key(one), header_key(other)).ratio()


def _shown(rank: int, title: str) -> str:
    return quoted(title, 40) if title else f"#{rank + 1}"


def _stems(text: str) -> set[str]:
    return {word[:5] for word in plain(text[:200]).split() if len(word) > 2}


def _likeliest_first(column: Column, candidates: list[Field]) -> list[str]:
    """A mistyped name comes first, then shared words, then the cells. Shared letters alone are mostly chance."""
    stems = {field.name: _stems(f"{field.name} {field.aliases}") for field in candidates}

    def closeness(field: Field) -> tuple[float, float, bool, float]:
        letters = max(_likeness(column.title, n) for n in (field.name, *field.aliases.split(",")))
        shared = _stems(column.title) & stems[field.name]
        # A word that several fields have, such as "date", says less.
        words = sum(1 / sum(stem in other for other in stems.values()) for stem in sorted(shared))
        return letters * (letters >= _MISSPELT), words, column.is_typical_of(field), letters

    return [field.name for field in sorted(candidates, key=closeness, reverse=True)]


def _objection(sheet: Sheet, rank: int, column: Column, candidates: list[Field]) -> Objection:
    title, names = column.title, _likeliest_first(column, candidates)
    if not title:
        return Objection(
            "{name}: column {rank} has no header and was not read. It could be what the file lacks: "
            "{fields}. Give it a header, or remove it.",
            check=f"unread_column_{rank + 1}",
            name=sheet.name,
            rank=rank + 1,
            fields=listing(names, 4),
        )
    return Objection(
        "{name}: the column {column} was not read, and could be what the file lacks: {fields}. "
        "To use it, set columns: {entry}. If it does not matter, remove it or accept this check.",
        check="unread_" + (plain(title[:60]).replace(" ", "_") or f"column_{rank + 1}"),
        name=sheet.name,
        column=_shown(rank, title),
        fields=listing(names, 4),
        entry=_entry(names[0], title),
    )


def _entry(name: str, title: str) -> str:
    """An entry of `columns` that can be pasted in a study file."""
    escaped = " ".join(title[:200].split()).replace("\\", "\\\\").replace('"', '\\"')
    return f'{{{name}: "{escaped}"}}'


def _listed(sheet: Sheet, titles: Mapping[int, str]) -> Text:
    return Text.plural(
        "{name}: the column {columns} was not read.",
        "{name}: {count:,} columns were not read: {columns}.",
        len(titles),
        name=sheet.name,
        columns=listing((_shown(*item) for item in titles.items()), 30),
    )


def _matched(header: Header, name: str, mapping: Mapping[str, str]) -> bool:
    return name in mapping and header_key(header.title(name)) == header_key(str(mapping[name]))


def _idle_entries(
    sheet: Sheet,
    header: Header,
    fields: Sequence[Field],
    mapping: Mapping[str, str],
    spare: list[str],
) -> Iterator[tuple[str, Text]]:
    """One mapping serves every file of a study, so only an entry that looks mistyped is an objection."""
    absent = [field.name for field in fields if field.name not in header.positions]
    known = {field.name for field in fields}
    for name, wanted in mapping.items():
        if name in absent:
            meant = [(name, title) for title in spare if _likeness(title, str(wanted)) >= _MISSPELT]
        elif name not in known:
            titles = [title for title in spare if header_key(title) == header_key(str(wanted))]
            meant = [(a, t) for t in titles for a in absent if _likeness(a, name) >= _MISSPELT]
            if not titles:
                continue
        else:
            continue
        values = {"name": sheet.name, "entry": _entry(name, str(wanted))}
        if meant:
            yield (
                name,
                Objection(
                    "{name}: the entry {entry} of columns matches nothing. Did you mean {meant}?",
                    check=f"columns_{name}",
                    meant=_entry(*meant[0]),
                    **values,
                ),
            )
        else:
            yield (
                name,
                Text(
                    "{name}: the entry {entry} of columns has no effect on this file.",
                    **values,
                ),
            )
