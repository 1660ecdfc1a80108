"""Figures of the reserve's uncertainty to ultimate."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cahier.charts import theme
from cahier.language import Text, amount, percent, phrase
from cahier.reserving.distributions import Empirical, Lognormal, quantile_table
from cahier.reserving.linear_models import Glm
from cahier.reserving.mack_method import Mack
from cahier.reserving.resampling import Bootstrap

NAMES: dict[str, str] = {
    "mack": Text("Mack"),
    "mack_normal": Text("Mack, normal law"),
    "odp_glm": Text("Poisson GLM"),
    "gamma_glm": Text("Gamma GLM"),
    "odp_bootstrap": Text("Poisson bootstrap"),
    "mack_bootstrap": Text("Mack bootstrap"),
    "calibrated": Text("Calibrated range"),
    "risk_margin": Text("Prudence margin"),
    "handling": Text("Claims handling"),
    "var": "VaR",
    "var_error": "± error",
    "tvar": "TVaR",
    "tvar_error": "± error",
    "chi_square": "Chi-square",
    "chi_square_p": "p-value",
    "f_p": "p-value",
}
COLOURS = {
    "mack": theme.ESTIMATE,
    "mack_normal": theme.ESTIMATE,
    "mack_bootstrap": theme.ESTIMATE,
    "odp_glm": theme.ALTERNATIVE,
    "odp_bootstrap": theme.ALTERNATIVE,
    "gamma_glm": theme.OBSERVED,
    "calibrated": theme.REFERENCE,
}


def error_parts(fit: Mack, unit: str) -> Figure:
    """By origin: the error and its two parts, then the error as a share of the reserve."""
    figure, (left, right) = theme.panels(1, 2, x="Origin", height=3.4)
    table, positions = fit.by_origin, np.arange(len(fit.latest))
    parts = fit.parts
    left.bar(positions - 0.2, parts["process_error"], 0.4, color=theme.ESTIMATE, label="Process")
    left.bar(
        positions + 0.2, parts["parameter_error"], 0.4, color=theme.ALTERNATIVE, label="Parameter"
    )
    left.hlines(
        fit.std_error, positions - 0.4, positions + 0.4, theme.OBSERVED, label="Both together"
    )
    left.set(title="Standard error", ylabel=unit.capitalize())
    relative = table["std_error"] / table["reserve"].where(table["reserve"] > 0)
    right.bar(positions, relative, color=theme.MUTED)
    right.set_title("As a share of the reserve")
    theme.percent_axis(right.yaxis)
    for axes in (left, right):
        theme.label_axis(axes.xaxis, table.index, most=4)
        axes.grid(axis="x", visible=False)
    theme.legend(figure)
    return figure


def mack_residuals(fit: Mack) -> Figure:
    """The same residuals against origin, starting development and calendar period, with their means."""
    triangle, values = fit.pattern.triangle, fit.residuals.to_numpy()
    rows, columns = np.nonzero(~np.isnan(values))
    periods = [triangle.first.shifted(k).label for k in range(triangle.last_diagonal + 1)]
    views: dict[str, Any] = {
        "Origin": (rows, triangle.origins[: rows.max(initial=0) + 1]),
        "Development": (columns, triangle.developments[: columns.max(initial=0) + 1]),
        "Calendar period": (rows + columns + 1, periods),
    }
    figure, grid = theme.panels(1, 3, y="Standardised residual", height=3.3, sharey=True)
    for axes, (name, (places, labels)) in zip(grid, views.items(), strict=True):
        residuals = pd.Series(values[rows, columns], places)
        axes.axhspan(-2, 2, color=theme.MUTED, alpha=theme.BAND_ALPHA, linewidth=0)
        axes.plot(residuals, "o", color=theme.OBSERVED, alpha=0.5, markersize=4, label="Link ratio")
        axes.plot(residuals.groupby(level=0).mean(), color=theme.ESTIMATE, label="Mean")
        axes.set_xlabel(name)
        theme.label_axis(axes.xaxis, labels, most=6 if name == "Development" else 3)
    theme.legend(figure)
    return figure


def influence(table: pd.DataFrame, unit: str) -> Figure:
    """What leaving out each of the first ratios does to the reserve and to its error."""
    top = table.head(8)
    figure, grid = theme.panels(
        1, 2, x=unit.capitalize(), y="Ratio left out", height=3.3, sharex=True, sharey=True
    )
    titles = {"reserve": "Change in the reserve", "std_error": "Change in its error"}
    for axes, (column, title) in zip(grid, titles.items(), strict=True):
        colours = np.where(top[column] > 0, theme.ADVERSE, theme.ESTIMATE)
        axes.barh(np.arange(len(top)), top[column], color=colours)
        axes.axvline(0, color=theme.OBSERVED, linewidth=0.8)
        axes.set_title(title)
        axes.grid(axis="y", visible=False)
        axes.locator_params(axis="x", nbins=4)
    theme.label_axis(grid[0].yaxis, top.index)
    grid[0].invert_yaxis()
    return figure


def margin_on_density(law: Any, normal: Any, level: float, unit: str) -> Figure:
    """The fitted density, shaded up to the margin's quantile, beside the normal one."""
    figure, axes = theme.canvas(x=f"Future payments ({unit})", y="Density", height=3.2)
    edges = np.linspace(normal.quantile(0.001), law.quantile(0.999), 300)
    middles, top = (edges[1:] + edges[:-1]) / 2, law.quantile(level)
    density, other = (np.diff([each.cdf(edge) for edge in edges]) for each in (law, normal))
    skewed = isinstance(getattr(law, "law", law), Lognormal)
    axes.plot(middles, density, color=theme.ESTIMATE, label="Lognormal" if skewed else "Normal")
    if skewed:
        axes.plot(middles, other, color=theme.MUTED, linestyle="--", label="Normal")
    axes.fill_between(
        middles, density, where=middles <= top, color=theme.ESTIMATE, alpha=theme.BAND_ALPHA
    )
    axes.axvline(law.mean, color=theme.OBSERVED, linewidth=1, label="Reserve")
    axes.axvline(top, color=theme.ADVERSE, label=f"{percent(level)} quantile")
    axes.set(yticks=[], ylim=(0, None))
    theme.legend(figure)
    return figure


