"""Colours, type and axes. A colour means the same in every chapter (Okabe and Ito's palette)."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FixedLocator,
    Formatter,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    ScalarFormatter,
)

from cahier.charts.blanks import blank
from cahier.language import number, tr

OBSERVED = "#3b4652"  # data: what was paid, counted or seen
ESTIMATE = "#0072b2"  # the main estimate, and its band
ALTERNATIVE = "#e69f00"  # a second method, or a prior
REFERENCE = "#009e73"  # a known truth, a reference table, a memoir's figure
ADVERSE = "#d55e00"  # a loss, a breach, a high quantile, a rejected row
MUTED = "#aab2bb"  # context
SERIES = (
    ESTIMATE,
    ALTERNATIVE,
    REFERENCE,
    "#cc79a7",
    "#56b4e9",
    ADVERSE,
    OBSERVED,
)  # plain categories
METHOD_COLOURS = {
    "chain_ladder": ESTIMATE,
    "expected_loss_ratio": ALTERNATIVE,
    "bornhuetter_ferguson": "#cc79a7",
    "benktander": "#56b4e9",
    "cape_cod": REFERENCE,
}
SEQUENTIAL = "Blues"
DIVERGING = mpl.colors.LinearSegmentedColormap.from_list("cahier", [ESTIMATE, "#f7f7f7", ADVERSE])
BAND_ALPHA = 0.18

_STYLE: dict[Any, Any] = {
    "figure.figsize": (8, 3.4),
    "figure.constrained_layout.use": True,
    "font.size": 10.5,
    "text.parse_math": False,  # "$5m to $7m" is a label, not a formula
    "text.color": OBSERVED,
    "axes.labelcolor": OBSERVED,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.prop_cycle": cycler(color=SERIES),
    "grid.color": "#e8ebee",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": OBSERVED,
    "ytick.labelcolor": OBSERVED,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
}


def apply() -> None:
    """Give the book's look to every figure made from now on, a student's too."""
    mpl.rcParams.update(_STYLE)


def panels(
    rows: int, columns: int, *, x: str = "", y: str = "", height: float = 3.8, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with several panels, in reading order. `sharex` and `sharey` are passed on."""
    apply()
    figure, grid = blank(rows, columns, **shared)
    figure.set_size_inches(8, height)
    for axes in grid[-1]:
        axes.set_xlabel(x)
    for axes in grid[:, 0]:
        axes.set_ylabel(y)
    return figure, list(grid.flat)


def canvas(*, x: str = "", y: str = "", height: float = 3.8) -> tuple[Figure, Axes]:
    """A figure with one panel. Its title is given to `Chapter.figure`, and set as text on the page."""
    figure, (axes,) = panels(1, 1, x=x, y=y, height=height)
    return figure, axes


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend above the panels, where it hides no data."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper left", ncols=columns)


def shades(count: int) -> np.ndarray:
    """Colours for an ordered family, such as origins: pale for the first, dark for the last."""
    return mpl.colormaps["viridis_r"](np.linspace(0.14 if count > 1 else 0.65, 0.95, count))


class _Ticks(Formatter):
    """Numbers (`kind` "f") or percentages ("%") in the current language, with as few decimals as will do."""

    def __init__(self, kind: str) -> None:
        self.kind, self.decimals = kind, 0

    def _decimals(self, values: Sequence[float]) -> int:
        ticks = [float(value) * (100 if self.kind == "%" else 1) for value in values]
        slack = max(map(abs, ticks), default=0) * 1e-7
        return next((d for d in range(9) if all(abs(round(t, d) - t) <= slack for t in ticks)), 9)

    def set_locs(self, locs: Sequence[float]) -> None:
        self.decimals = self._decimals(locs)

    def __call__(self, x: float, pos: int | None = None) -> str:
        even = isinstance(self.axis, Axis) and self.axis.get_scale() == "linear"
        return number(x, f",.{self.decimals if even else self._decimals([x])}{self.kind}")


def percent_axis(axis: Any) -> None:
    """Show `axes.xaxis` or `axes.yaxis` as percentages."""
    axis.set_major_formatter(_Ticks("%"))


def whole_axis(axis: Any) -> None:
    """Ticks at whole numbers, with no thousands separator: years, ages, developments."""
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))


def label_axis(axis: Any, labels: Sequence[Any], most: int = 10, offset: float = 0) -> None:
    """Name the positions 0, 1, 2 with labels, thinned so that they never overlap."""
    step = max(-(-len(labels) // most), 1)
    texts = [tr(label) if isinstance(label, str) else str(label) for label in list(labels)[::step]]
    name_ticks(axis, np.arange(0, len(labels), step) + offset, texts)


def name_ticks(axis: Any, places: Iterable[float], texts: Iterable[str]) -> None:
    """As `set_ticks`, which would build every tick, though `Scale` draws them all from one."""
    names = dict(zip(places, texts, strict=True))
    if names:
        axis.set_view_interval(min(names), max(names))
    axis.set_major_locator(FixedLocator(list(names)))
    axis.set_major_formatter(FuncFormatter(lambda place, _: names.get(place, "")))


def finish(figure: Figure) -> None:
    """Give thousands separators, in the current language, to every axis that has no format of its own."""
    for axis in [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]:
        formatter = axis.get_major_formatter()
        if axis.get_scale() == "log":
            low, high = sorted(axis.get_view_interval())
            axis.set_minor_formatter(NullFormatter())
            if high < 100 * low and isinstance(axis.get_major_locator(), LogLocator):
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        if isinstance(formatter, ScalarFormatter | mpl.ticker.LogFormatter):
            axis.set_major_formatter(_Ticks("f"))
