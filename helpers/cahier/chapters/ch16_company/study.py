"""The figures of chapter 16."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pandas as pd

from cahier.chapters.ch03_deterministic.study import ReserveStudy
from cahier.chapters.ch16_company.company import Company
from cahier.chapters.ch16_company.lines import open_lines
from cahier.chapters.ch17_adjusted_triangles.study import CURE_ASSUMPTIONS
from cahier.chapters.error_studies import selected_error
from cahier.chapters.studies import Convention, Illustration
from cahier.closing import sample
from cahier.closing.bridge import Bridge
from cahier.closing.movements import company_bridge
from cahier.closing.previous import PastLine, booked_lines, line_to_store, stored_line, today_s_name
from cahier.closing.stored import StoredClosing, read_closing
from cahier.errors import InputError, quoted
from cahier.inputs.catalogue import shipped_chapter
from cahier.inputs.parameters import check_parameters
from cahier.language import Caution, Objection, Text
from cahier.reserving.dependence import TotalError, total_error
from cahier.reserving.joint_bootstrap import joint_bootstrap
from cahier.reserving.line_errors import LineError
from cahier.triangles.clock import day_of


class CompanyStudy(Company):
    assumptions = {
        **ReserveStudy.assumptions,
        **{name: each for name, each in CURE_ASSUMPTIONS.items() if not name.startswith("layer_")},
        **dict.fromkeys(("lines", "previous_valuation_date", "simulations", "seed"), Convention()),
        "line_correlation": Convention(Text("Correlation between lines")),
        "reserve_distribution": Convention(Text("Law of the reserve")),
        "risk_margin_level": Illustration(
            Text("Level of the prudence margin"), ".1%", against=0.75
        ),
    }

    @cached_property
    def line_errors(self) -> dict[str, LineError]:
        errors = {name: selected_error(study) for name, study in self.line_studies.items()}
        return {
            name: errors[line.share_of or name].scaled(line.weights.loc[line.triangle.origins])
            for name, line in self.lines.items()
        }

    @cached_property
    def error(self) -> TotalError:
        """Of the claims reserve, before handling costs."""
        return total_error(self.line_errors, self.p.line_correlation)

    @cached_property
    def error_views(self) -> pd.Series:
        """The total's error under each view of dependence. A quota share always moves with its gross line."""
        views = self.error.std_errors
        if any(line.share_of for line in self.lines.values()):
            net = {
                name: selected_error(study).scaled(
                    sum(
                        line.weights
                        for line in self.lines.values()
                        if name in (line.name, line.share_of)
                    )
                )
                for name, study in self.line_studies.items()
            }
            views.update(total_error(net).std_errors.drop("estimated"))
        views["bootstrap"] = self.draws.sum(axis="columns").std() if self.has_range else math.nan
        return views

    @cached_property
    def error_to_book(self) -> TotalError:
        """Handling costs are in proportion to the reserve, and so share its error."""
        if not self.total["handling"]:
            return self.error
        errors = {n: e.scaled(1 + self.lines[n].handling_rate) for n, e in self.line_errors.items()}
        return total_error(errors, self.p.line_correlation)

    @property
    def has_range(self) -> bool:
        return bool(self.error.std_error > 0 and self.figure > 0)

    @cached_property
    def draws(self) -> pd.DataFrame:
        return joint_bootstrap(self.line_errors, self.p.simulations, self.p.seed)

    @cached_property
    def margins(self) -> pd.DataFrame | None:
        """None on a user's data until they choose its level."""
        if not self.has_range or (self.own_data and "risk_margin_level" not in self.given):
            return None
        return self.error_to_book.margins(self.p.risk_margin_level, self.p.reserve_distribution)

    @cached_property
    def flows(self) -> pd.DataFrame | None:
        """By year: the `payments` and their `present_value`, each line on its own curve. None if a line has no pattern."""
        parts = []
        for name, line in self.lines.items():
            study = self.line_studies[line.share_of or name]
            if study.flows is None:
                return None
            by_year = {
                "payments": study.flows.by_year(),
                "present_value": study.flows.by_year(study.curve),
            }
            parts.append(
                pd.DataFrame(
                    {k: flows.mul(line.weights, axis="index").sum() for k, flows in by_year.items()}
                )
            )
        return pd.concat(parts).groupby(level=0).sum()

    @property
    def to_store(self) -> dict[str, Any]:
        return {
            "provenance": self.basis.provenance,
            "valuation": str(self.basis.valuation),
            "unit": self.p.unit,
            "handling": float(self.total["handling"]),
            "lines": {str(name): line_to_store(line) for name, line in self.lines.items()},
        }

    @cached_property
    def stored(self) -> StoredClosing | None:
        """The previous closing's folder. The sample's is a replay of its year before, with no tail."""
        if not self.own_data:
            year, plain = sample.YEAR - 1, check_parameters(shipped_chapter("16").defaults)
            data = {name: sample.line_data(code, year) for code, name in sample.LINES.items()}
            lines, _ = open_lines(plain, dict.fromkeys(data, {}), data)
            return StoredClosing(
                {
                    "valuation": f"{year}-12-31",
                    "lines": {n: line_to_store(v) for n, v in lines.items()},
                },
                {},
            )
        if not self.p.previous_closing:
            return None
        stored = read_closing(self.p.previous_closing, "16")
        if stored.facts["provenance"] != "user":
            raise InputError(
                "previous_closing: that folder holds the sample's closing, and not yours."
            )
        return stored

    @cached_property
    def _past(self) -> tuple[dict[str, PastLine], tuple[str, ...]]:
        if self.stored:
            stored = self.stored.facts["lines"]
            new = [name for name in self.lines if name not in stored]
            past = {today_s_name(name, new): stored_line(line) for name, line in stored.items()}
            # A lone line is named after its file.
            if len(past) == len(self.lines) == 1 and not self.p.lines:
                past = dict(zip(self.lines, past.values(), strict=True))
            return past, ()
        if self.p.booked:
            return booked_lines(
                self.p.booked, self.lines, self.p.previous_valuation_date, self.reading
            )
        return {}, ()

    @cached_property
    def bridge(self) -> Bridge | None:
        return company_bridge(self.lines, self._past[0]) if self._past[0] else None

    @property
    def previous_date(self) -> str:
        if self.stored:
            return str(self.stored.facts["valuation"])
        closing = next(
            (line.closing for name, line in self._past[0].items() if name in self.lines), None
        )
        return str(day_of(closing)) if closing and closing > 12_000 else ""

    @property
    def notes(self) -> tuple[str, ...]:
        """The company's own. The brief adds those of each line, under its name."""
        return (
            *self._opened[3],
            *self._past[1],
            *(self.bridge.notes if self.bridge else ()),
            *self._doubts(),
        )

    def _doubts(self) -> Iterator[Text]:
        unit = self.stored and self.stored.facts.get("unit")
        if unit and self.p.unit and unit != self.p.unit:
            yield Objection(
                "The previous closing is in {old}, and this one in {new}. Nothing is converted.",
                check="previous_unit",
                old=quoted(unit),
                new=quoted(self.p.unit),
            )
        if self.stored and self.stored.facts.get("ready") is False:
            yield Caution(
                "The previous closing was not ready to adopt: check that it is the one that was booked."
            )
        if (
            self.bridge
            and not 0.1 < self.bridge.total["opening"] / (self.total["reserve"] or 1) < 10
        ):
            yield Objection(
                "The opening reserve, {opening:amount}, is out of proportion with today's. Are both in the same "
                "unit, and for the same lines?",
                check="opening_reserve",
                opening=self.bridge.total["opening"],
            )
        if self.total["reserve"] < 0 < self.table["reserve"].max():
            yield Objection(
                "Recoveries and the reinsurers' share exceed the gross reserve. Check each line's role and unit.",
                check="negative_net_reserve",
            )
        seen: dict[bytes, str] = {}
        for name, study in self.line_studies.items():
            if (twin := seen.setdefault(study.triangle.values.tobytes(), name)) != name:
                yield Objection(
                    "{line} has the same triangle as {twin}, which would count it twice.",
                    check="same_triangle",
                    line=name,
                    twin=twin,
                )
