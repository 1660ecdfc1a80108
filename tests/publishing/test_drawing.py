"""Figures as we lay them out and pack them, against what matplotlib draws on its own."""

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import ImageColor

from cahier.charts import layout, lettering, page, palette, theme


def lines():
    figure, axes = theme.canvas(x="Development", y="Paid")
    for rank in range(12):
        axes.plot(np.arange(10) ** 0.5 * 1e5 * (rank - 3), color=theme.shades(12)[rank])
    axes.plot([0, 9], [0, 4e5], color=theme.ESTIMATE, label="Estimate")
    theme.legend(figure)
    return figure


def long_rows():
    figure, axes = theme.canvas(x="Change")
    names = ["Wide MMMMMMMMMMMMMMMMMM", "narrow iiiiiiiiiiiiiiiiiiiiiiii", "Two\nlines", "Last"]
    axes.bar_label(axes.barh(names, [3, -1, 2, 9]), ["", "", "", "a note that passes the edge"])
    axes.invert_yaxis()
    return figure


def grid():
    figure, panels = theme.panels(2, 3, x="Age", height=5, sharex=True)
    for rank, axes in enumerate(panels):
        axes.plot([20, 60], [1, 10.0**rank])
        axes.set_title(f"Panel {rank}")
    panels[-1].set_visible(False)
    figure.supylabel("Rate")
    return figure


def logarithmic():
    figure, axes = theme.canvas(x="Age", y="Rate")
    axes.semilogy([20, 90], [1e-4, 0.3])
    return figure


def turned_and_styled():
    figure, axes = theme.canvas()
    pd.Series([1, 2, 3], ["first origin", "second", "third"]).plot.bar(ax=axes, rot=45)
    axes.get_xticklabels()[1].set_color(theme.ADVERSE)
    axes.tick_params(right=True, labelright=True)
    return figure


def legend_beside():
    figure, axes = theme.canvas(x="Development")
    for origin in range(2015, 2024):
        axes.plot([0, origin - 2014], color=theme.ESTIMATE, label=str(origin))
    theme.label_axis(axes.xaxis, ["first", "second"])
    figure.legend(loc="outside right center", title="Origin")
    return figure


def with_colour_bar():
    figure, axes = theme.canvas()
    figure.colorbar(axes.pcolormesh(np.eye(3)), pad=0.02)
    return figure


def with_a_shared_bar():
    figure, panels = theme.panels(2, 2, x="Age")
    for axes in panels:
        mesh = axes.pcolormesh(1e6 * np.eye(3), vmin=-1e6, vmax=1e6)
    figure.colorbar(mesh, ax=panels, label="Reserve", extend="both", pad=0.02)
    return figure


def with_one_panel_s_bar():
    figure, panels = theme.panels(1, 2)
    figure.colorbar(panels[0].pcolormesh(np.eye(3)))
    return figure


def with_a_bar_below():
    figure, axes = theme.canvas()
    figure.colorbar(axes.pcolormesh(np.eye(3)), location="bottom")
    return figure


def with_a_twin():
    figure = lines()
    figure.axes[0].twinx().plot([1, 2])
    return figure


def with_a_title():
    figure = lines()
    figure.suptitle("Above all")
    return figure


def ticks_above():
    figure = lines()
    figure.axes[0].xaxis.tick_top()
    return figure


PLAIN = [lines, long_rows, grid, logarithmic, turned_and_styled, legend_beside]
BARS = [with_colour_bar, with_a_shared_bar]


def by_matplotlib(figure, canvas=lettering.Canvas):
    theme.finish(figure)
    figure.set_dpi(160)
    canvas = canvas(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())


def places(figure):
    return np.array([axes.bbox.extents for axes in figure.axes if axes.get_visible()])


@pytest.mark.parametrize("make", PLAIN + BARS)
def test_a_plain_grid_takes_the_room_that_matplotlib_gives_it_and_cuts_nothing(make):
    ours, theirs = make(), make()
    picture = np.asarray(page.rendered(ours, 160))
    by_matplotlib(theirs)
    by_matplotlib(theirs)  # its layout needs a second drawing to settle around a long note
    np.testing.assert_allclose(places(ours), places(theirs), atol=12)
    for edge in (picture[0], picture[-1], picture[:, 0], picture[:, -1]):
        assert edge.min() == 255


@pytest.mark.parametrize("make", PLAIN + BARS)
def test_a_plain_grid_has_the_ticks_and_labels_that_matplotlib_draws(make):
    figure = make()
    ours = np.array(page.rendered(figure, 160))
    engine = figure.get_layout_engine()
    figure.set_layout_engine("none")
    assert np.abs(ours.astype(int) - by_matplotlib(figure)).max() <= 2
    figure.set_layout_engine(engine)
    with layout.fitted(figure, figure.canvas.get_renderer()):
        assert not figure.axes[0].xaxis.get_visible()  # it did go our way


@pytest.mark.parametrize(
    "make", [with_one_panel_s_bar, with_a_bar_below, with_a_twin, with_a_title, ticks_above]
)
def test_any_other_figure_is_left_to_matplotlib(make):
    np.testing.assert_array_equal(page.rendered(make(), 160), by_matplotlib(make()))


