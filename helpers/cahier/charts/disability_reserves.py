"""Figures of the claim-by-claim reserves and of the laboratory."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cahier.charts import theme
from cahier.disability import laboratory as lab
from cahier.disability.continuance import ContinuanceTable
from cahier.disability.estimators import METHOD_NAMES
from cahier.disability.reserves import PARTS, ClaimReserves
from cahier.language import Text, phrase, tr
from cahier.reserving import Reserves

_LATE_COLOURS = {
    "chain_ladder": theme.ESTIMATE,
    "incidence": theme.ALTERNATIVE,
    "reporting_pattern": theme.SERIES[3],
}
_PART_COLOURS = {
    "incapacity": theme.ESTIMATE,
    "pending_invalidity": theme.ALTERNATIVE,
    "current_invalidity": theme.MUTED,
    "invalidity": theme.MUTED,
    "death_cover": theme.SERIES[3],
    "arrears": theme.SERIES[4],
    "late_claims": theme.ADVERSE,
    "handling": theme.OBSERVED,
}
PAYMENTS = PARTS | {"invalidity": Text("Invalidity")}
_MONTH_NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def coefficient_curves(table: ContinuanceTable, discount_rate: float) -> Figure:
    """The reserve for 1 a month along the life of a claim, at a few entry ages."""
    ages = np.unique(np.quantile(table.ages, [0.15, 0.4, 0.65, 0.9]).round().astype(int))
    figure, axes = theme.canvas(x="Months since the stoppage began", y="Reserve for 1 a month")
    coefficients = table.coefficients(discount_rate)
    for age, colour in zip(ages, theme.shades(len(ages)), strict=True):
        axes.plot(coefficients.loc[age], color=colour, label=f"Entry at {age}")
    theme.legend(figure)
    return figure


def reserves_by_age(reserves: ClaimReserves, unit: str) -> Figure:
    """The parts of the reserve, by five-year band of entry age."""
    claims = reserves.by_claim
    bands = claims.filter(list(PARTS)).groupby(claims["entry_age"] // 5 * 5).sum()
    bands.index = [f"{age:.0f}–{age + 4:.0f}" for age in bands.index]
    return _stacked(bands, phrase("Age when the stoppage began"), unit)


def payments_by_year(payments: pd.DataFrame, unit: str) -> Figure:
    """The expected payments of each calendar year, by kind."""
    return _stacked(payments.filter(list(_PART_COLOURS)), phrase("Year of payment"), unit)


def _stacked(parts: pd.DataFrame, x: str, unit: str) -> Figure:
    figure, axes = theme.canvas(x=x, y=unit.capitalize(), height=3.3)
    below = np.zeros(len(parts))
    for part, values in parts.items():
        colour, label = _PART_COLOURS[part], tr(PAYMENTS[part])
        shown = np.flatnonzero(values)
        if len(shown):
            axes.bar(shown, values.iloc[shown], bottom=below[shown], color=colour, label=label)
        below = below + values.to_numpy()
    theme.label_axis(axes.xaxis, parts.index, most=13)
    axes.grid(axis="x", visible=False)
    axes.use_sticky_edges = False
    axes.set_ylim(bottom=0)
    theme.legend(figure, 3)
    return figure


def ingredients(claims: pd.DataFrame) -> Figure:
    """The ages, reporting delays and paid months of one world's claims."""
    figure, panels = theme.panels(1, 3, y="Claims in three years", height=3)
    bins = {
        "age": (np.arange(claims["age"].min(), claims["age"].max() + 2), "Age"),
        "delay": (np.arange(0, 181, 5), "Reporting delay, in days"),
        "months": (np.arange(np.floor(claims["months"].max()) + 2), "Months paid"),
    }
    for axes, (name, (edges, label)) in zip(panels, bins.items(), strict=True):
        axes.stairs(np.histogram(claims[name], edges)[0], edges, fill=True, color=theme.OBSERVED)
        axes.set_xlabel(label)
    return figure