def glm_residuals(fits: Mapping[str, Glm], unit: str) -> Figure:
    """Each model's residuals against its fitted increments."""
    figure, grid = theme.panels(
        1,
        len(fits),
        x=f"Fitted increment ({unit})",
        y="Standardised residual",
        height=3.3,
        sharey=True,
    )
    for axes, (name, fit) in zip(grid, fits.items(), strict=True):
        known = fit.residuals.notna().to_numpy()
        cells = fit.fitted.to_numpy()[known], fit.residuals.to_numpy()[known]
        axes.axhspan(-2, 2, color=theme.MUTED, alpha=theme.BAND_ALPHA, linewidth=0)
        axes.plot(*cells, "o", color=COLOURS[name], alpha=0.7, markersize=4)
        axes.set(xscale="log", title=NAMES[name])
    return figure


def histogram(draws: Empirical, marks: Mapping[str, float], label: str) -> Figure:
    """Simulated amounts, with vertical marks. The few most extreme draws lie off the axis."""
    figure, axes = theme.canvas(x=label, y="Draws", height=3.3)
    low, high = draws.quantile(0.0005), draws.quantile(0.9995)
    axes.hist(draws.samples, 70, range=(low, high), color=theme.MUTED, histtype="stepfilled")
    styles = ((theme.OBSERVED, "-"), (theme.ADVERSE, "-"), (theme.ADVERSE, ":"))
    for (name, value), (colour, line) in zip(marks.items(), styles, strict=False):
        axes.axvline(value, color=colour, linestyle=line, label=f"{name}: {amount(value, high)}")
    theme.legend(figure)
    return figure


