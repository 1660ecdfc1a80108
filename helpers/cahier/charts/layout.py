"""Fit a plain grid of panels to its labels.

matplotlib's constrained layout does this for any figure, but recomputes each axis's ticks about ten times,
which takes longer than drawing them. It still serves every figure that is not a plain grid.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.offsetbox import OffsetBox
from matplotlib.spines import Spine
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import Bbox

from cahier.charts.blanks import Panel
from cahier.charts.scales import Scale

_PAD = 3  # points, around each panel and its labels
_BAR_GAP = 4  # pads
_PASSES = 4


@contextmanager
def fitted(figure: Figure, renderer: RendererBase) -> Iterator[None]:
    """Within this block, a plain grid is drawn as it is laid out here. It can be edited again afterwards."""
    engine, bar = figure.get_layout_engine(), _colour_bar(figure)
    grid = [axes for axes in figure.axes if axes is not bar]
    shape = None if figure.subfigs else _grid_shape(grid)
    with ExitStack() as undo:
        for legend in figure.legends:
            for box in legend.findobj(OffsetBox):
                # Boxes nest five deep, and each would measure all that it holds at every call.
                box.get_bbox = cache(box.get_bbox)  # type: ignore[method-assign]
                undo.callback(delattr, box, "get_bbox")
        if shape and isinstance(engine, ConstrainedLayoutEngine):
            panels = [_Panel(axes, renderer) for axes in grid]
            if _fit(figure, panels, shape, bar, renderer):
                figure.set_layout_engine("none")
                undo.callback(figure.set_layout_engine, engine)
                for scale in [scale for panel in panels for scale in panel.scales]:
                    undo.callback(scale.axis.axes.add_artist(scale).remove)
                    scale.axis.set_visible(False)
                    undo.callback(scale.axis.set_visible, True)
        yield


def _colour_bar(figure: Figure) -> Axes | None:
    """The figure's colour bar, if it has one alone, which stands to the right of all panels and is as tall."""
    drawn = [item for axes in figure.axes for item in (*axes.images, *axes.collections)]
    bars = [item.colorbar.ax for item in drawn if item.colorbar]
    if len(bars) != 1 or len(figure.axes) == 1 or bars[0].yaxis.get_label_position() != "right":
        return None
    own = bars[0].get_position(original=True)
    rest = Bbox.union([axes.get_position() for axes in figure.axes if axes is not bars[0]])
    return bars[0] if own.x0 > rest.x1 and np.allclose(own.intervaly, rest.intervaly) else None


def _scales(axes: Axes) -> list[Scale]:
    return [Scale(axis) for axis in (axes.xaxis, axes.yaxis) if axes.axison and axis.get_visible()]


def _fit(
    figure: Figure,
    panels: list["_Panel"],
    shape: tuple[int, int],
    bar: Axes | None,
    renderer: RendererBase,
) -> bool:
    """Move the panels. False if the figure's other texts or the panels' labels leave no plain way to."""
    pad = _PAD * figure.dpi / 72
    if (frame := _frame(figure, renderer, pad)) is None:
        return False
    allowed = np.full((*shape, 4), -np.inf)
    # A panel's ticks depend on its size, so its labels are measured again once it has moved.
    for _ in range(_PASSES):
        needed = np.reshape([panel.overhang() for panel in panels], (*shape, 4))
        if bar:
            place = bar.get_position(original=True).transformed(figure.transFigure)
            whole = bar.get_tightbbox(renderer) or place
            needed[:, -1, 2] += whole.width + _BAR_GAP * pad
            needed[0, :, 3] = needed[0, :, 3].clip(min=whole.y1 - place.y1)
            needed[-1, :, 1] = needed[-1, :, 1].clip(min=place.y0 - whole.y0)
        if (needed <= allowed + 1).all() and (needed >= allowed - 3 * pad).all():
            break
        allowed = needed
        left, bottom, right, top = np.moveaxis(needed + pad, -1, 0)
        xs, width = _tracks(frame.x0, frame.x1, left.max(axis=0), right.max(axis=0))
        ys, height = _tracks(frame.y0, frame.y1, bottom.max(axis=1)[::-1], top.max(axis=1)[::-1])
        if min(width, height) <= 0:
            return False
        for (row, column), panel in zip(np.ndindex(shape), panels, strict=True):
            _move(panel.axes, xs[column], ys[-1 - row], width, height)
        if bar:  # it narrows itself to its own proportions
            _move(bar, frame.x1 - pad - whole.width, ys[0], place.width, ys[-1] + height - ys[0])
    return True


