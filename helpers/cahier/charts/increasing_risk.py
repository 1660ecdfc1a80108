"""Figures of the provision for increasing risk."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cahier.charts import theme
from cahier.language import amount, phrase, tr


def level_cover(cost: pd.Series, premium: float, provision: pd.Series) -> Figure:
    """A rising cost under a level premium, and the provision that bridges them."""
    figure, (left, right) = theme.panels(1, 2, x="Age", y="Amount for one member", height=3.3)
    left.plot(cost, color=theme.OBSERVED, label="Expected claims")
    left.axhline(premium, color=theme.ALTERNATIVE, label="Level premium")
    for side, colour in ((cost <= premium, theme.ESTIMATE), (cost >= premium, theme.ADVERSE)):
        shade: dict[str, Any] = {"color": colour, "alpha": theme.BAND_ALPHA, "interpolate": True}
        left.fill_between(cost.index, cost, premium, where=side, **shade)
    ended = provision.reindex(range(provision.index[0], provision.index[-1] + 2), fill_value=0)
    right.plot(ended, color=theme.ESTIMATE, label="Provision")
    left.set_title("Each year")
    right.set_title("Held")
    return _by_age(figure)


def decrements(rates: pd.DataFrame) -> Figure:
    """The yearly chances of leaving by each cause, and any recurring cost, for each sex that has its own."""
    titles = {
        "cost": "Yearly cost",
        "claim_rate": "Chance of a claim",
        "lapse_rate": "Chance of a lapse",
    }
    shown = [n for n in titles if n in rates and (n == "lapse_rate" or rates[n].any())]
    figure, panels = theme.panels(1, len(shown), x="Age", height=3)
    for axes, name in zip(panels, shown, strict=True):
        by_sex = f"{name}_women" in rates
        axes.plot(rates[name], ".-", color=theme.ESTIMATE, label="Men" if by_sex else None)
        if by_sex:
            axes.plot(rates[f"{name}_women"], ".-", color=theme.ALTERNATIVE, label="Women")
            axes.legend()
        axes.set_title(titles[name])
        axes.set_ylim(bottom=0)
        if name != "cost":
            theme.percent_axis(axes.yaxis)
        theme.whole_axis(axes.xaxis)
    return figure


def present_values(values: pd.DataFrame, unit: str) -> Figure:
    """The two promises by age, and the gap between them."""
    figure, axes = theme.canvas(x="Age", y=f"For one member, {unit}")
    insurer, insured = values["insurer"], values["insured"]
    axes.plot(insurer, color=theme.OBSERVED, label="Insurer's promise")
    axes.plot(insured, color=theme.ALTERNATIVE, label="Insured's promise")
    for side, colour, label in (
        (insurer > insured, theme.ESTIMATE, "Positive provision"),
        (insurer < insured, theme.MUTED, "Negative provision"),
    ):
        shade: dict[str, Any] = {
            "color": colour,
            "alpha": 2 * theme.BAND_ALPHA,
            "linewidth": 0,
            "label": label,
        }
        axes.fill_between(values.index, insurer, insured, where=side, interpolate=True, **shade)
    axes.set_ylim(bottom=0)
    return _by_age(figure)


def provisions(curves: Mapping[str, pd.Series], unit: str, limit: int | None = None) -> Figure:
    """Signed provisions by age, the main one first."""
    figure, axes = theme.canvas(x="Age", y=f"For one member, {unit}", height=3.4)
    styles = ((theme.ESTIMATE, "-"), (theme.ALTERNATIVE, "--"), (theme.REFERENCE, ":"))
    for (name, values), (colour, style) in zip(curves.items(), styles, strict=False):
        axes.plot(values, style, color=colour, label=name)
    if limit is not None:
        axes.axvline(limit, color=theme.MUTED, linestyle=":")
    _zero(axes)
    return _by_age(figure)


def level_premiums(level: pd.Series, tariff: float | pd.Series, unit: str) -> Figure:
    """The premium that each entry age would need, against the one that is charged."""
    figure, axes = theme.canvas(x="Age at entry", y=f"Yearly premium, {unit}", height=3.3)
    axes.plot(level, color=theme.ESTIMATE, label="Premium needed")
    axes.plot(pd.Series(tariff, level.index), color=theme.ALTERNATIVE, label="Premium charged")
    axes.set_ylim(bottom=0)
    return _by_age(figure)


def portfolio(by_age: pd.DataFrame, unit: str) -> Figure:
    """The positive and the negative provisions of each age's members."""
    figure, axes = theme.canvas(x=phrase("Age"), y=unit.capitalize(), height=3.3)
    for name, colour, label in (
        ("positive", theme.ESTIMATE, phrase("Positive provisions")),
        ("negative", theme.MUTED, phrase("Negative provisions")),
    ):
        axes.bar(by_age.index, by_age[name], color=colour, label=label)
    axes.grid(axis="x", visible=False)
    _zero(axes)
    return _by_age(figure)


