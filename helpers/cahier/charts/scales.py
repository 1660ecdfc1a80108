"""An axis that is measured and drawn without an object for each of its ticks."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis, Tick
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox, ScaledTranslation


class Scale(Artist):
    """Stands in for an axis below or on the left of its panel.

    matplotlib copies the first tick for every other, which takes longer than drawing them. Here that one
    tick is moved from place to place. Ticks that exist already keep their own style.
    """

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.axis, self.along = axis, int(axis is axis.axes.yaxis)
        self.set(zorder=axis.get_zorder(), in_layout=False)
        self._shapes: dict[tuple[Text, str], np.ndarray] = {}
        self._by_size: dict[float, list[tuple[Tick, float, str]]] = {}

    def _marks(self) -> list[tuple[Tick, float, str]]:
        if (size := self.axis.axes.bbox.size[self.along]) not in self._by_size:
            self._by_size[size] = self._find_marks()
        return self._by_size[size]

    def _find_marks(self) -> list[tuple[Tick, float, str]]:
        axis, marks = self.axis, []
        ends = np.sort(axis.get_transform().transform(np.array(axis.get_view_interval())))
        slack = 1e-10 * (ends[1] - ends[0])
        kinds = [(axis.get_majorticklocs(), axis.get_major_formatter(), axis.majorTicks)]
        if not isinstance(axis.get_minor_locator(), NullLocator):
            kinds.append((axis.get_minorticklocs(), axis.get_minor_formatter(), axis.minorTicks))
        for places, formatter, ticks in kinds:
            texts = formatter.format_ticks(list(places))
            scaled = axis.get_transform().transform(np.asarray(places, float))
            for k in np.flatnonzero((scaled >= ends[0] - slack) & (scaled <= ends[1] + slack)):
                marks.append((ticks[k if k < len(ticks) else 0], places[k], str(texts[k])))
        return marks

    @staticmethod
    def _placed(marks: list[tuple[Tick, float, str]]) -> Iterator[Tick]:
        for tick, place, text in marks:
            tick.update_position(place)
            tick.label1.set_text(text)
            tick.label2.set_text(text)
            yield tick

    def _box(self, text: Text, renderer: RendererBase) -> Bbox:
        """A text is measured once, however often it moves."""
        anchor, key = (
            text.get_transform().transform(text.get_unitless_position()),
            (text, text.get_text()),
        )
        if key not in self._shapes:
            self._shapes[key] = text.get_window_extent(renderer).get_points() - anchor
        return Bbox(self._shapes[key] + anchor)

    def measure(self, renderer: RendererBase) -> Bbox:
        """The box of the panel with its ticks' labels and the axis's own, which is pinned beside them."""
        marks = [mark for mark in self._marks() if mark[2]]
        if not any(letter.isalpha() for *_, text in marks for letter in text):
            # Digits are all as wide, so only the longest and the two ends can reach furthest.
            marks = marks and [marks[0], max(marks, key=lambda mark: len(mark[2])), marks[-1]]
        axes, label, across = self.axis.axes, self.axis.label, 1 - self.along
        boxes = [
            self._box(text, renderer)
            for tick in self._placed(marks)
            for text in (tick.label1, tick.label2)
            if text.get_visible()
        ]
        corners = Bbox.union([axes.bbox, *boxes]).get_points()
        if label.get_text() and label.get_visible():
            inches, shift = axes.figure.dpi_scale_trans, [0.0, 0.0]
            shift[across] = (corners[0] - axes.bbox.min)[across] / axes.figure.dpi
            shift[across] -= self.axis.labelpad / 72
            pinned = axes.transAxes + ScaledTranslation(shift[0], shift[1], inches)
            self.axis.set_label_coords(0.5 * across, 0.5 * self.along, pinned)
            corners[0, across] = self._box(label, renderer).min[across]
        return Bbox(corners)

    def draw(self, renderer: RendererBase) -> None:
        marks = self._marks()
        for tick in dict.fromkeys(tick for tick, *_ in marks):
            self._draw_lines(tick, [place for own, place, _ in marks if own is tick], renderer)
        for tick in self._placed(marks):
            tick.label1.draw(renderer)
            tick.label2.draw(renderer)
        self.axis.label.draw(renderer)

    def _draw_lines(self, tick: Tick, places: list[float], renderer: RendererBase) -> None:
        """A tick's grid line and marks, at all of its places in one stroke."""
        for line in (tick.gridline, tick.tick1line, tick.tick2line):
            if line.get_visible():
                before = line.get_data()
                across = np.append(before[1 - self.along], np.nan)
                points = np.repeat(places, len(across)), np.tile(across, len(places))
                line.set_data(*(points[::-1] if self.along else points))
                line.draw(renderer)
                line.set_data(*before)