def insurer_view(month: np.ndarray, reported: np.ndarray, closed: np.ndarray) -> Figure:
    """The last year's claims by month of occurrence, as they stand at the closing."""
    figure, axes = theme.canvas(x="Month of occurrence", y="Claims", height=3.3)
    kinds = [
        (reported & closed, theme.MUTED, "Closed"),
        (reported & ~closed, theme.ESTIMATE, "Open"),
        (~reported, theme.ADVERSE, "Late: unknown to the insurer"),
    ]
    below = np.zeros(12)
    for kind, colour, label in kinds:
        counts = np.bincount(month[kind] % 12, minlength=12)
        axes.bar(_MONTH_NAMES, counts, bottom=below, color=colour, label=label)
        below = below + counts
    axes.set_ylim(0, 1.05 * below.max())
    axes.grid(axis="x", visible=False)
    theme.legend(figure)
    return figure


def monthly_ultimates(ladder: Reserves) -> Figure:
    """Claims a day by month of occurrence: reported, and added by chain ladder."""
    table = ladder.by_origin.div(lab.MONTH_DAYS[: len(ladder.by_origin)], axis=0)
    figure, axes = theme.canvas(x="Month of occurrence", y="Claims a day", height=3.2)
    rank = np.arange(len(table))
    axes.bar(rank, table["latest"], color=theme.MUTED, label="Reported")
    axes.bar(
        rank,
        table["reserve"],
        bottom=table["latest"],
        color=theme.ESTIMATE,
        label="Late, by chain ladder",
    )
    theme.label_axis(axes.xaxis, table.index, most=6)
    axes.grid(axis="x", visible=False)
    theme.legend(figure)
    return figure


def misses(estimates: pd.DataFrame) -> Figure:
    """A dot for each world and method: how far the estimate falls from that world's truth."""
    methods = estimates.drop(columns="truth").head(500)
    gaps = methods.sub(estimates["truth"].head(500), axis=0) / estimates["truth"].mean()
    figure, axes = theme.canvas(
        x="Estimate less truth, as a share of the mean truth", height=1.2 + 0.55 * gaps.shape[1]
    )
    scatter = np.linspace(-0.28, 0.28, len(gaps))
    axes.axvline(0, color=theme.REFERENCE, label="Truth")
    for rank, name in enumerate(gaps):
        axes.plot(gaps[name], rank + scatter, ".", ms=2.5, alpha=0.45, color=theme.OBSERVED)
    means = gaps.mean()
    axes.plot(
        means, range(len(means)), "|", ms=20, mew=2.2, color=theme.ADVERSE, label="Mean: the bias"
    )
    theme.name_ticks(axes.yaxis, range(len(means)), [METHOD_NAMES[name] for name in gaps])
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    theme.percent_axis(axes.xaxis)
    theme.legend(figure)
    return figure


def table_errors(incidence: pd.DataFrame, continuance: pd.DataFrame) -> Figure:
    """The bias that a uniform error in each table causes, on the same scales."""
    figure, panels = theme.panels(
        1, 2, x="Error in the table", y="Bias", height=3.4, sharex=True, sharey=True
    )
    lines = {
        "Late claims, by the incidence law": incidence["incidence"],
        "Open claims, claim by claim": continuance["exits_lowered"],
    }
    for axes, (title, bias) in zip(panels, lines.items(), strict=True):
        uniform = bias[bias.index.str.endswith("%")]
        shocks = uniform.index.str.rstrip("%").astype(float) / 100
        axes.plot([0, 0.2], [0, 0.2], ":", color=theme.MUTED, label="One for one")
        axes.plot(shocks, uniform, "o-", color=theme.ADVERSE, label="Measured")
        axes.set_title(title)
        theme.percent_axis(axes.xaxis)
        theme.percent_axis(axes.yaxis)
    theme.legend(figure)
    return figure


def surge_response(bias: pd.DataFrame) -> Figure:
    """The bias of each count of late claims, when the last two months are worse than the others."""
    figure, axes = theme.canvas(
        x="Rise in incidence in November and December",
        y="Bias in the number of late claims",
        height=3.4,
    )
    axes.axhline(0, color=theme.REFERENCE, lw=1)
    for name, colour in _LATE_COLOURS.items():
        axes.plot(bias[name], "o-", color=colour, label=METHOD_NAMES[name])
    theme.percent_axis(axes.xaxis)
    theme.percent_axis(axes.yaxis)
    theme.legend(figure)
    return figure
