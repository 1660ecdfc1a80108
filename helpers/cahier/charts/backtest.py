"""Figures and table headers of the back-test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cahier.charts import theme
from cahier.language import Text, percent, phrase, tr
from cahier.reserving.backtest.methods import RANGE_NAMES, Backtest
from cahier.reserving.backtest.scores import EXTREME
from cahier.reserving.selection import METHOD_NAMES

COLOURS = {
    "mack": theme.ESTIMATE,
    "mack_reserve": theme.SERIES[4],
    "odp_bootstrap": theme.ALTERNATIVE,
    "mack_bootstrap": theme.ESTIMATE,
    "calibrated": theme.REFERENCE,
    "blend": theme.SERIES[3],
}
_LABELS = {
    "cases": Text("Triangles"),
    "within_50": Text("Within 50\xa0%"),
    "within_90": Text("Within 90\xa0%"),
    "above_99_5": Text("Above 99.5\xa0%"),
    "ks_distance": "KS",
    "score": "CRPS",
    "valuation": Text("Valuation"),
    "forecast": Text("Forecast"),
    "outcome": Text("Outcome"),
    "mack_percentile": Text("Percentile, Mack"),
    "calibrated_percentile": Text("Percentile, calibrated"),
    "blend_forecast": Text("Forecast, blend"),
    "blend_percentile": Text("Percentile, blend"),
    "chain_ladder": METHOD_NAMES["chain_ladder"],
    "booked": "Booked by the company",
    "booked_to_horizon": "Booked, less its tail",
    "too_low": "Proved too low",
    "beyond_reach": Text("In later developments, not tested"),
    "heavy_tails": "Width and heavy tails",
    "size": "and size",
    "skew": "and skew",
    "drift": "and drift (the one in use)",
    "calendar": "and a calendar effect",
}
# The keywords of `Chapter.table` for a table of scores or of valuations.
SCORES: dict[str, Any] = {
    "labels": _LABELS | RANGE_NAMES,
    "formats": dict.fromkeys(("within_50", "within_90", "above_99_5"), ".1%")
    | dict.fromkeys(("mack_percentile", "calibrated_percentile", "blend_percentile"), ".1%")
    | {"median_error": "+.1%", "median_miss": ".1%", "too_low": ".0%"}
    | {"cases": ",.0f", "ks_distance": ".3f", "width": ".1f", "score": ".3f"},
}
_TALL_LIST = 15


def _by_group(
    axes: Axes, table: pd.DataFrame, colours: Mapping[str, str], names: Mapping[str, str]
) -> None:
    rows = np.arange(len(table))
    for (method, column), marker in zip(table.items(), "osD", strict=False):
        axes.plot(
            column, rows, marker, color=colours[method], ms=7, alpha=0.85, label=tr(names[method])
        )
    theme.name_ticks(axes.yaxis, rows, [str(name)[:45] for name in table.index])
    axes.invert_yaxis()
    theme.percent_axis(axes.xaxis)


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    """The groups that fit on a figure, each named with its count of cases."""
    kept = table[table["cases"].rank(method="first", ascending=False) <= _TALL_LIST]
    return kept.set_axis([f"{name[:35]} ({count:,})" for name, count in kept["cases"].items()])


def errors_by_group(test: Backtest) -> Figure:
    """The median absolute error of each point method."""
    table = _largest(test.errors_by_group()).drop(columns="cases")
    figure, axes = theme.canvas(x="Median absolute error, as a share of the outcome")
    _by_group(axes, table, theme.METHOD_COLOURS, METHOD_NAMES)
    axes.set_xlim(left=0)
    theme.legend(figure)
    return figure


def coverage_by_group(test: Backtest) -> Figure:
    """How often each 90% range held, with the spread that chance alone would give."""
    cards = {name: _largest(test.scores_by_group(name)) for name in ("mack", "calibrated")}
    figure, axes = theme.canvas(x="Outcomes within the 90% range")
    table = pd.DataFrame({name: card["within_90"] for name, card in cards.items()})
    spread = 1.96 * np.sqrt(0.9 * 0.1 / cards["mack"]["cases"].to_numpy())
    axes.barh(
        range(len(table)),
        np.minimum(spread, 0.1) + spread,
        0.6,
        0.9 - spread,
        color=theme.MUTED,
        alpha=0.35,
        label="90%, give or take chance",
    )
    _by_group(axes, table, COLOURS, RANGE_NAMES)
    axes.use_sticky_edges = False
    theme.legend(figure)
    return figure


def percentile_histograms(verdicts: Mapping[str, pd.DataFrame]) -> Figure:
    """Where the outcomes fell in each method's distribution. Honest ranges give level bars."""
    shown = [name for name in ("mack", "odp_bootstrap", "mack_bootstrap") if len(verdicts[name])]
    figure, panels = theme.panels(
        1,
        len(shown),
        x="Percentile of the outcome",
        y="Share of the outcomes",
        height=3,
        sharey=True,
    )
    for name, axes in zip(shown, panels, strict=True):
        percentiles = verdicts[name]["percentile"]
        shares = np.histogram(percentiles, 20, (0, 1))[0] / len(percentiles)
        axes.bar(np.arange(20) / 20, shares, 0.046, align="edge", color=COLOURS[name])
        axes.axhline(0.05, color=theme.OBSERVED, ls="--", lw=1.2, label="An honest range")
        axes.set_title(RANGE_NAMES[name])
        theme.percent_axis(axes.xaxis)
        theme.percent_axis(axes.yaxis)
    theme.legend(figure)
    return figure


