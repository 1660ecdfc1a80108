"""A bridge between two closings, as a waterfall."""

from textwrap import fill

import numpy as np
from matplotlib.figure import Figure

from cahier.charts import theme
from cahier.closing.bridge import Bridge
from cahier.language import amount, tr


def waterfall(bridge: Bridge, unit: str) -> Figure:
    """The two provisions from zero, and between them each step from where the one before ended."""
    total = bridge.moving().sum()
    starts = np.r_[0, total.cumsum().to_numpy()[:-2], 0]
    ends = starts + total.to_numpy()
    rows, largest = np.arange(len(total)), float(np.abs(ends).max())
    colours = [
        theme.OBSERVED,
        *np.where(total[1:-1] > 0, theme.ADVERSE, theme.REFERENCE),
        theme.ESTIMATE,
    ]
    figure, axes = theme.canvas(x=unit[:1].upper() + unit[1:], height=1 + 0.38 * len(total))
    axes.barh(rows, total, left=starts, height=0.62, color=colours)
    axes.vlines(ends[:-1], rows[:-1], rows[1:], color=theme.MUTED, linewidth=0.8, zorder=0)
    for row, value in enumerate(total):
        sign = "+" * bool(0 < row < len(total) - 1 and value > 0)
        edge = max(starts[row], ends[row])
        axes.annotate(
            sign + amount(value, largest),
            (edge, row),
            (4, 0),
            textcoords="offset points",
            va="center",
        )
    theme.name_ticks(axes.yaxis, rows, [fill(tr(bridge.names[name]), 38) for name in total.index])
    axes.set_xlim(min(0, ends.min()), max(0, ends.max()) + 0.2 * (largest or 1))
    axes.invert_yaxis()
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
    return figure
