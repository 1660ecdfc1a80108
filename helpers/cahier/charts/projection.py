"""Figures of the projection and of the embedded value."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cahier.charts import theme
from cahier.disability.projection.accounting import Accounts
from cahier.disability.projection.comparisons import SENSITIVITY_NAMES
from cahier.disability.projection.portfolio import Portfolio
from cahier.disability.projection.volumes import Volumes
from cahier.finance.inflation import Inflation, InflationFit
from cahier.language import Text, amount, number, phrase, tr

BRIDGE_NAMES = {
    "free_surplus": Text("Free surplus"),
    "required_capital": Text("Required capital"),
    "pvfp": Text("Future profits (PVFP)"),
    "time_value_of_options": Text("Time value of options"),
    "frictional_cost": Text("Frictional cost"),
    "non_hedgeable_risk": Text("Cost of non-hedgeable risk"),
    "mcev": Text("Embedded value (MCEV)"),
}
RUN_NAMES = {
    "central": "This run",
    "reference": "Reference continuance",
    "good": "Good health",
    "medium": "Medium health",
    "bad": "Bad health",
}
_RUN_COLOURS = {
    "central": theme.ESTIMATE,
    "reference": theme.REFERENCE,
    "good": theme.MUTED,
    "medium": theme.ALTERNATIVE,
    "bad": theme.ADVERSE,
}
_YEARS = "Years from the valuation date"


def _scale(values: Any, unit: str) -> tuple[float, str]:
    """Long amounts are drawn in millions."""
    if np.abs(np.asarray(values)).max() < 5e6:
        return 1, unit.capitalize()
    return 1e6, f"{unit.capitalize()} ({phrase('millions')})"


def _band(axes: Axes, x: np.ndarray, paths: np.ndarray, label: str) -> None:
    low, high = np.quantile(paths, [0.025, 0.975], axis=0)
    axes.fill_between(x, low, high, color=theme.ESTIMATE, alpha=theme.BAND_ALPHA, lw=0, label=label)


def age_pyramid(portfolio: Portfolio) -> Figure:
    """Lives by whole age, women on top of men."""
    lives = portfolio.lives.assign(age=portfolio.lives["age_months"] // 12)
    heads = lives.groupby(["age", "sex"])["count"].sum().unstack(fill_value=0)
    heads = heads.reindex(columns=[0, 1], fill_value=0)
    figure, axes = theme.canvas(x="Age", y="Lives", height=2.8)
    axes.bar(heads.index, heads[0], color=theme.OBSERVED, label="Men")
    axes.bar(heads.index, heads[1], bottom=heads[0], color=theme.MUTED, label="Women")
    theme.whole_axis(axes.xaxis)
    theme.legend(figure)
    return figure


def run_off(volumes: Volumes) -> Figure:
    """Where the lives are at each date."""
    layers = {
        "Active": (volumes["active"], theme.ESTIMATE),
        "In claim": (volumes.in_claim, theme.ADVERSE),
        "Retired": (volumes["retired"], theme.MUTED),
        "Lapsed": (volumes["lapsed"], theme.ALTERNATIVE),
        "Invalid": (volumes["invalid"], theme.SERIES[3]),
        "Dead": (volumes["dead"], theme.OBSERVED),
    }
    figure, axes = theme.canvas(x=_YEARS, y="Lives")
    heads, colours = zip(*layers.values(), strict=True)
    axes.stackplot(np.arange(len(heads[0])) / 12, heads, colors=colours, labels=list(layers), lw=0)
    axes.margins(x=0, y=0)
    theme.legend(figure, 6)
    return figure


def against_recursion(paths: Volumes, exact: Volumes) -> Figure:
    """Simulated lives in claim and new claims, around their exact means."""
    figure, both = theme.panels(1, 2, x=_YEARS, height=3.4)
    lines = {
        "Lives in claim": (paths.in_claim, exact.in_claim),
        "New claims in the month": (paths["claims"], exact["claims"]),
    }
    for axes, (title, (drawn, mean)) in zip(both, lines.items(), strict=True):
        years = np.arange(len(mean)) / 12
        _band(axes, years, drawn, "95% of the paths")
        axes.plot(years, drawn[0], color=theme.OBSERVED, lw=0.6, label="One path")
        axes.plot(years, mean, color=theme.ESTIMATE, label="Exact recursion")
        axes.set_title(title)
    theme.legend(figure)
    return figure


def inflation_fit(fit: InflationFit) -> Figure:
    """The history with its fitted mean, and what the process leaves unexplained."""
    figure, (left, right) = theme.panels(1, 2, x="Year", height=3.2)
    left.plot(fit.history, color=theme.OBSERVED, label="Inflation")
    left.axhline(fit.model.mean, color=theme.ESTIMATE, label="Fitted long-run mean")
    right.bar(fit.residuals.index, fit.residuals, color=theme.OBSERVED)
    for side in (-2, 2):
        right.axhline(
            side * fit.model.volatility, color=theme.ADVERSE, ls=":", label="Two volatilities"
        )
    for axes, title in ((left, "History"), (right, "Residuals")):
        axes.set_title(title)
        theme.percent_axis(axes.yaxis)
        theme.whole_axis(axes.xaxis)
    theme.legend(figure)
    return figure


def inflation_fan(model: Inflation, rates: np.ndarray, index: np.ndarray) -> Figure:
    """Simulated rates, and the price level that they build."""
    figure, (left, right) = theme.panels(1, 2, x=_YEARS, height=3.2)
    years = rates.shape[1]
    means = model.rates(np.zeros(years)), model.expected_index(years)
    for axes, paths, mean in zip((left, right), (rates, index), means, strict=True):
        x = np.arange(years + 1)[-len(mean) :]
        _band(axes, x, paths, "95% of the paths")
        axes.plot(x, paths[:3].T, color=theme.OBSERVED, lw=0.6, label="Three paths")
        axes.plot(x, mean, color=theme.ESTIMATE, label="Exact mean")
    left.set_title("Yearly rate")
    right.set_title("Price index")
    theme.percent_axis(left.yaxis)
    theme.legend(figure)
    return figure


def results_and_reserves(paths: Accounts, mean: Accounts, unit: str) -> Figure:
    """The result of each year, and the reserve at each year end."""
    scale, label = _scale(mean.reserve, unit)
    figure, (left, right) = theme.panels(1, 2, x=_YEARS, y=label, height=3.4)
    dates = np.arange(len(mean.reserve))
    for axes, x, drawn, line, title in (
        (left, dates[1:], paths["result"], mean["result"], "Result after tax"),
        (right, dates, paths.reserve, mean.reserve, "Claims reserve"),
    ):
        _band(axes, x, drawn / scale, "95% of the paths")
        axes.plot(x, line / scale, ".-", color=theme.ESTIMATE, label="Mean")
        axes.axhline(0, color=theme.MUTED, lw=1)
        axes.set_title(title)
    theme.legend(figure)
    return figure


def distributions(samples: Mapping[str, np.ndarray], exact: float, unit: str) -> Figure:
    """Histograms of the PVFP on one scale, a panel for each."""
    everything = np.concatenate(list(samples.values()))
    scale, label = _scale(everything, unit)
    figure, rows = theme.panels(
        len(samples),
        1,
        x=f"PVFP, {label.lower()}",
        y="Paths",
        height=1 + 1.3 * len(samples),
        sharex=True,
    )
    bins = np.histogram_bin_edges(everything / scale, 50)
    for axes, (name, values) in zip(rows, samples.items(), strict=True):
        axes.hist(
            values / scale, bins.tolist(), color=theme.ESTIMATE, alpha=0.6, histtype="stepfilled"
        )
        axes.axvline(exact / scale, color=theme.OBSERVED, label="Best estimate")
        axes.set_title(name)
    theme.legend(figure)
    return figure


def runs_compared(runs: Mapping[str, Volumes], money: Mapping[str, Accounts], unit: str) -> Figure:
    """Head counts, expenses and reserves under each set of tables."""
    scale, label = _scale(money["central"].reserve, unit)
    figure, (heads, expenses, reserves) = theme.panels(1, 3, x="Years", height=3.4)
    for name, volumes in runs.items():
        style: dict[str, Any] = {"color": _RUN_COLOURS[name], "label": RUN_NAMES[name]}
        heads.plot(np.arange(len(volumes.in_claim)) / 12, volumes.in_claim, **style)
        expenses.plot(np.arange(1, volumes.years + 1), money[name].expenses / scale, **style)
        reserves.plot(money[name].reserve / scale, **style)
    heads.set_title("Lives in claim")
    expenses.set(title="Yearly expenses", ylabel=label)
    reserves.set(title="Claims reserve", ylabel=label)
    theme.legend(figure, 5)
    return figure


def durations(months: Mapping[str, pd.Series]) -> Figure:
    """The mean length of future claims, by age band today."""
    figure, axes = theme.canvas(x="Age today, start of the ten-year band", y="Months", height=3)
    for name, values in months.items():
        axes.plot(values, "o-", color=_RUN_COLOURS[name], label=RUN_NAMES[name])
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    theme.whole_axis(axes.xaxis)
    theme.legend(figure)
    return figure


def _labelled_bars(
    names: list[str], sizes: np.ndarray, starts: np.ndarray, colours: list[str], unit: str
) -> Figure:
    scale, label = _scale(np.r_[starts, starts + sizes], unit)
    figure, axes = theme.canvas(x=label, height=1 + 0.33 * len(names))
    axes.barh(names, sizes / scale, left=starts / scale, color=colours)
    for row, (start, size) in enumerate(zip(starts, sizes, strict=True)):
        text = amount(size, np.abs(sizes).max()) if scale == 1 else number(size / scale, ",.2f")
        place = (max(start, start + size) / scale, row)
        axes.annotate(text, place, (4, 0), textcoords="offset points", va="center")
    axes.axvline(0, color=theme.MUTED, lw=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.12)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    return figure


def bridge(parts: pd.Series, unit: str) -> Figure:
    """From the net assets to the embedded value, step by step."""
    sizes = np.append(parts, parts.sum())
    starts = np.append(parts.cumsum() - parts, 0)
    colours = [theme.MUTED if size >= 0 else theme.ADVERSE for size in parts] + [theme.ESTIMATE]
    names = [tr(BRIDGE_NAMES[name]) for name in [*parts.index, "mcev"]]
    return _labelled_bars(names, sizes, starts, colours, unit)


def commitments(yearly: pd.DataFrame, unit: str) -> Figure:
    """What each side owes the other for the coming year of cover, at each anniversary."""
    scale, label = _scale(yearly, unit)
    figure, axes = theme.canvas(x=_YEARS, y=label, height=3)
    axes.plot(
        yearly["insured"] / scale, ".-", color=theme.ESTIMATE, label="The insured's: premiums"
    )
    axes.plot(
        yearly["insurer"] / scale, ".-", color=theme.ADVERSE, label="The insurer's: new claims"
    )
    axes.set_ylim(bottom=0)
    theme.whole_axis(axes.xaxis)
    theme.legend(figure)
    return figure


def tornado(changes: pd.Series, unit: str) -> Figure:
    """Changes in a value, the largest first."""
    ordered = changes.sort_values(key=abs, ascending=False)
    colours = [theme.ESTIMATE if size >= 0 else theme.ADVERSE for size in ordered]
    names = [tr(SENSITIVITY_NAMES[name]) for name in ordered.index]
    return _labelled_bars(names, ordered.to_numpy(), np.zeros(len(ordered)), colours, unit)
