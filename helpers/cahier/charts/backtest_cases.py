"""Figures of the cases behind a back-test: how they ran off, and what gave notice of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cahier.charts import theme
from cahier.charts.backtest import COLOURS
from cahier.reserving.backtest import failures
from cahier.reserving.backtest.methods import RANGE_NAMES
from cahier.reserving.backtest.scores import EXTREME, mack_law
from cahier.reserving.backtest.squares import LINES
from cahier.reserving.backtest.trials import Trial, signals_of
from cahier.reserving.calibration import CalibratedRange


def case_name(case: pd.Series) -> str:
    """A case by its company and line, as far as the file gives them."""
    company = f"Company {case['company']}" if case["company"].isdecimal() else case["company"]
    parts = (company, LINES.get(case["segment"], case["segment"]))
    return ", ".join(part[:40] for part in parts if part) or "The square"


def _rows(axes: Axes, trial: Trial, case: int) -> None:
    actual, expected = trial.values[..., case], failures.projected(trial, case)
    steps = np.arange(1, actual.shape[1] + 1)
    for row, last in enumerate(trial.last_column):
        known, future = slice(last + 1), slice(last, None)
        axes.plot(steps[known], actual[row, known], color=theme.MUTED, lw=1.1, label="Known")
        axes.plot(
            steps[future],
            expected[row, future],
            "--",
            color=theme.ESTIMATE,
            lw=1.2,
            label="Chain ladder",
        )
        axes.plot(
            steps[future], actual[row, future], color=theme.OBSERVED, lw=1.2, label="Paid later"
        )
    theme.whole_axis(axes.xaxis)


def _run_off(axes: Axes, trial: Trial, case: int) -> None:
    path = failures.run_off(trial, case)
    low, high = mack_law(path).quantile(np.array([[0.05], [0.95]]))
    band = {"color": theme.ESTIMATE, "alpha": theme.BAND_ALPHA, "lw": 0}
    axes.fill_between(path.index, low, high, label="Mack's 90% range", **band)  # type: ignore[arg-type]
    axes.plot(path["reserve"], "--", color=theme.ESTIMATE, lw=1.2)
    axes.plot(path["outcome"], "o-", color=theme.OBSERVED, lw=1.2, ms=3)
    theme.whole_axis(axes.xaxis)


def real_cases(trial: Trial, titles: Mapping[int, str], unit: str) -> Figure:
    """For each case: its origins, and the running total of what was paid after the valuation."""
    figure, panels = theme.panels(len(titles), 2, height=1 + 2.3 * len(titles))
    for (case, title), left, right in zip(titles.items(), panels[::2], panels[1::2], strict=True):
        _rows(left, trial, case)
        _run_off(right, trial, case)
        left.set_title(title)
        right.set_title("All origins, since the valuation", fontweight="normal")
    panels[-2].set_xlabel("Development")
    panels[-1].set_xlabel("Periods after the valuation")
    figure.supylabel(unit[:1].upper() + unit[1:], fontsize=10.5)
    theme.legend(figure)
    return figure


def warning_signs(cases: pd.DataFrame) -> Figure:
    """The miss against two things that were known beforehand, with its quantiles in five equal groups."""
    signals = signals_of(cases)
    miss = (cases["outcome"] - cases["reserve"]) / cases["std_error"]
    figure, panels = theme.panels(1, 2, y="Outcome less reserve, in Mack's errors", sharey=True)
    for axes, sign in zip(panels, (signals.drift, signals.noise), strict=True):
        axes.plot(
            sign,
            miss.clip(-8, 8),
            ".",
            color=theme.MUTED,
            label="A triangle (drawn at 8 if beyond)",
        )
        fifths = pd.DataFrame({"sign": sign, "miss": miss}).groupby(pd.qcut(sign, 5, labels=False))
        centres, low, high = fifths.median(), *(fifths["miss"].quantile(q) for q in (0.1, 0.9))
        axes.plot(centres["sign"], centres["miss"], "o-", color=theme.OBSERVED, label="Median")
        for edge in (low, high):
            axes.plot(centres["sign"], edge, "--", color=theme.ADVERSE, label="1st and 9th deciles")
    panels[0].set_xlabel("Drift of the link ratios (positive: slowing)")
    panels[1].set(xlabel="Noise: Mack's error relative to the reserve", xscale="log")
    theme.percent_axis(panels[1].xaxis)
    theme.legend(figure)
    return figure


def two_laws(calibrated: CalibratedRange, paid: float, unit: str) -> Figure:
    """Mack's density and the calibrated one, with their 99.5% quantiles."""
    row = {"reserve": calibrated.reserve, "std_error": calibrated.std_error, "paid": paid}
    laws: dict[str, Any] = {"mack": mack_law(pd.DataFrame([row])), "calibrated": calibrated}
    ends = np.hstack([law.quantile(level) for law in laws.values() for level in (0.005, 0.9965)])
    edges = np.linspace(ends.min(), ends.max(), 400)
    figure, axes = theme.canvas(x=f"Total reserve, {unit}", y="Density", height=3.2)
    for name, law in laws.items():
        axes.plot(
            (edges[1:] + edges[:-1]) / 2,
            np.diff(law.cdf(edges)),
            color=COLOURS[name],
            label=RANGE_NAMES[name],
        )
        axes.axvline(
            np.squeeze(law.quantile(EXTREME)),
            color=COLOURS[name],
            ls=":",
            label="Its 99.5% quantile" + " " * (name == "mack"),
        )
    axes.set(yticks=[], ylim=(0, None))
    theme.legend(figure)
    return figure
