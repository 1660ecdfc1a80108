"""The cover's expected claims and its best estimate, in closed form."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing
from cahier.language import Text
from cahier.results import Displayable
from cahier.solvency.costs import ClaimCost
from cahier.solvency.exposure import exposure_cells, future_exposure, past_exposure
from cahier.solvency.frequency import Frequencies, fit_frequencies
from cahier.solvency.portfolio import Portfolio

PARTS = ("past", "next_year", "year_after")
_KEYS = ["segment", "termination_year", "delay"]


@dataclass(frozen=True, eq=False)
class CoverModel(Displayable):
    """Exposure x frequency x cost, for every segment, year of termination and year of report.

    `termination_rate` is the yearly chance that a client leaves; None takes each segment's own history.
    `year_left` is the share of the year that follows a future termination: 0 for 31 December.
    `frequency_years` is how many reporting years the frequencies and termination rates are taken from.
    """

    portfolio: Portfolio
    pattern: pd.Series
    cost: ClaimCost
    termination_rate: float | None = None
    year_left: float = 0.05
    frequency_years: int = 15
    pooled_delays: Sequence[int] = (3, 6)

    def __post_init__(self) -> None:
        whole = range(101)
        for name, valid, expected in (
            ("termination_rate", 0 <= (self.termination_rate or 0) <= 1, "a share, such as 0.05"),
            ("year_left", 0 <= self.year_left < 1, "a share of a year, from 0 to under 1"),
            ("frequency_years", self.frequency_years in whole[1:], "a number of years, 1 to 100"),
            ("pooled_delays", all(d in whole for d in self.pooled_delays), "a list of delays"),
        ):
            if not valid:
                raise InputError(f"{name}: {getattr(self, name)!r} is not {expected}.")
        if 0 not in self.pattern.index or not (self.pattern >= 0).all():
            raise InputError("pattern: expected shares by lag from 0, as reporting_pattern gives.")

    @cached_property
    def first_year(self) -> int:
        """The first reporting year studied. Years before the claims file opens are not years without claims."""
        opening = self.portfolio.records.claims["report_date"].dt.year.min()
        return int(max(self.portfolio.year - self.frequency_years + 1, opening))

    @cached_property
    def termination_rates(self) -> pd.Series:
        observed = self.portfolio.termination_rates(self.first_year)
        return observed if self.termination_rate is None else 0 * observed + self.termination_rate

    @cached_property
    def terminated_cells(self) -> pd.DataFrame:
        """Every cell of the clients who have left, with its exposure and the claims reported so far."""
        portfolio = self.portfolio
        exposure = past_exposure(portfolio, self.pattern)
        cells = exposure_cells(portfolio, exposure, portfolio.terminated["termination_year"])
        counts = portfolio.claims.groupby(_KEYS).size()
        rows = pd.MultiIndex.from_frame(cells[_KEYS])
        return cells.assign(claims=counts.reindex(rows, fill_value=0).to_numpy())

    @cached_property
    def frequencies(self) -> Frequencies:
        cells = self.terminated_cells
        history = cells[cells["reporting_year"].between(self.first_year, self.portfolio.year)]
        return fit_frequencies(history, self.portfolio.cover_years, self.pooled_delays)

    @cached_property
    def leaving_exposure(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """What each client in force would leave behind, by delay: next year, and the year after."""
        first, second = (
            future_exposure(self.portfolio, self.pattern, year, self.year_left)
            for year in (self.portfolio.year + 1, self.portfolio.year + 2)
        )
        return first, second

    @cached_property
    def cells(self) -> pd.DataFrame:
        """The cells still to be reported: expected `exposure` and `claims`, and `cost` net of reinsurance.

        `gross` and `net` are the value of one claim. `part` says when the clients leave.
        """
        portfolio, past = self.portfolio, self.terminated_cells
        parts = [past[past["reporting_year"] > portfolio.year].drop(columns="claims")]
        rate = self.termination_rates[portfolio.in_force["segment"]].to_numpy()[:, None]
        for ahead, exposure in enumerate(self.leaving_exposure, start=1):
            years = pd.Series(portfolio.year + ahead, exposure.index)
            chance = rate * (1 - rate) ** (ahead - 1)
            parts.append(exposure_cells(portfolio, chance * exposure, years))
        cells = pd.concat(
            [frame.assign(part=name) for name, frame in zip(PARTS, parts, strict=True)]
        ).sort_values(_KEYS, ignore_index=True)
        fit = self.frequencies
        cells["group"] = fit.by_delay[pd.MultiIndex.from_frame(cells[["segment", "delay"]])].array
        cells["frequency"] = fit.groups["frequency"].to_numpy()[cells["group"]]
        cells["claims"] = cells["exposure"] * cells["frequency"]
        cells = cells.join(self.cost.of(cells, portfolio.year))
        return cells.assign(cost=cells["claims"] * cells["net"])

    @property
    def within_boundary(self) -> pd.DataFrame:
        """The cells of today's best estimate: past terminations, and next year's."""
        return self.cells[self.cells["part"] != "year_after"]

    @property
    def best_estimate(self) -> float:
        return float(self.within_boundary["cost"].sum())

    def client_costs(self) -> pd.Series:
        """By client in force, largest first: the expected net cost if it terminates next year."""
        cells = self.cells[self.cells["part"] == "next_year"]
        value = cells.assign(value=cells["frequency"] * cells["net"])
        by_delay = value.pivot(index="segment", columns="delay", values="value")
        exposure = self.leaving_exposure[0]
        rates = by_delay.reindex(self.portfolio.in_force["segment"], columns=exposure.columns)
        return (exposure * rates.to_numpy()).sum(axis="columns").sort_values(ascending=False)

    def summary(self) -> pd.DataFrame:
        """By segment: expected claims, gross cost, and the net best estimate by date of termination."""
        cells = self.within_boundary
        amounts = {
            "claims": cells["claims"],
            "gross": cells["claims"] * cells["gross"],
            "past": cells["cost"].where(cells["part"] == "past", 0),
            "next_year": cells["cost"].where(cells["part"] == "next_year", 0),
            "best_estimate": cells["cost"],
        }
        sums = pd.DataFrame(amounts).groupby(cells["segment"]).sum()
        return sums.reindex(self.portfolio.cover_years.index, fill_value=0)

    @property
    def notes(self) -> tuple[str, ...]:
        year, cells = self.portfolio.year, self.cells
        last_report = self.portfolio.records.claims["report_date"].dt.year.max()
        years = np.unique(cells["termination_year"])
        bare = [y for y in years if y not in self.cost.excess_of_loss]
        findings = (
            (
                self.first_year > year - self.frequency_years + 1,
                "The claims file opens in {first}, so frequencies rest on the years {first} to {year}.",
                "Le fichier des sinistres débute en {first} : les fréquences reposent sur {first} à {year}.",
            ),
            (
                last_report < year,
                "No claim is reported after {last}. If the file stops there, the frequencies are too low.",
                "Aucun sinistre déclaré après {last}. Si le fichier s'arrête là, les fréquences sont sous-estimées.",
            ),
            (
                self.pattern.index.max() < self.portfolio.cover_years.max(),
                "The reporting pattern stops at lag {lag}, before the cover does: later claims are not valued.",
                "La cadence s'arrête au délai {lag}, avant la garantie : les sinistres plus tardifs ne sont pas évalués.",
            ),
            (
                bool(self.cost.excess_of_loss and bare),
                "No excess-of-loss rate is given for terminations in {bare}: nothing is ceded for them.",
                "Aucun taux d'excédent de sinistre pour les résiliations de {bare} : rien n'est cédé à ce titre.",
            ),
        )
        values = {
            "first": self.first_year,
            "year": year,
            "last": last_report,
            "lag": self.pattern.index.max(),
            "bare": listing(bare),
        }
        own = [Text(english, french, **values) for found, english, french in findings if found]
        return (*own, *self.frequencies.notes)
