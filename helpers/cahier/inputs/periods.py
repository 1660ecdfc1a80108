"""Origin and calendar periods: `2021`, `2021Q3`, `T3 2021`, `2021-07`, `juil. 2021`."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Literal, NamedTuple

from cahier.inputs.dates import full_year, month_number
from cahier.inputs.words import as_text, plain

Grain = Literal["year", "quarter", "month"]
PER_YEAR: dict[Grain, int] = {"year": 1, "quarter": 4, "month": 12}
_PREFIX = r"(?:(?:ay|uy|fy|annee|exercice|survenance|year|origin|origine) ?)?"
_QUARTER = r"(?:q|t|trim|trimestre|quarter) ?"


class Period(NamedTuple):
    """A period as a count of periods since year 0, so that consecutive periods differ by one."""

    grain: Grain
    rank: int

    @property
    def label(self) -> int | str:
        """The year as a number, else `2021Q3` or `2021-07`."""
        year, part = divmod(self.rank, PER_YEAR[self.grain])
        if self.grain == "year":
            return year
        return f"{year}Q{part + 1}" if self.grain == "quarter" else f"{year}-{part + 1:02d}"

    @property
    def year(self) -> int:
        return self.rank // PER_YEAR[self.grain]

    def shifted(self, periods: int) -> "Period":
        return Period(self.grain, self.rank + periods)


def parse_period(cell: object) -> Period | None:
    """The period that a label names. A plain count (1, 2, 3) passes for a year."""
    raw = as_text(cell)[:40]
    text = plain(re.sub(r"^([0-9]{4})[.,]0+$|^([12])[\s,]([0-9]{3})$", r"\1\2\3", raw))
    if raw.startswith("-"):
        return None
    if found := re.fullmatch(_PREFIX + r"([0-9]{1,4})", text):
        return Period("year", int(found[1]))
    if (found := re.fullmatch(r"([0-9]{4}) ([0-9]{4})", text)) and int(found[2]) == int(
        found[1]
    ) + 1:
        return Period("year", int(found[2]))
    if found := re.fullmatch(rf"([0-9]{{4}}) ?{_QUARTER}([1-4])", text):
        return _part("quarter", found[1], int(found[2]))
    if found := re.fullmatch(rf"(?:{_QUARTER}([1-4])|([1-4])[qt]) ?([0-9]{{4}}|[0-9]{{2}})", text):
        return _part("quarter", found[3], int(found[1] or found[2]))
    if found := re.fullmatch(r"([12][0-9]{3})(?:(?: ?m| )([0-9]{1,2})|([0-9]{2}))", text):
        return _part("month", found[1], int(found[2] or found[3]))
    if found := re.fullmatch(r"([0-9]{1,2}) ([12][0-9]{3})", text):
        return _part("month", found[2], int(found[1]))
    if found := re.fullmatch(r"([a-z]{3,9}) ?([0-9]{4}|[0-9]{2})", text):
        return _part("month", found[2], month_number(found[1]) or 0)
    return None


def _part(grain: Grain, year: str, part: int) -> Period | None:
    parts = PER_YEAR[grain]
    return Period(grain, full_year(year) * parts + part - 1) if 1 <= part <= parts else None


def periods_of_dates(days: Sequence[date]) -> list[Period]:
    """Periods written as dates, as Excel rewrites `2021-07`. Their spacing gives the grain."""
    months = [day.year * 12 + day.month - 1 for day in days]
    grain = next(
        g for g, parts in PER_YEAR.items() if len({month % (12 // parts) for month in months}) <= 1
    )
    return [Period(grain, month // (12 // PER_YEAR[grain])) for month in months]