def error_boxes(errors: pd.DataFrame) -> Figure:
    """For each estimate: the median of its errors, their quartiles, and their first and last deciles."""
    figure, axes = theme.canvas(
        x="Reserve over outcome, less 1", height=1.2 + 0.38 * errors.shape[1]
    )
    levels, rows = errors.quantile([0.1, 0.25, 0.5, 0.75, 0.9]).to_numpy(), range(errors.shape[1])
    for edge, alpha, label in ((0, 0.25, "8 cases in 10"), (1, 0.6, "1 in 2")):
        low, high = levels[edge], levels[-1 - edge]
        axes.hlines(rows, low, high, theme.ESTIMATE, alpha=alpha, linewidth=12, label=label)
    axes.plot(levels[2], rows, "o", color=theme.OBSERVED, label="Median")
    axes.axvline(0, color=theme.OBSERVED, linewidth=0.8)
    theme.name_ticks(axes.yaxis, rows, [SCORES["labels"][name] for name in errors])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    theme.percent_axis(axes.xaxis)
    theme.legend(figure)
    return figure


def pp_plots(checks: Mapping[str, Mapping[str, pd.DataFrame]]) -> Figure:
    """Stated level against the share of outcomes at or below it, with Kolmogorov's 95% band."""
    figure, panels = theme.panels(
        1,
        len(checks),
        x="Stated level",
        y="Outcomes at or below that quantile",
        height=3.4 if len(checks) > 1 else 4.4,
        sharey=True,
    )
    for (title, verdicts), axes in zip(checks.items(), panels, strict=True):
        band, ends = 1.36 / np.sqrt(max(map(len, verdicts.values()))), np.array([0, 1])
        axes.fill_between(
            ends,
            ends - band,
            ends + band,
            color=theme.MUTED,
            alpha=0.35,
            lw=0,
            label="Chance alone",
        )
        axes.plot(ends, ends, color=theme.MUTED, lw=1)
        for name, frame in verdicts.items():
            if len(frame):
                levels = [0, *np.sort(frame["percentile"]), 1]
                shares = [*np.linspace(0, 1, len(frame) + 1), 1]
                axes.step(
                    levels,
                    shares,
                    where="post",
                    color=COLOURS[name],
                    ls=":" if name == "mack_bootstrap" else "-",
                    lw=1.4,
                    label=RANGE_NAMES[name],
                )
        axes.set(title=title, xlim=(-0.01, 1.01), ylim=(0, 1))
        theme.percent_axis(axes.xaxis)
        theme.percent_axis(axes.yaxis)
    theme.legend(figure, 3)
    return figure


def promised_and_seen(summary: pd.DataFrame) -> Figure:
    """For the committee: how often each range failed, against how often it said it would."""
    figure, panels = theme.panels(1, 2, x=phrase("Share of the outcomes"), height=2.9, sharey=True)
    tests = (
        (
            1 - summary["within_90"],
            0.1,
            phrase("Outside the 90% range"),
        ),
        (
            summary["above_99_5"],
            1 - EXTREME,
            phrase("Above the 99.5% quantile"),
        ),
    )
    for axes, (shares, promised, title) in zip(panels, tests, strict=True):
        names = [tr(RANGE_NAMES[name]) for name in shares.index]
        bars = axes.barh(names, shares, 0.6, color=[COLOURS[name] for name in shares.index])
        axes.axvline(promised, color=theme.OBSERVED, ls="--", lw=1.2, label=phrase("As stated"))
        axes.bar_label(
            bars,
            [percent(share) for share in shares],
            padding=4,
            bbox={"fc": "white", "lw": 0, "pad": 1},
        )
        axes.set(title=title, xlim=(0, 1.25 * max(shares.max(), promised)))
        axes.grid(axis="y", visible=False)
        axes.locator_params(axis="x", nbins=5)
        theme.percent_axis(axes.xaxis)
    panels[0].invert_yaxis()
    theme.legend(figure)
    return figure


def earlier_valuations(table: pd.DataFrame, unit: str) -> Figure:
    """What was paid since each earlier valuation, against the 90% ranges drawn at the time."""
    figure, axes = theme.canvas(
        x=phrase("Earlier valuation"),
        y=phrase("Gap to chain ladder") + f",\n{unit}",
        height=3.3,
    )
    places = np.arange(len(table))
    gaps = table.select_dtypes("number").sub(table["forecast"], axis="index")
    names = [name for name in ("mack", "calibrated", "blend") if f"{name}_low" in table]
    for rank, name in enumerate(names):
        low, high = gaps[f"{name}_low"], gaps[f"{name}_high"]
        axes.bar(
            places + 0.22 * (rank - (len(names) - 1) / 2),
            high - low,
            0.2,
            low,
            color=COLOURS[name],
            alpha=0.5,
            label=f"{tr(RANGE_NAMES[name])}, {percent(0.9, 0)}",
        )
    axes.axhline(0, color=theme.MUTED, lw=1)
    axes.hlines(
        gaps["outcome"],
        places - 0.36,
        places + 0.36,
        theme.OBSERVED,
        lw=3,
        label=tr(_LABELS["outcome"]),
    )
    axes.use_sticky_edges = False
    axes.set_xlim(-0.7, len(table) - 0.3)
    theme.label_axis(axes.xaxis, list(table.index))
    axes.grid(axis="x", visible=False)
    theme.legend(figure)
    return figure
