"""Figures of the deterministic business plan."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cahier.charts import theme
from cahier.language import amount, number
from cahier.planning.account import Plan
from cahier.planning.run_off import RunOff

_SPANS = {"Year 1": 0, "Year 2": 1, "3 to 5": 2, "6 to 10": 5, "Later": 10}


def named_rows(names: pd.Index | list[str], x: str = "") -> tuple[Figure, Axes]:
    """A figure with one row for each name, the first on top."""
    figure, axes = theme.canvas(x=x, height=1.3 + 0.28 * len(names))
    theme.name_ticks(axes.yaxis, range(len(names)), [short(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    return figure, axes


def short(name: str, most: int = 34) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"


def payment_timing(plan: Plan) -> Figure:
    """For each guarantee, when the claims of one origin are paid."""
    shares = np.array(
        [
            np.add.reduceat(np.pad(r.shares, (0, 11)), list(_SPANS.values()))
            for r in plan.run_offs.values()
        ]
    )
    figure, axes = named_rows(list(plan.run_offs), "Share of the ultimate")
    starts = shares.cumsum(axis=1) - shares
    for span, width, left, colour in zip(_SPANS, shares.T, starts.T, theme.shades(5), strict=True):
        axes.barh(range(len(shares)), width, left=left, color=colour, label=span)
    theme.percent_axis(axes.xaxis)
    theme.legend(figure, columns=5)
    return figure


def alignment(pairs: pd.DataFrame, unit: str) -> Figure:
    """The first three steps of a triangle: each origin's two amounts, and chain ladder's line through zero."""
    steps = list(pairs.groupby("development"))[:3]
    figure, panels = theme.panels(1, len(steps), x="Before", y=f"After ({unit})", height=3)
    for (step, cells), axes in zip(steps, panels, strict=True):
        kept, reach = cells[cells["used"]], np.array([0, 1.05 * cells["before"].max()])
        factor = kept["after"].sum() / kept["before"].sum()
        axes.plot(reach, factor * reach, color=theme.ESTIMATE, linewidth=1.2, label="Chain ladder")
        axes.plot(kept["before"], kept["after"], "o", ms=4, color=theme.OBSERVED, label="An origin")
        if len(left := cells[~cells["used"]]):
            axes.plot(left["before"], left["after"], "x", color=theme.ADVERSE, label="Left out")
        axes.set_title(f"Development {step} to {step + 1}")
        axes.locator_params(nbins=4)
    theme.legend(figure)
    return figure


def smoothing(run_off: RunOff) -> Figure:
    """A pattern before and after smoothing, from the development before the smoothed span."""
    start = (run_off.guarantee.method.smooth_from or 2) - 1
    developments = np.arange(start, len(run_off.shares) + 1)
    figure, axes = theme.canvas(x="Development year", y="Share of the ultimate paid", height=3.3)
    axes.bar(
        developments, run_off.raw_shares[start - 1 :], color=theme.MUTED, label="Before smoothing"
    )
    axes.plot(developments, run_off.shares[start - 1 :], "o-", color=theme.ESTIMATE, label="Used")
    theme.whole_axis(axes.xaxis)
    theme.percent_axis(axes.yaxis)
    theme.legend(figure)
    return figure


def payments_and_reserves(plan: Plan, unit: str) -> Figure:
    """Payments by calendar year, on past and future origins, and the reserves that remain."""
    lines = plan.by()
    figure, (left, right) = theme.panels(1, 2, y=unit.capitalize(), height=3.5)
    past = lines["past_payments"]
    left.bar(lines.index, past, color=theme.MUTED, label="Past origins")
    left.bar(
        lines.index,
        lines["payments"] - past,
        bottom=past,
        color=theme.SERIES[4],
        label="Future origins",
    )
    ends = [lines.index[0] - 1, *lines.index]
    for stock, label, colour in (
        ("reserve", "Booked", theme.ALTERNATIVE),
        ("best_estimate", "Best estimate", theme.ESTIMATE),
    ):
        path = [lines[f"opening_{stock}"].iloc[0], *lines[f"closing_{stock}"]]
        right.plot(ends, path, "o-", color=colour, label=label)
    for axes, title in ((left, "Payments in the year"), (right, "Reserves at its end")):
        axes.set_title(title)
        theme.whole_axis(axes.xaxis)
    theme.legend(figure)
    return figure


def coloured_table(frame: pd.DataFrame, reach: float, spec: str | None = None) -> Figure:
    """A grid of numbers on the diverging scale. A positive `reach` paints high values as adverse."""
    figure, axes = named_rows(frame.index)
    shade = frame.to_numpy(float) / (reach or 1)
    axes.imshow(shade, cmap=theme.DIVERGING, vmin=-1, vmax=1, aspect="auto")
    size = np.nanmax(np.abs(frame.to_numpy(float)), initial=0)
    for (row, column), value in np.ndenumerate(frame.to_numpy(float)):
        if frame.shape[1] <= 14 and np.isfinite(value):
            text = number(value, spec) if spec else amount(value, size)
            colour = "white" if abs(shade[row, column]) > 0.7 else theme.OBSERVED
            axes.text(column, row, text, ha="center", va="center", fontsize=9, color=colour)
    if frame.columns.dtype.kind == "i":
        theme.label_axis(axes.xaxis, list(frame.columns))
    else:
        names = [short(name, 18) for name in frame.columns]
        axes.set_xticks(range(len(names)), names, rotation=35, ha="right", rotation_mode="anchor")
        figure.set_figheight(figure.get_figheight() + 0.6)
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)
    return figure


def margin_map(plan: Plan) -> Figure:
    """The net margin of each guarantee and year, with losses in the adverse colour."""
    margins = plan.by_guarantee("net_margin")
    return coloured_table(margins, -margins.abs().to_numpy().max())


def actual_gaps(gaps: pd.DataFrame, unit: str) -> Figure:
    """The first year's claims charge, actual less plan, split in two."""
    figure, axes = named_rows(gaps.index, f"Claims charge, actual less plan ({unit})")
    rows = np.arange(len(gaps))
    axes.barh(rows - 0.18, gaps["volume_effect"], 0.36, color=theme.MUTED, label="From volume")
    axes.barh(rows + 0.18, gaps["experience"], 0.36, color=theme.ESTIMATE, label="From experience")
    axes.axvline(0, color=theme.OBSERVED, linewidth=0.8)
    theme.legend(figure)
    return figure


def shock_paths(plan: Plan, costs: pd.DataFrame, unit: str) -> Figure:
    """The margin added up year after year, in the central plan and under the six largest shocks."""
    years = [plan.years[0] - 1, *plan.years]
    central = plan.by()["net_margin"].reindex(years, fill_value=0)
    figure, axes = theme.canvas(y=f"Cumulative net margin ({unit})", height=4.2)
    axes.plot(central.cumsum(), "o-", color=theme.OBSERVED, linewidth=2.6, label="Central plan")
    largest = costs.sum(axis="columns").abs().nlargest(6).index
    for (name, cost), marker in zip(
        costs[costs.index.isin(largest)].iterrows(), "sD^vPX", strict=False
    ):
        axes.plot(
            central.add(cost, fill_value=0).cumsum(),
            marker=marker,
            linewidth=1.2,
            label=short(str(name)),
        )
    axes.axhline(0, color=theme.OBSERVED, linewidth=0.8)
    theme.whole_axis(axes.xaxis)
    theme.legend(figure, columns=3)
    return figure
