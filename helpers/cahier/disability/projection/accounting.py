"""From volumes to money: prices, the yearly result, and its present value."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cahier.disability.projection.volumes import Volumes
from cahier.finance.curves import Curve
from cahier.finance.inflation import Inflation, price_index
from cahier.results import Displayable

EXPENSES = ("policy_expenses", "claim_fees", "handling_expenses")


@dataclass(frozen=True, eq=False)
class Economy:
    """What turns volumes into money.

    The three expenses are `policy_expense` a year for each policy, `claim_fee` for each claim, both at
    today's prices, and `handling_rate` of the benefits. Premiums and benefits follow the share
    `indexation` of inflation, and premiums also rise by `premium_ageing` a year. `expense_drift` is
    inflation of the first two expenses beyond that of prices.
    """

    curve: Curve = field(default_factory=lambda: Curve.flat(0))
    inflation: Inflation = field(default_factory=Inflation)
    indexation: float = 1.0
    premium_ageing: float = 0.0
    commission: float = 0.0
    policy_expense: float = 0.0
    claim_fee: float = 0.0
    handling_rate: float = 0.0
    expense_drift: float = 0.0
    tax_rate: float = 0.0


@dataclass(frozen=True, eq=False)
class Accounts(Displayable):
    """`accounts["result"]` is an array by year, or by path and year. Income is positive, outgo negative.

    `reserve` and `discount` stand at the dates 0, 1, 2, ... years.
    """

    lines: dict[str, np.ndarray]
    reserve: np.ndarray
    discount: np.ndarray
    cash_flow_value: np.ndarray

    def __getitem__(self, line: str) -> np.ndarray:
        return self.lines[line]

    def present_value(self, line: str) -> np.ndarray:
        """The line's yearly totals, discounted from the year ends."""
        return self.lines[line] @ self.discount[1:]

    @property
    def pvfp(self) -> np.ndarray:
        return self.present_value("result")

    @property
    def expenses(self) -> np.ndarray:
        """The three parts together, as a positive amount."""
        return -np.sum([self.lines[name] for name in EXPENSES], axis=0)

    def summary(self) -> pd.DataFrame:
        """The mean account of each year."""
        lines = self.lines | {"closing_reserve": self.reserve[..., 1:]}
        means = {name: np.atleast_2d(values).mean(axis=0) for name, values in lines.items()}
        return pd.DataFrame(means, index=pd.RangeIndex(1, len(self.discount), name="year"))


def accounts(volumes: Volumes, economy: Economy) -> Accounts:
    """Price the volumes: each path at its own inflation, an expected run-off at the expected index.

    Prices step up at each year end. Premiums, commission and the first two expenses fall at the start of
    a month, benefits and their handling at its end. Assets equal to the reserve earn the forward rates,
    and a loss earns a tax credit.
    """
    years = volumes.years
    elapsed = np.arange(years + 1)

    def index(share: float) -> np.ndarray:
        if volumes.noise is None:
            return economy.inflation.expected_index(years, share)
        return price_index(economy.inflation.rates(volumes.noise), share)

    indexed, costs = index(economy.indexation), index(1) * (1 + economy.expense_drift) ** elapsed
    tariff = indexed * (1 + economy.premium_ageing) ** elapsed
    discount = economy.curve.discount(np.arange(12 * years + 1) / 12)
    year_ends = discount[::12]

    def flow(monthly: np.ndarray, prices: np.ndarray, late: bool = False) -> np.ndarray:
        """The year's total, and its value today."""
        by_year = monthly[..., :-1].reshape(*monthly.shape[:-1], years, 12)
        factors = (discount[1:] if late else discount[:-1]).reshape(years, 12)
        return np.array([by_year.sum(-1), (by_year * factors).sum(-1)]) * prices[..., :-1]

    premiums, benefits = flow(volumes["premiums"], tariff), flow(volumes["benefits"], indexed, True)
    flows = {
        "premiums": premiums,
        "commission": -economy.commission * premiums,
        "benefits": -benefits,
        "policy_expenses": -economy.policy_expense / 12 * flow(volumes.in_force, costs),
        "claim_fees": -economy.claim_fee * flow(volumes["fees"], costs),
        "handling_expenses": -economy.handling_rate * benefits,
    }
    cash, cash_today = np.sum(list(flows.values()), axis=0)
    reserve = volumes["reserve"][..., ::12] * indexed
    forward = year_ends[:-1] / year_ends[1:] - 1
    lines = {name: total for name, (total, _) in flows.items()}
    lines["reserve_release"] = -np.diff(reserve)
    lines["investment_income"] = reserve[..., :-1] * forward + cash_today / year_ends[1:] - cash
    before_tax = np.sum(list(lines.values()), axis=0)
    lines["tax"] = -economy.tax_rate * before_tax
    lines["result"] = before_tax + lines["tax"]
    return Accounts(lines, reserve, year_ends, cash_today.sum(axis=-1))


def standard_error(samples: np.ndarray) -> float:
    """The Monte Carlo error of the mean of independent paths."""
    return float(np.std(samples, ddof=1) / np.sqrt(len(samples)))