def convergence(draws: Empirical, level: float, unit: str) -> Figure:
    """The running VaR and TVaR, with two Monte Carlo errors on each side."""
    table = draws.convergence(level)
    figure, axes = theme.canvas(x="Number of draws", y=unit.capitalize(), height=3.2)
    for name, colour in (("var", theme.ESTIMATE), ("tvar", theme.ALTERNATIVE)):
        width = 2 * table[f"{name}_error"]
        band = table[name] - width, table[name] + width
        axes.plot(table[name], color=colour, label=f"{NAMES[name]} at {percent(level)}")
        axes.fill_between(table.index, *band, color=colour, alpha=theme.BAND_ALPHA, linewidth=0)
    axes.set_xscale("log")
    theme.legend(figure)
    return figure


def fans(result: Bootstrap, seed: int, unit: str) -> Figure:
    """The three origins with the largest errors: their past, and the bands of their simulated future."""
    origins = sorted(result.std_error.nlargest(3).index)
    figure, grid = theme.panels(
        1, len(origins), x="Development", y=unit.capitalize(), height=3.4, sharey=True
    )
    for axes, origin in zip(grid, origins, strict=True):
        bands = result.paths(origin, 1_000, seed).quantile([0.005, 0.05, 0.5, 0.95, 0.995]).T
        for low, high, alpha, label in ((0.005, 0.995, 1, "99%"), (0.05, 0.95, 2, "90%")):
            style: Any = {
                "color": theme.ESTIMATE,
                "alpha": alpha * theme.BAND_ALPHA,
                "linewidth": 0,
            }
            axes.fill_between(
                bands.index, bands[low], bands[high], label=f"{label} of draws", **style
            )
        axes.plot(bands[0.5], color=theme.ESTIMATE, linewidth=1, label="Median")
        past = result.triangle.to_frame().loc[origin]
        axes.plot(past, "o-", color=theme.OBSERVED, markersize=3.5, label="Known")
        axes.set_title(f"Origin {origin}")
        theme.whole_axis(axes.xaxis)
        axes.locator_params(axis="x", nbins=5)
    theme.legend(figure)
    return figure


def ranges(laws: Mapping[str, Any], reserve: float, unit: str) -> Figure:
    """One row a method: its central 50% and 90%, and its 99.5% quantile."""
    table = quantile_table(laws, (0.05, 0.25, 0.75, 0.95, 0.995))
    figure, axes = theme.canvas(
        x=phrase("Future payments ({unit})", unit=unit),
        height=1.4 + 0.36 * len(laws),
    )
    rows, colours = np.arange(len(laws)), [COLOURS[name] for name in laws]
    axes.hlines(rows, table[0.05], table[0.95], colours, linewidth=2)
    axes.hlines(rows, table[0.25], table[0.75], colours, linewidth=9)
    axes.plot([], color=theme.MUTED, linewidth=7, label=phrase("Central 50%"))
    axes.plot([], color=theme.MUTED, label=phrase("Central 90%"))
    axes.plot(
        table[0.995],
        rows,
        "D",
        color=theme.ADVERSE,
        label=phrase("99.5% quantile"),
    )
    axes.axvline(
        reserve, color=theme.OBSERVED, linestyle="--", linewidth=1, label=phrase("Reserve")
    )
    theme.label_axis(axes.yaxis, [NAMES[name] for name in laws])
    axes.set_ylim(len(laws) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    axes.locator_params(axis="x", nbins=6)
    theme.legend(figure)
    return figure


def outcome_ranks(ranks: Mapping[str, np.ndarray]) -> Figure:
    """Where the true outcomes fell in their predicted distributions. An honest range gives a flat chart."""
    figure, grid = theme.panels(
        1, len(ranks), x="Percentile of the outcome", y="Worlds", height=3.1, sharey=True
    )
    for axes, (story, values) in zip(grid, ranks.items(), strict=True):
        shares = np.histogram(values, 20, (0, 1))[0] / len(values)
        colours = [theme.ADVERSE, *[theme.MUTED] * 18, theme.ADVERSE]
        axes.bar(np.arange(20) / 20, shares, 0.046, align="edge", color=colours)
        axes.axhline(0.05, color=theme.REFERENCE, label="If the range were right")
        axes.set_title(story)
        theme.percent_axis(axes.xaxis)
        theme.percent_axis(axes.yaxis)
    theme.legend(figure)
    return figure
