"""A triangle's file, which may hold several measures (as columns, rows or blocks) and several segments."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Unpack, get_args

import pandas as pd

from cahier.errors import InputError, listing, quoted
from cahier.inputs.fields import ORIGIN, PREMIUM, SEGMENT, Field, Header, candidate_headers
from cahier.inputs.matrices import Matrix, Rest, locate, read_matrix
from cahier.inputs.sheets import ReadOptions, Sheet, Source, open_sheet
from cahier.inputs.words import as_text
from cahier.language import Text
from cahier.triangles import blocks, measures, segments
from cahier.triangles.dating import Timing
from cahier.triangles.grid import Grid, PriorOrigins
from cahier.triangles.measures import DEVELOPMENT, VALUE, Measure
from cahier.triangles.shape import grid_from_matrix

ANY_ORIGIN = replace(
    ORIGIN,
    aliases=f"{ORIGIN.aliases}, accident half-year, origin half-year, loss year, origin date, underwriting "
    "period, underwriting quarter, policy year, uy, uwy, year of account, semestre de survenance, année de "
    "souscription, exercice de souscription, souscription",
)
PRIOR_FIELDS = (
    Field(
        "expected_loss_ratio",
        "number",
        "elr, loss ratio, s/p, s/p attendu, s/p a priori",
        required=False,
        holds="label",
    ),
    Field(
        "expected_ultimate",
        "number",
        "prior ultimate, ultime attendu, charge ultime attendue",
        required=False,
        holds="label",
    ),
)
_BESIDE = (replace(PREMIUM, required=False, holds="label"), *PRIOR_FIELDS)
_HARMLESS = (
    "total*, ult*, charge ult*, ibnr*, reserve, reserves, latest*, psap, *rate, *severit*, incremental *, "
    "open *, exposure, population, payroll, bulk*, posted*"
)


@dataclass(frozen=True, eq=False)
class _Part:
    """Where one measure is: its rows of the sheet, and in a long file its column."""

    sheet: Sheet
    title: str = ""
    column: int | None = None


@dataclass(eq=False)
class TriangleFile:
    """`parts` holds each measure that the file names, and under None the values that it does not name.

    `sought` are the fields whose absence would change the caller's figure: an unread column that could be
    one of them is an objection.
    """

    source: Source
    segment: str | None
    options: ReadOptions
    sought: Sequence[Field] = ()
    parts: dict[Measure | None, _Part] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self._mapping = dict(self.options.get("columns") or {})
        self._keys: list[int] = []
        sheet = open_sheet(self._with_origins(self.source), self.options)
        self.name = sheet.name
        if header := self._long_header(sheet):
            self._split_long(sheet, header)
        elif beside := blocks.side_by_side(sheet):
            self.parts = {name: _Part(part, title) for name, (title, part) in beside.items()}
        else:
            self._split_wide(sheet)

    def _with_origins(self, source: Source) -> Source:
        bare = isinstance(source, pd.DataFrame) and source.index.names == [None] and source.shape[1]
        if bare and not ANY_ORIGIN.positions(list(source.columns), self._mapping):  # type: ignore[union-attr]
            return source.rename_axis("origin")  # type: ignore[union-attr]
        return source

    def _long_header(self, sheet: Sheet) -> Header | None:
        for depth, cells in candidate_headers(sheet):
            origin, steps = (f.positions(cells, self._mapping) for f in (ANY_ORIGIN, DEVELOPMENT))
            values = measures.unnamed_columns(cells, self._mapping)
            if origin and steps and (values or measures.measure_columns(cells, self._mapping)):
                # A calendar year and a lag say the same thing twice.
                self._mapping["development"], self._keys = as_text(cells[steps[0]]), steps[1:]
                return Header(depth, cells, {"origin": origin[0], "development": steps[0]})
        return None

    def _split_long(self, sheet: Sheet, header: Header) -> None:
        self._header = header
        named = measures.measure_columns(header.cells, self._mapping)
        unnamed = measures.unnamed_columns(header.cells, self._mapping)
        for wanted, ranks in (*named.items(), ("value", unnamed * (not named))):
            if len(ranks) > 1:
                titles = [header.cells[rank] for rank in ranks]
                raise InputError(
                    f"{self.name}: {listing(map(quoted, titles))} could each be {wanted}. Keep one, or name "
                    f"it in the parameter columns: {{{wanted}: {titles[0]}}}."
                )
        columns: dict[Measure | None, int] = {name: ranks[0] for name, ranks in named.items()}
        if len(unnamed) == 1:
            columns[None] = unnamed[0]
        rows = self._rows_by_measure(
            sheet, header, [*columns.values()], len(set(columns.values())) == 1
        )
        for name, column in columns.items():
            title = as_text(header.cells[column])
            self.parts |= {
                own or name: _Part(part.sheet, part.title or title, column)
                for own, part in rows.items()
            }

    def _split_wide(self, sheet: Sheet) -> None:
        fields = [ANY_ORIGIN, DEVELOPMENT, VALUE]
        header, steps = locate(sheet, fields, [*_BESIDE, SEGMENT], self._mapping)
        found = blocks.blocks(sheet, header, steps, self.segment) if steps else {}
        if len(found) > 1:
            self.parts = {name: _Part(part, title) for name, (title, part) in found.items()}
            return
        self.parts = self._rows_by_measure(sheet, header, steps, True)
        if found and list(self.parts) == [None]:
            ((name, (title, _)),) = found.items()
            self.parts = {name: _Part(self.parts[None].sheet, title)}

    def _rows_by_measure(
        self, sheet: Sheet, header: Header, values: list[int], by_rows: bool
    ) -> dict[Measure | None, _Part]:
        """The segment's rows, split by measure if a column of labels names it."""
        labels = [header.positions[n] for n in ("origin", "development") if n in header.positions]
        body = sheet.cells.iloc[header.rows_above_data :]
        keys = segments.key_columns(
            body, header.cells, [*labels, *values, *self._keys], self._mapping
        )
        rows = body.index
        if self.segment is not None:
            rows, chosen = segments.rows_of_segment(keys, self.segment, self.name)
            self._keys += chosen
        groups: dict[Measure | None, tuple[str, pd.Index]] = {None: ("", rows)}
        for rank, texts in keys.items() if by_rows else ():
            named = {measures.measure_of(text): text for text in texts[rows].unique()}
            if len(named.keys() - {None}) > 1 and texts[rows].nunique() <= len(named) + 1:
                self._keys.append(rank)
                groups = {m: (text, rows[texts[rows] == text]) for m, text in named.items() if m}
                break
        above = sheet.cells.index[: header.rows_above_data]
        parts = {}
        for name, (title, lines) in groups.items():
            if keys:
                cells = body.loc[lines, labels].map(as_text)
                named_rows = cells.ne("").all(axis=1) & (cells.iloc[:, 0] != header.title("origin"))
                segments.refuse_several(
                    cells[named_rows], keys, header.cells, self.name, self.segment
                )
            parts[name] = _Part(replace(sheet, cells=sheet.cells.loc[above.append(lines)]), title)
        self._keys += [rank for rank, texts in keys.items() if texts[rows].nunique() == 1]
        return parts

    def main(self, measure: Measure | None) -> Measure | None:
        """The part to read for a measure: the user's `value`, its own, an unnamed one, or the only one."""
        mapped = "value" in self._mapping and measure not in self._mapping
        if None in self.parts and (mapped or (measure or "paid") not in self.parts):
            return None
        if measure in self.parts:
            return measure
        if measure in (None, "paid"):
            return next(name for name in get_args(Measure) if name in self.parts)
        if measure == "incurred" and self.holds("incurred"):
            return measure
        if len(self.parts) == 1:
            ((name, part),) = self.parts.items()
            if measure == "count" and "reported" in part.title.lower():
                self.parts = {measure: part}
                return measure
            return name
        raise self.lacks(measure)

    def lacks(self, measure: Measure | None) -> InputError:
        held = listing(
            f"{name} ({quoted(part.title)})" for name, part in self.parts.items() if name
        )
        mend = (
            "mend its title"
            if self.is_wide
            else f"name the column in the parameter columns: {{{measure}: YourHeader}}"
        )
        return InputError(
            f"{self.name}: it holds {held}, and nothing named as {measure}. Change measure, or {mend}."
        )

    @property
    def is_wide(self) -> bool:
        return all(part.column is None for part in self.parts.values())

    def holds(self, measure: Measure) -> bool:
        summed = measure == "incurred" and {"paid", "case_outstanding"} <= self.parts.keys()
        return measure in self.parts or summed

    def same_cells(self, one: Measure | None, other: Measure | None) -> bool:
        a, b = self.parts.get(one), self.parts.get(other)
        return bool(a and b and a.sheet is b.sheet and a.column == b.column)

    def matrix(self, name: Measure | None, timing: Timing) -> Matrix:
        part, mapping, notes = self.parts[name], dict(self._mapping), []
        if part.column is not None:
            mapping["value"] = as_text(self._header.cells[part.column])
        others = [p.column for p in self.parts.values() if p.column not in (None, part.column)]
        sought = {f.name: f for f in self.sought if not self.holds(f.name)}  # type: ignore[arg-type]
        beside = [sought.pop(f.name, f) for f in _BESIDE]
        day = timing.valuation_date
        matrix = read_matrix(
            part.sheet,
            ANY_ORIGIN,
            DEVELOPMENT,
            VALUE,
            beside=[*beside, *[SEGMENT] * (part.column is None)],
            rest=Rest(
                self._keys, others, [*sought.values()] * (part.column is not None), _HARMLESS
            ),
            ends_in=timing.year_end or (day.month if day else None),
            **self.options | {"columns": mapping},
        )
        if len({p.title for p in self.parts.values()}) > 1:
            notes.append(
                Text(
                    "{name} holds several measures. {title} is read.",
                    name=self.name,
                    title=quoted(part.title),
                )
            )
        return replace(matrix, notes=(*matrix.notes, *notes))

    def grid(
        self,
        name: Measure | None,
        cumulative: bool,
        allow_falling: bool,
        timing: Timing,
        incurred: bool,
    ) -> tuple[Grid, Matrix]:
        """A part as a checked triangle, and the cells behind it. Incurred may be paid plus case reserves."""
        if name == "incurred" and name not in self.parts:
            paid, matrix = self.grid("paid", cumulative, allow_falling, timing, False)
            return _added(
                paid, self.grid("case_outstanding", True, True, timing, True)[0], self.name
            ), matrix
        matrix = self.matrix(name, timing)
        falls = allow_falling or name == "case_outstanding"
        return grid_from_matrix(
            matrix, cumulative, falls, timing, incurred or name == "incurred"
        ), matrix


