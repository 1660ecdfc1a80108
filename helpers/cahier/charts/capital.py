"""Figures of the extended reporting cover's best estimate and capital."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cahier.charts import theme
from cahier.language import amount, phrase
from cahier.solvency.capital import Capital
from cahier.solvency.variants import VARIANT_NAMES


def cost_by_year(cells: pd.DataFrame, unit: str) -> Figure:
    """The best estimate by year of report, and what reinsurers take on top of it."""
    layers = {
        "Net, past terminations": cells["cost"].where(cells["part"] == "past", 0),
        "Net, next year's terminations": cells["cost"].where(cells["part"] != "past", 0),
        "Ceded": cells["claims"] * (cells["gross"] - cells["net"]),
    }
    sums = pd.DataFrame(layers).groupby(cells["reporting_year"]).sum()
    figure, axes = theme.canvas(x="Year of report", y=unit.capitalize(), height=3.3)
    bases = sums.cumsum(axis="columns") - sums
    for name, colour in zip(layers, (theme.ESTIMATE, theme.ALTERNATIVE, theme.MUTED), strict=True):
        axes.bar(sums.index, sums[name], bottom=bases[name], color=colour, label=name)
    theme.whole_axis(axes.xaxis)
    axes.grid(axis="x", visible=False)
    axes.use_sticky_edges = False
    axes.margins(y=0.08)
    axes.set_ylim(bottom=0)
    theme.legend(figure)
    return figure


def cost_distribution(capital: Capital, unit: str) -> Figure:
    """The simulated cost one year from now, with the SCR as a distance along its axis."""
    costs, start, end = capital.costs, capital.best_estimate, capital.value_at_risk
    figure, axes = theme.canvas(x=f"Net cost seen one year from now ({unit})", y="Simulations")
    counts, _, _ = axes.hist(costs, bins=70, color=theme.MUTED, histtype="stepfilled")
    marks = (
        (start, theme.ESTIMATE, "-", "Best estimate today"),
        (costs.mean(), theme.OBSERVED, ":", "Mean"),
        (end, theme.ADVERSE, "-", "99.5% quantile"),
    )
    for value, colour, style, name in marks:
        axes.axvline(value, color=colour, linestyle=style, label=f"{name}: {amount(value)}")
    height = 1.08 * np.max(counts)
    arrow = {"arrowstyle": "<->", "color": theme.OBSERVED, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (end, height), (start, height), arrowprops=arrow)
    axes.annotate(
        f"SCR: {amount(capital.scr)}",
        (end, height),
        xytext=(-10, 5),
        textcoords="offset points",
        ha="right",
    )
    axes.set_ylim(0, 1.12 * height)
    theme.legend(figure, columns=3)
    return figure


def convergence(path: pd.DataFrame, unit: str) -> Figure:
    """The SCR and its Monte Carlo interval as simulations are added."""
    figure, axes = theme.canvas(x="Simulations", y=f"SCR ({unit})", height=3.1)
    band = {"color": theme.ESTIMATE, "alpha": theme.BAND_ALPHA, "linewidth": 0}
    axes.fill_between(path.index, path["low"], path["high"], label="95% interval", **band)  # type: ignore[arg-type]
    axes.plot(path["scr"], color=theme.ESTIMATE, label="Estimate so far")
    theme.legend(figure)
    return figure


def count_checks(
    stock: pd.DataFrame, backtest: pd.DataFrame | None, names: Mapping[str, str]
) -> Figure:
    """Claims to come by two methods; and, if there is a back-test, its predictions against the facts."""
    figure, grid = theme.panels(1, 1 if backtest is None else 2, height=3.7)
    for shift, column, colour, name in (
        (-0.2, "model", theme.ESTIMATE, "Exposure model"),
        (0.2, "chain_ladder", theme.ALTERNATIVE, "Chain ladder"),
    ):
        grid[0].bar(stock.index + shift, stock[column], 0.4, color=colour, label=name)
    grid[0].set(title="Claims still to come", xlabel="Year of termination", ylabel="Claims")
    theme.whole_axis(grid[0].xaxis)
    if backtest is not None:
        axes, rows = grid[1], np.arange(len(backtest))
        band = {"color": theme.ESTIMATE, "linewidth": 7, "alpha": 0.3}
        axes.hlines(rows, backtest["low"], backtest["high"], label="95% range", **band)  # type: ignore[arg-type]
        axes.plot(backtest["predicted"], rows, "|", ms=11, mew=2, color=theme.ESTIMATE)
        axes.plot(backtest["observed"], rows, "o", color=theme.OBSERVED, label="Observed")
        labels = [f"{names[segment]},\n{part} leavers" for segment, part in backtest.index]
        axes.set_yticks(rows, labels, fontsize=9)
        axes.set(title="Predicted two years ago", xlabel="Claims", ylim=(len(rows) - 0.5, -0.5))
    theme.legend(figure)
    return figure


def cumulative_costs(means: pd.DataFrame, unit: str) -> Figure:
    """The mean cost of all the claims reported so far, under the cover and outside it."""
    figure, axes = theme.canvas(x="Year of report", y=unit.capitalize(), height=3)
    axes.plot(means["extended"], ".-", color=theme.ESTIMATE, label="Under the cover")
    axes.plot(means["other"], ".-", color=theme.OBSERVED, label="Other claims")
    axes.set_ylim(bottom=0)
    theme.whole_axis(axes.xaxis)
    theme.legend(figure)
    return figure


def scr_by_variant(table: pd.DataFrame, unit: str) -> Figure:
    """The SCR of each variant, with its Monte Carlo interval."""
    figure, axes = theme.canvas(x=f"SCR ({unit})", height=1.1 + 0.3 * len(table))
    rows = np.arange(len(table))
    colours = {
        "retained": theme.ESTIMATE,
        "large_client": theme.ADVERSE,
        "termination_stress": theme.ADVERSE,
    }
    axes.barh(rows, table["scr"], 0.7, color=[colours.get(n, theme.MUTED) for n in table.index])
    axes.hlines(
        rows,
        table["low"],
        table["high"],
        color=theme.OBSERVED,
        label=phrase("Simulation error, 95% interval"),
    )
    for row, scr, high in zip(rows, table["scr"], table["high"], strict=True):
        axes.annotate(
            amount(scr), (high, row), xytext=(5, 0), textcoords="offset points", va="center"
        )
    theme.label_axis(axes.yaxis, [VARIANT_NAMES[name] for name in table.index], most=20)
    axes.set_ylim(len(table) - 0.5, -0.5)
    axes.margins(x=0.16)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
    theme.legend(figure)
    return figure
