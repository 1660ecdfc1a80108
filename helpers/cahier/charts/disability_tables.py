"""Figures of the disability tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from cahier.charts import theme
from cahier.disability.continuance import ContinuanceTable
from cahier.disability.experience import Experience, IncidenceExperience
from cahier.disability.incidence import IncidenceTable
from cahier.disability.vocabulary import DAYS_A_MONTH
from cahier.language import Text, amount, tr
from cahier.survival.credibility import Credibility
from cahier.survival.estimators import SurvivalCurve

TABLE_NAMES = {
    "claims": Text("Claims"),
    "seniority": Text("Months in claim"),
    "reference": Text("Reference table"),
    "experience": Text("Experience table"),
    "change": Text("Change"),
}
_MONTHS = "Months since the stoppage began"


def spell_lines(spells: pd.DataFrame, count: int = 14) -> Figure:
    """A few spells, of all lengths: the part that is hidden, the part at risk, and how each ends."""
    short = spells[spells["exit"] <= spells["exit"].quantile(0.9)]
    open_, closed = (short[short["closed"] == state].sort_values("exit") for state in (False, True))
    picks = [
        part.iloc[np.unique(np.linspace(0.15, 0.99, size) * len(part) // 1).astype(int)]
        for part, size in ((open_, 3), (closed, count - 3))
        if len(part)
    ]
    few = pd.concat(picks).sort_values("exit")
    entry, exit_, rank = (
        few["entry"] / DAYS_A_MONTH,
        few["exit"] / DAYS_A_MONTH,
        np.arange(len(few)),
    )
    figure, axes = theme.canvas(x=_MONTHS, y="One line for each spell", height=3.3)
    axes.hlines(rank, 0, entry, theme.MUTED, ":", label="Not yet observed")
    axes.hlines(rank, entry, exit_, theme.OBSERVED, label="At risk")
    ended = few["closed"].to_numpy()
    axes.plot(exit_[ended], rank[ended], "o", color=theme.ESTIMATE, label="Exit")
    axes.plot(exit_[~ended], rank[~ended], ">", color=theme.ALTERNATIVE, label="Still open")
    axes.set_yticks([])
    theme.legend(figure)
    return figure


def continuance_curves(
    curve: SurvivalCurve, untruncated: SurvivalCurve, reference: np.ndarray | None, months: int
) -> Figure:
    """Kaplan-Meier with and without late entry, and the reference at the same ages."""
    figure, axes = theme.canvas(x=_MONTHS, y="Share still incapacitated (log scale)")
    time = np.linspace(0, months, 10 * months + 1)
    right, wrong = (c.at(time * DAYS_A_MONTH).replace(0, np.nan) for c in (curve, untruncated))
    axes.fill_between(
        time, right["low"], right["high"], color=theme.ESTIMATE, alpha=theme.BAND_ALPHA, lw=0
    )
    axes.plot(time, wrong["survival"], color=theme.ALTERNATIVE, label="All at risk from day 0")
    axes.plot(
        time, right["survival"], color=theme.ESTIMATE, label="At risk from entry, with 95% band"
    )
    if reference is not None:
        axes.plot(
            np.where(reference > 0, reference, np.nan),
            "--",
            color=theme.REFERENCE,
            label="Reference",
        )
    axes.set_yscale("log")
    theme.percent_axis(axes.yaxis)
    theme.legend(figure)
    return figure


def _heat(
    axes: Axes, frame: pd.DataFrame, title: str, colours: str | Colormap, low: float, high: float
) -> AxesImage:
    edges = (-0.5, frame.shape[1] - 0.5, frame.index[0] - 0.5, frame.index[-1] + 0.5)
    axes.set_title(title)
    axes.grid(visible=False)
    theme.whole_axis(axes.yaxis)
    return axes.imshow(
        frame, colours, aspect="auto", origin="lower", extent=edges, vmin=low, vmax=high
    )


def coefficient_maps(tables: Mapping[str, ContinuanceTable]) -> Figure:
    """The undiscounted coefficients of several tables, on one scale."""
    figure, panels = theme.panels(1, len(tables), x="Months in claim", y="Entry age", sharey=True)
    frames = {name: table.coefficients().iloc[:, :-1] for name, table in tables.items()}
    top = max(frame.max(axis=None) for frame in frames.values())
    for axes, (name, frame) in zip(panels, frames.items(), strict=True):
        image = _heat(axes, frame, name, theme.SEQUENTIAL, 0, top)
    figure.colorbar(image, ax=panels, label="Months still to pay")
    return figure


def gap_maps(tables: Mapping[str, ContinuanceTable], reference: ContinuanceTable) -> Figure:
    """Each table's coefficients over the reference's, less one."""
    figure, panels = theme.panels(1, len(tables), x="Months in claim", y="Entry age", sharey=True)
    gaps = {
        name: (table.coefficients() / reference.for_ages(table.ages).coefficients() - 1).iloc[
            :, :-1
        ]
        for name, table in tables.items()
    }
    limit = max(0.05, *(np.nanquantile(gap.abs(), 0.98) for gap in gaps.values()))
    for axes, (name, gap) in zip(panels, gaps.items(), strict=True):
        image = _heat(axes, gap, name.capitalize(), theme.DIVERGING, -limit, limit)
    bar = figure.colorbar(
        image, ax=panels, label="Reserve, above or below the reference", extend="both"
    )
    theme.percent_axis(bar.ax.yaxis)
    return figure


def coefficient_slices(
    tables: Mapping[str, ContinuanceTable], truth: ContinuanceTable | None
) -> Figure:
    """The coefficients of a crude table and two smooth ones, at a young, a middle and an old age."""
    ages = np.unique(np.quantile(next(iter(tables.values())).ages, [0.05, 0.5, 0.95]).astype(int))
    figure, panels = theme.panels(
        1, len(ages), x="Months in claim", y="Months still to pay", sharey=True
    )
    styles, colours = (
        (".", "-", "-", "--"),
        (theme.OBSERVED, theme.ALTERNATIVE, theme.ESTIMATE, theme.REFERENCE),
    )
    lines = list(zip([*tables.values(), truth], styles, colours, [*tables, "Truth"], strict=True))
    for axes, age in zip(panels, ages, strict=True):
        axes.set_title(f"Entry at {age}")
        for table, style, colour, label in lines:
            if table is not None:
                values = table.coefficient(age, np.arange(table.months + 1))
                axes.plot(values, style, color=colour, label=label, lw=1.4)
    theme.legend(figure)
    return figure


def incidence_rates(found: IncidenceExperience, truth: IncidenceTable | None) -> Figure:
    """Crude and graduated incidence, for each cause and sex."""
    figure, panels = theme.panels(
        2, 2, x="Age", y="Stoppages a year", height=5, sharex=True, sharey="row"
    )
    keys = [(sex, cause) for cause in ("illness", "accident") for sex in ("male", "female")]
    for axes, key in zip(panels, keys, strict=True):
        axes.set_title(f"{key[1].capitalize()}, {'men' if key[0] == 'male' else 'women'}")
        axes.plot(found.crude[key], ".", color=theme.OBSERVED, label="Crude")
        axes.plot(found.table.rates[key], color=theme.ESTIMATE, label="Graduated")
        if truth is not None:
            axes.plot(truth.rates[key], "--", color=theme.REFERENCE, label="Truth")
        theme.percent_axis(axes.yaxis)
        theme.whole_axis(axes.xaxis)
    for axes in panels:
        axes.set_ylim(bottom=0)
    theme.legend(figure)
    return figure


def ratios_by_month_and_age(experience: Experience, reference: ContinuanceTable) -> Figure:
    """Actual over expected exits along each side of the table, against the single ratio."""
    expected = experience.exposure * reference.for_ages(experience.exits.index).hazard
    overall = experience.against(reference).ratio
    figure, panels = theme.panels(1, 2, y="Actual over expected exits", height=3.4, sharey=True)
    for axes, axis, label in zip(panels, (0, 1), ("Month of the claim", "Entry age"), strict=True):
        total = expected.sum(axis=axis)
        total = total[total >= min(5, total.max())]
        ratio = experience.exits.sum(axis=axis)[total.index] / total
        axes.errorbar(
            total.index,
            ratio,
            1.96 * np.sqrt(ratio / total),
            fmt=".",
            color=theme.OBSERVED,
            elinewidth=0.8,
            label="Observed, with 95% interval",
        )
        axes.axhline(overall, color=theme.ESTIMATE, label="One ratio for all")
        axes.axhline(1, color=theme.REFERENCE, ls="--", label="Reference")
        axes.set_xlabel(label)
        theme.whole_axis(axes.xaxis)
    theme.legend(figure)
    return figure


def shrinkage(credibility: Credibility) -> Figure:
    """Each group's own ratio and its credibility estimate, the largest group on top."""
    groups = credibility.by_group.sort_values("expected")
    rank = np.arange(len(groups))
    figure, axes = theme.canvas(x="Actual over expected exits", height=1.4 + 0.27 * len(groups))
    axes.axvline(credibility.collective, color=theme.MUTED, label="Collective ratio")
    axes.errorbar(
        groups["estimate"],
        rank,
        xerr=1.96 * groups["std_error"],
        fmt="o",
        color=theme.ESTIMATE,
        elinewidth=1,
        label="Credibility estimate, with 95% interval",
    )
    axes.plot(groups["ratio"], rank, "x", color=theme.OBSERVED, label="Own ratio", zorder=3)
    theme.name_ticks(axes.yaxis, rank, [str(name)[:24] for name in groups.index])
    theme.legend(figure)
    return figure


def reserves_by_band(reserves: pd.DataFrame, unit: str) -> Figure:
    """The reserve under each table, by seniority."""
    colours = {"reference": theme.REFERENCE, "experience": theme.ESTIMATE}
    names = [name for name in colours if name in reserves]
    figure, axes = theme.canvas(x=tr(TABLE_NAMES["seniority"]), y=unit.capitalize(), height=3.2)
    width = 0.8 / len(names)
    for rank, name in enumerate(names):
        middles = np.arange(len(reserves)) + width * (rank + 0.5) - 0.4
        label = f"{tr(TABLE_NAMES[name])} ({amount(reserves[name].sum())})"
        axes.bar(middles, reserves[name], width, color=colours[name], label=label)
    theme.label_axis(axes.xaxis, reserves.index)
    axes.grid(axis="x", visible=False)
    theme.legend(figure)
    return figure
