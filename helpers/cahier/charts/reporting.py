"""Figures of the extended reporting cover: its boundary, its reporting pattern and its frequencies."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from cahier.charts import theme
from cahier.solvency.frequency import Frequencies


def contract_boundary(year: int, cover_years: int) -> Figure:
    """The cells, by year of termination and of report, that count at this year end and at the next."""
    figure, both = theme.panels(
        1, 2, x="Year of report", y="Year of termination", height=4.1, sharey=True
    )
    colours = {
        "Already reported": theme.MUTED,
        "To come, client has left": theme.ESTIMATE,
        "To come, client may leave": theme.ALTERNATIVE,
        "Reported during the year": theme.ADVERSE,
        "Beyond the boundary": "none",
    }
    reported, stock, future, during, beyond = colours.values()
    for axes, date in zip(both, (year, year + 1), strict=True):
        for left in range(year - cover_years, year + 4):
            reports = np.arange(max(left, year - 1), left + cover_years + 1)
            to_come = stock if left <= date else future if left == date + 1 else beyond
            fill = [reported if r <= year else during if r <= date else to_come for r in reports]
            axes.barh(left, 0.86, 0.8, reports - 0.43, color=fill, edgecolor=theme.MUTED, lw=0.6)
        axes.axvline(date + 0.5, color=theme.OBSERVED, linestyle="--", linewidth=1)
        axes.set_title(f"Seen on 31 December {date}")
        axes.grid(visible=False)
        theme.whole_axis(axes.xaxis)
        theme.whole_axis(axes.yaxis)
    both[0].invert_yaxis()
    keys = [Patch(fc=colour, ec=theme.MUTED, label=name) for name, colour in colours.items()]
    figure.legend(handles=keys, loc="outside upper left", ncols=3)
    return figure


def mack_hypotheses(counts: pd.DataFrame, factor: float, residuals: pd.DataFrame) -> Figure:
    """The second column against the first, and the standardised residuals of the first developments."""
    figure, (line, spread) = theme.panels(1, 2, height=3.5)
    pairs = counts[[1, 2]].dropna()
    line.scatter(pairs[1], pairs[2], s=32, c=theme.shades(len(pairs)), zorder=3)
    line.axline((pairs[1].mean(), factor * pairs[1].mean()), slope=factor, color=theme.ESTIMATE)
    line.set(
        title="Proportional? (darker: later origins)",
        xlabel="Claims reported in the first year",
        ylabel="Claims reported in two years",
    )
    for column in residuals.columns[:3]:
        size = counts[column].where(residuals[column].notna())
        spread.plot(size / size.mean(), residuals[column], "o", label=f"From development {column}")
    spread.axhline(0, color=theme.MUTED)
    spread.set(
        title="Shapeless residuals?",
        xlabel="Count, relative to its column's mean",
        ylabel="Standardised residual",
    )
    theme.legend(figure)
    return figure


def calendar_balance(counts: pd.DataFrame) -> Figure:
    """By calendar year: how many link ratios lie above their column's median, and how many below."""
    figure, axes = theme.canvas(x="Year of report", y="Link ratios", height=3.2)
    axes.bar(counts.index, counts["large"], color=theme.ADVERSE, label="Above the median")
    axes.bar(counts.index, -counts["small"], color=theme.ESTIMATE, label="Below the median")
    theme.whole_axis(axes.xaxis)
    theme.whole_axis(axes.yaxis)
    axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):.0f}")
    axes.grid(axis="x", visible=False)
    theme.legend(figure)
    return figure


def reporting_shares(pattern: pd.Series, least_squares: pd.Series, recent: pd.Series) -> Figure:
    """The reporting pattern, and two other estimates of it."""
    figure, axes = theme.canvas(
        x="Years from the event to its report", y="Share of the claims", height=3.3
    )
    axes.bar(pattern.index, pattern, color=theme.ESTIMATE, label="Chain ladder, all years")
    axes.plot(least_squares, "_", ms=14, mew=2, color=theme.OBSERVED, label="Least squares")
    axes.plot(recent, "o", color=theme.ALTERNATIVE, label="Chain ladder, last five years")
    theme.whole_axis(axes.xaxis)
    theme.percent_axis(axes.yaxis)
    axes.grid(axis="x", visible=False)
    theme.legend(figure)
    return figure


def client_exposure(terms: pd.DataFrame, termination_year: int) -> Figure:
    """One client's exposure by delay (columns), stacked by the insured year (index) that it comes from."""
    figure, axes = theme.canvas(
        x="Delay: years from the termination to the report",
        y="Exposure, in units of activity",
        height=3.3,
    )
    oldest = termination_year - 3
    layers = {f"{oldest} or before": terms.loc[:oldest].sum()} | {
        f"{year}": terms.loc[year:year].sum() for year in range(oldest + 1, termination_year + 1)
    }
    base = np.zeros(terms.shape[1])
    for (name, layer), colour in zip(layers.items(), theme.shades(len(layers)), strict=True):
        axes.bar(terms.columns, layer, bottom=base, color=colour, label=f"Care of {name}")
        base += layer.to_numpy()
    theme.whole_axis(axes.xaxis)
    axes.grid(axis="x", visible=False)
    theme.legend(figure)
    return figure


def frequencies(separate: Frequencies, used: Frequencies, names: Mapping[str, str]) -> Figure:
    """By segment: each delay's own frequency with its interval, and the frequencies in use."""
    columns = min(len(names), 3)
    rows = -(-len(names) // columns)
    figure, grid = theme.panels(
        rows, columns, x="Delay", y="Claims for one unit of exposure", height=0.6 + 2.8 * rows
    )
    estimates = separate.summary()
    for axes, (segment, name) in zip(grid, names.items(), strict=False):
        own, groups = estimates.loc[segment], used.by_delay[segment]
        delays = own.index.astype(int)
        axes.vlines(delays, own["low"], own["high"], color=theme.MUTED, label="95% interval")
        axes.plot(delays, own["frequency"], "o", color=theme.OBSERVED, label="Each delay alone")
        level = used.groups["frequency"].to_numpy()[groups]
        axes.hlines(
            level, groups.index - 0.5, groups.index + 0.5, color=theme.ESTIMATE, label="In use"
        )
        axes.set_title(name)
        theme.whole_axis(axes.xaxis)
    for axes in grid[len(names) :]:
        axes.set_visible(False)
    theme.legend(figure)
    return figure


def dispersion(fit: Frequencies) -> Figure:
    """Pearson residuals against fitted claims, with two standard deviations of each law."""
    cells = fit.cells[fit.cells["fitted"] > 0]
    figure, axes = theme.canvas(
        x="Claims fitted in the cell (log scale)", y="Pearson residual", height=3.4
    )
    residuals = (cells["claims"] - cells["fitted"]) / np.sqrt(cells["fitted"])
    axes.plot(cells["fitted"], residuals, "o", ms=4, alpha=0.6, color=theme.OBSERVED, label="Cells")
    means = np.geomspace(cells["fitted"].min(), cells["fitted"].max())
    width = 2 * np.sqrt(1 + fit.contagion * means)
    axes.fill_between(
        means, -2, 2, color=theme.ESTIMATE, alpha=theme.BAND_ALPHA, linewidth=0, label="Poisson"
    )
    axes.plot(means, width, means, -width, color=theme.ALTERNATIVE, label="Negative binomial")
    axes.set_xscale("log")
    theme.legend(figure)
    return figure