def _move(axes: Axes, *bounds: float) -> None:
    axes.set_position(Bbox.from_bounds(*bounds).transformed(axes.figure.transFigure.inverted()))
    axes.set_in_layout(True)  # which set_position turns off


def _grid_shape(panels: list[Axes]) -> tuple[int, int] | None:
    """Rows and columns, if equal panels fill them in reading order, each with its axes below and on the left."""
    places = [axes.get_subplotspec() for axes in panels]
    if not places or places[0] is None:
        return None
    grid = places[0].get_gridspec()
    equal = len({*grid.get_width_ratios()}) == len({*grid.get_height_ratios()}) == 1  # type: ignore[misc]
    in_order = places == [grid[rank] for rank in range(grid.nrows * grid.ncols)]
    plain = all(
        type(axes) in (Axes, Panel)
        and axes.get_in_layout()
        and axes.get_aspect() == "auto"
        and axes.get_box_aspect() is None
        and (axes.xaxis.get_label_position(), axes.yaxis.get_label_position()) == ("bottom", "left")
        and not axes.xaxis.majorTicks[0].label2.get_visible()
        and not any(map(_has_offset, (axes.xaxis, axes.yaxis)))
        for axes in panels
    )
    return grid.get_geometry() if equal and in_order and plain else None


def _has_offset(axis: Axis) -> bool:
    """Whether it may write beside its ticks what they have in common, such as a year or a power of ten."""
    return isinstance(axis.get_major_formatter(), ConciseDateFormatter | ScalarFormatter)


def _frame(figure: Figure, renderer: RendererBase, pad: float) -> Bbox | None:
    """What a legend above or on the right, and a label on the left, leave. None if the figure has other texts."""
    whole, left, right, top = figure.bbox, 0.0, 0.0, 0.0
    for legend in figure.legends:
        box = legend.get_window_extent(renderer)
        if box.x0 <= 4 * pad and box.y1 >= whole.y1 - 4 * pad:
            top = max(top, box.height + 2 * pad)
        elif box.x1 >= whole.x1 - 4 * pad and abs(box.y0 + box.y1 - whole.y1) < 1:
            right = max(right, box.width + 2 * pad)
        else:
            return None
    for text in figure.texts:
        if text.get_text() != figure.get_supylabel():
            return None
        text.set_x(pad / whole.width)
        left = text.get_window_extent(renderer).width + 2 * pad
    return Bbox.from_extents(left, 0, whole.x1 - right, whole.y1 - top)


def _tracks(
    start: float, stop: float, before: np.ndarray, after: np.ndarray
) -> tuple[list[float], float]:
    """Where each of a row of equal panels starts, and their size, given the margins of each."""
    size = (stop - start - before.sum() - after.sum()) / len(before)
    return (start + (before + size + after).cumsum() - after - size).tolist(), size


class _Panel:
    """What lies around one panel."""

    def __init__(self, axes: Axes, renderer: RendererBase) -> None:
        self.axes, self.renderer, self.scales = axes, renderer, _scales(axes)
        self.title_height = max([0, *(top - axes.bbox.y1 for top in _title_tops(axes, renderer))])
        self.unclipped = [
            artist
            for artist in axes.get_default_bbox_extra_artists()
            if artist is not axes.patch and not isinstance(artist, Spine)
        ]

    def overhang(self) -> np.ndarray:
        """The pixels by which its labels pass its left, bottom, right and top edges."""
        if not self.axes.get_visible():
            return np.zeros(4)
        inner = self.axes.bbox.frozen()
        boxes = [inner, *(scale.measure(self.renderer) for scale in self.scales)]
        for artist in self.unclipped:
            box = artist.get_tightbbox(self.renderer)
            if box is not None and np.isfinite(box.extents).all() and any(box.size):
                boxes.append(box)
        beyond = np.abs(np.subtract(Bbox.union(boxes).extents, inner.extents))
        return np.maximum(beyond, [0, 0, 0, self.title_height])


def _title_tops(axes: Axes, renderer: RendererBase) -> list[float]:
    """A title takes height alone: a long one must not narrow its panel."""
    texts = {child for child in axes.get_children() if isinstance(child, Text) and child.get_text()}
    return [title.get_window_extent(renderer).y1 for title in texts.difference(axes.texts)]
