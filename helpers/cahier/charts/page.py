"""Put an exhibit on the notebook's page: HTML for the reader, and a record for the publisher."""

import base64
import gc
import io
import warnings
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from cahier.charts import layout, lettering, palette, theme
from cahier.exhibits import PROVENANCE_NAMES, RECORD_KEY
from cahier.inputs.samples import Provenance
from cahier.language import phrase, tr

_EDGES = {
    "warning": theme.ADVERSE,
    "objection": theme.ADVERSE,
    "headline": theme.ESTIMATE,
    "decision": theme.ESTIMATE,
    "right": theme.REFERENCE,
    "hint": theme.ALTERNATIVE,
}


def show(html: str, text: str, record: dict[str, Any]) -> None:
    """The two classes stop JupyterLab from reading `$` in users' text as mathematics."""
    wrapped = f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
    display({"text/html": wrapped, "text/plain": text}, metadata={RECORD_KEY: record}, raw=True)


def set_up_display() -> None:
    """Whole tables, numbers without their noise, and warnings in plain words."""
    pd.set_option("display.max_columns", None, "display.max_colwidth", None)
    pd.set_option("display.max_rows", 500)
    # Drawing makes many short-lived objects, and each full collection walks through every library loaded.
    gc.freeze()
    gc.set_threshold(200_000)
    np.set_printoptions(legacy="1.25", suppress=True)  # 3.25, not np.float64(3.25)
    if shell := get_ipython():
        for kind in (float, np.float64):
            shell.display_formatter.formatters["text/plain"].for_type(kind, _short_float)
    warnings.showwarning = _plain_warning
    for for_programmers in (DeprecationWarning, FutureWarning):
        warnings.filterwarnings("ignore", category=for_programmers)


def _short_float(value: float, printer: Any, _: bool) -> None:
    printer.text(repr(round(float(value), 2) if abs(value) > 1e4 else float(f"{value:.6g}")))


def _plain_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    text = f"A numerical library reported: {' '.join(str(message).split())}"
    show(callout("warning", "Warning.", text), text, {"kind": "library", "committee": False})


def callout(kind: str, lead: str, text: str) -> str:
    """The colour is written in, since JupyterLab does not load the reports' style sheet."""
    style = f"border-left:4px solid {_EDGES.get(kind, theme.MUTED)};padding-left:.9em"
    return f'<p class="callout {kind}" style="{style}"><strong>{escape(lead)}</strong> {escape(text)}</p>'


def captioned(body: str, title: str, unit: str | None, provenance: Provenance) -> str:
    """An exhibit under its title, with its unit and the kind of data that it rests on."""
    unit_html = f'<span class="unit">{escape(unit)}</span> ' if unit else ""
    badge = f'<small class="badge {provenance}">{escape(tr(PROVENANCE_NAMES[provenance]))}</small>'
    return f"<figure><figcaption><strong>{escape(title)}</strong> {unit_html}{badge}</figcaption>{body}</figure>"


def rendered(figure: Figure, dpi: int) -> np.ndarray:
    """The figure's pixels, in RGBA. One that pyplot made is closed, or the notebook would show it again."""
    if figure.canvas.manager is not None:
        from matplotlib import pyplot

        pyplot.close(figure)
    theme.finish(figure)
    figure.set(dpi=dpi, facecolor="white")
    canvas = lettering.Canvas(figure)
    with layout.fitted(figure, canvas.get_renderer()):
        canvas.draw()  # savefig would draw it twice
    return np.asarray(canvas.buffer_rgba())


def image_html(figure: Figure, title: str, alt: str | None) -> str:
    """The figure as an embedded PNG."""
    image, packed = rendered(figure, 160), io.BytesIO()
    # The default level takes twice as long, for files that are 8% smaller.
    palette.indexed(image, _has_gradient(figure)).save(packed, "png", compress_level=5)
    described = f"{title}{'' if title.endswith('?') else '.'} {alt or _outline(figure)}"
    source = "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()
    return f'<img src="{source}" alt="{escape(described)}" width="780" style="max-width:100%">'


def _has_gradient(figure: Figure) -> bool:
    return any(
        axes.images or any(drawn.get_array() is not None for drawn in axes.collections)
        for axes in figure.axes
    )


def _tick_texts(axis: Axis) -> list[str]:
    return list(map(str, axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))))


def _outline(figure: Figure) -> str:
    """What a figure's own words say of it, for a reader who cannot see it."""
    parts = {
        phrase("Panels:"): [axes.get_title("left") for axes in figure.axes],
        phrase("Across:"): [axes.get_xlabel() for axes in figure.axes],
        phrase("Up:"): [axes.get_ylabel() for axes in figure.axes],
        phrase("Rows:"): [text for text in _tick_texts(figure.axes[0].yaxis) if text[:1].isalpha()],
        phrase("Series:"): [
            text.get_text()
            for key in [*figure.legends, *(axes.get_legend() for axes in figure.axes)]
            for text in (key.texts if key else ())
        ],
    }
    return " ".join(
        f"{name} {'; '.join(dict.fromkeys(filter(None, texts)))}."
        for name, texts in parts.items()
        if any(texts)
    )