def run_off(table: pd.DataFrame, unit: str) -> Figure:
    """The provision and the yearly deficits of a closed portfolio, until next to nobody is left."""
    table = table[table["members"].shift(fill_value=np.inf) > 0.002 * table["members"].iloc[0]]
    figure, (left, right) = theme.panels(
        1, 2, x="Years after the closing", y=unit.capitalize(), height=3.3
    )
    left.plot(table["provision"], color=theme.ESTIMATE, label="Provision held")
    left.plot(table["signed"], "--", color=theme.MUTED, label="Signed sum")
    deficits = table["benefits"] - table["premiums"]
    right.bar(table.index, deficits, color=np.where(deficits > 0, theme.ADVERSE, theme.MUTED))
    _zero(left)
    _zero(right)
    left.set_title("At the start of the year")
    right.set_title("Benefits less premiums")
    return _by_age(figure)


def sensitivities(totals: pd.Series, central: float, unit: str) -> Figure:
    """What each change adds to the provision, the largest first."""
    moves = (totals - central).sort_values(key=abs)
    figure, axes = theme.canvas(x=f"Change in the provision, {unit}", height=3.3)
    colours = np.where(moves > 0, theme.ADVERSE, theme.ESTIMATE)
    bars = axes.barh([tr(name) for name in moves.index], moves, color=colours)
    size = moves.abs().max()
    axes.bar_label(bars, [amount(move, size) for move in moves], padding=3, fontsize=9)
    axes.axvline(0, color=theme.OBSERVED, linewidth=0.8)
    axes.margins(x=0.22)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
    return figure


def uncertainty(totals: np.ndarray, central: float, truth: float | None, unit: str) -> Figure:
    """The provision over the tables that the data make plausible."""
    figure, axes = theme.canvas(x=f"Provision, {unit}", y="Simulated tables", height=3.1)
    low, high = np.quantile(totals, [0.025, 0.975])
    shown = np.clip(totals, *np.quantile(totals, [0.001, 0.999]))
    axes.hist(shown, bins=50, color=theme.MUTED, histtype="stepfilled")
    axes.axvspan(
        low, high, color=theme.ESTIMATE, alpha=theme.BAND_ALPHA, zorder=0, label="95% of the tables"
    )
    axes.axvline(central, color=theme.ESTIMATE, label="On the graduated table")
    if truth is not None:
        axes.axvline(truth, color=theme.REFERENCE, linestyle="--", label="On the true rates")
    axes.locator_params(axis="x", nbins=6)
    theme.legend(figure)
    return figure


def _zero(axes: Axes) -> None:
    axes.axhline(0, color=theme.OBSERVED, linewidth=0.8)


def _by_age(figure: Figure) -> Figure:
    for axes in figure.axes:
        theme.whole_axis(axes.xaxis)
    theme.legend(figure)
    return figure