@pytest.mark.parametrize(
    "text", ["1\u202f250,5\u00a0€", "Année (gyp) −3%", "two\nlines", "σ²", "سنة"]
)
@pytest.mark.parametrize(
    "style",
    [
        {},
        {"rotation": 90, "ha": "right", "va": "top"},
        {"rotation": 30},
        {"weight": "bold", "ha": "center", "va": "center", "color": "red"},
        {"alpha": 0.5},
        {"color": (0, 0, 1, 0.3), "size": 8},
    ],
)
def test_a_label_has_the_place_and_the_ink_that_matplotlib_gives_it(text, style):
    def ink(canvas):
        figure = Figure((4, 4))
        figure.text(0.5, 0.5, text, **style)
        dark = 255 - by_matplotlib(figure, canvas)[..., :3].astype(int)
        rows, columns = np.nonzero(dark.max(axis=2) > 20)
        return [rows.min(), rows.max(), columns.min(), columns.max()], dark.sum(axis=(0, 1))

    (box, ours), (their_box, theirs) = ink(lettering.Canvas), ink(FigureCanvasAgg)
    np.testing.assert_allclose(
        box, their_box, atol=6
    )  # the two round each letter's width differently
    np.testing.assert_allclose(ours, theirs, rtol=0.1)


@pytest.mark.parametrize(
    "draw",
    [
        lambda axes: axes.bar([1, 2, 3], [5, -2, np.nan], bottom=[1, 0, 7]),
        lambda axes: axes.barh(["a", "b"], [0, 3], left=[-4, 2]),
        lambda axes: axes.bar(pd.date_range("2020", periods=3), [1, 10, 100], log=True),
        lambda axes: axes.bar([1, 9], [2, 0], width=[1, 0]),
        lambda axes: axes.bar([1], [2], angle=30),
        lambda axes: axes.axvspan(3, 8),
        lambda axes: axes.stairs([1, 4, 2], fill=True),
        lambda axes: axes.stairs([1, np.nan, 2]),
        lambda axes: axes.hist([3, 4, 4, 9], histtype="stepfilled"),
        lambda axes: axes.fill([2, 5, 3], [7, 8, 12]),
    ],
)
def test_a_panel_gives_bars_the_limits_that_matplotlib_gives_them(draw):
    ours, theirs = theme.canvas()[1], Figure().subplots()
    draw(ours)
    draw(theirs)
    np.testing.assert_allclose(ours.axis(), theirs.axis())


@pytest.mark.parametrize("places", [[], [4], range(3), np.arange(3) + 0.5])
def test_named_ticks_are_those_of_set_ticks(places):
    ours, theirs = lines(), lines()
    names = [f"Name {place}" for place in places]
    theme.name_ticks(ours.axes[0].yaxis, places, names)
    theirs.axes[0].set_yticks(places, names)
    np.testing.assert_array_equal(by_matplotlib(ours), by_matplotlib(theirs))


def test_each_canvas_is_new_and_follows_the_reader_s_style():
    lines()
    with mpl.rc_context({"axes.facecolor": "yellow"}):
        figure, axes = theme.canvas(height=2)
    assert (figure.axes, list(axes.lines), figure.legends) == ([axes], [], [])
    assert (axes.get_facecolor(), figure.get_figheight()) == ((1, 1, 0, 1), 2)
    assert theme.canvas()[1].get_facecolor() == (1, 1, 1, 1)


def test_a_figure_can_be_changed_and_shown_again():
    def changed(figure):
        figure.axes[0].set(ylim=(0, 1e12), ylabel="Another label")
        figure.legends[0].texts[0].set_text("A longer name,\non two lines")
        return np.asarray(page.rendered(figure, 160))

    shown = lines()
    page.rendered(shown, 160)
    np.testing.assert_array_equal(changed(shown), changed(lines()))


@pytest.mark.parametrize("make", PLAIN)
def test_the_palette_keeps_flat_colours_and_stays_near_the_others(make):
    image = page.rendered(make(), 160)
    before = np.asarray(image)[..., :3].astype(int)
    after = np.asarray(palette.indexed(image, gradient=False).convert("RGB"))
    assert (
        np.linalg.norm(after - before, axis=2).max() < 32 * 3**0.5
    )  # the diagonal of an 8-level grid
    for colour in ("white", theme.ESTIMATE):
        flat = (before == ImageColor.getrgb(colour)).all(axis=2)
        assert flat.any()
        np.testing.assert_array_equal(after[flat], before[flat])


def test_the_palette_holds_a_picture_of_every_colour():
    figure, axes = theme.canvas()
    rng = np.random.default_rng(0)
    axes.scatter(*rng.random((2, 3000)), color=rng.random((3000, 3)))
    image = page.rendered(figure, 160)
    after = np.asarray(palette.indexed(image, gradient=False).convert("RGB"), int)
    assert np.linalg.norm(after - np.asarray(image)[..., :3], axis=2).max() < 64 * 3**0.5
