"""A canvas whose plain labels are set by Pillow, which is ten times faster at it than matplotlib."""

import re
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from PIL import Image, ImageDraw, ImageFont

# Latin letters and common signs. Any other script may need shaping or a second font, and is left to matplotlib.
_PLAIN = re.compile("[ -~\u00a0-\u017f\u2010-\u2026\u202f\u20ac\u2212]+")


class Canvas(FigureCanvasAgg):
    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self._sized = lru_cache(maxsize=1)(_Renderer)

    def get_renderer(self) -> RendererAgg:
        return self._sized(*self.get_width_height(physical=True), self.figure.dpi)


class _Renderer(RendererAgg):
    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._faces: dict[int, tuple[str, float]] = {}

    def _face(self, font: FontProperties) -> tuple[str, float]:
        """The font's file, and its size in pixels."""
        if (key := hash(font)) not in self._faces:
            self._faces[key] = findfont(font), font.get_size_in_points() * self.dpi / 72
        return self._faces[key]

    def _get_font_height_metrics(self, font: FontProperties) -> tuple[float | None, ...]:
        """If a renderer does not answer this, matplotlib 3.11 reads the font's tables again for each text."""
        return _line_heights(*self._face(font))

    def _set(
        self, text: str, font: FontProperties, ismath: Any
    ) -> tuple[np.ndarray, int, int] | None:
        path, pixels = self._face(font)
        if ismath or not _PLAIN.fullmatch(text) or "DejaVuSans" not in path:
            return None
        return _ink(text, path, pixels)

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if (found := self._set(s, prop, ismath)) is None:
            return super().get_text_width_height_descent(s, prop, ismath)
        ink, left, below = found
        return left + ink.shape[1], ink.shape[0], below

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        """(x, y) is the start of the baseline, from the top left corner."""
        *colour, alpha = gc.get_rgb()
        if alpha < 1 or angle not in (0, 90) or (found := self._set(s, prop, ismath)) is None:
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        (ink, left, below), y = found, self.height - y
        if angle:
            ink, x, y = np.rot90(ink), x + below - ink.shape[0], y + left
        else:
            x, y = x + left, y - below
        picture = np.empty((*ink.shape, 4), np.uint8)
        picture[..., :3], picture[..., 3] = np.round(np.multiply(colour, 255)), ink[::-1]
        if picture.size:
            self.draw_image(gc, round(x), round(y), picture)
        return None


@lru_cache(maxsize=32)
def _line_heights(path: str, pixels: float) -> tuple[float | None, ...]:
    """A line's ascent, descent and gap."""
    font = get_font(path)
    table: Any = font.get_sfnt_table("OS/2") or {}
    if "sTypoAscender" not in table:
        return None, None, None
    heights = table["sTypoAscender"], -table["sTypoDescender"], table["sTypoLineGap"]
    return tuple(height * pixels / font.units_per_EM for height in heights)


@lru_cache(maxsize=32)
def _font(path: str, pixels: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, pixels, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=1024)
def _ink(text: str, path: str, pixels: float) -> tuple[np.ndarray, int, int]:
    """How much of each pixel the text covers, where that starts, and how far it goes below the baseline."""
    font = _font(str(path), pixels)
    left, top, right, bottom = map(int, font.getbbox(text, anchor="ls"))
    picture = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(picture).text((-left, -top), text, 255, font, "ls")
    return np.asarray(picture), left, bottom