def _added(paid: Grid, outstanding: Grid, name: str) -> Grid:
    if (paid.first, paid.values.shape) != (outstanding.first, outstanding.values.shape):
        raise InputError(f"{name}: the case reserves do not cover the same cells as the payments.")
    prior = None
    if (one := paid.prior) and (other := outstanding.prior):
        prior = PriorOrigins(one.label, one.latest + other.latest, one.last_step + other.last_step)
    notes = tuple(dict.fromkeys(paid.notes + outstanding.notes))
    return replace(paid, values=paid.values + outstanding.values, notes=notes, prior=prior)


def read_grid(
    source: Source,
    cumulative: bool = True,
    *,
    segment: str | None = None,
    allow_falling: bool = False,
    measure: Measure | None = None,
    valuation_date: Any = None,
    year_end: int | None = None,
    origin_basis: str | None = None,
    cover_months: int = 12,
    **options: Unpack[ReadOptions],
) -> Grid:
    """`read_triangle` says what the arguments mean."""
    if measure is not None and measure not in get_args(Measure):
        raise InputError(f"measure: {quoted(measure)} is not one of {listing(get_args(Measure))}.")
    timing = Timing.of(
        valuation_date=valuation_date,
        year_end=year_end,
        origin_basis=origin_basis,
        cover_months=cover_months,
    )
    file = TriangleFile(source, None if segment is None else str(segment), options)
    name = file.main(measure)
    if measure and name not in (None, measure):
        raise file.lacks(measure)
    return file.grid(name, cumulative, allow_falling, timing, measure == "incurred")[0]
