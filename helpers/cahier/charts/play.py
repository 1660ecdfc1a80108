"""A figure under sliders in JupyterLab, and the same figure at rest everywhere else."""

import inspect
import io
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from cahier.charts import page
from cahier.charts.chapter import Chapter
from cahier.inputs.samples import Provenance

Ranges = tuple[float, float, float] | list[Any]


def someone_is_there() -> bool:
    """JupyterLab lets a cell ask its reader a question. Papermill, and so a report, does not."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent()["content"].get("allow_stdin"))


def play(
    book: Chapter,
    draw: Callable[..., Figure],
    title: str,
    provenance: Provenance,
    ranges: Mapping[str, Ranges],
) -> None:
    if someone_is_there():
        display(sliders(draw, title, provenance, ranges))
    else:
        book.figure(draw(), title, provenance=provenance)
        book.note(f"In JupyterLab, this figure has sliders for {', '.join(ranges)}.")


def sliders(
    draw: Callable[..., Figure], title: str, provenance: Provenance, ranges: Mapping[str, Ranges]
) -> Any:
    """The widget. Each slider starts at the default of its argument."""
    import ipywidgets

    defaults = inspect.signature(draw).parameters
    controls = {name: _slider(name, span, defaults[name].default) for name, span in ranges.items()}
    picture, caption = ipywidgets.Image(format="png", width=780), ipywidgets.HTML()

    def redraw(_: object = None) -> None:
        caption.value = page.captioned("", title, None, provenance)
        try:
            figure = draw(**{name: control.value for name, control in controls.items()})
        except Exception as error:  # a widget's callback has nowhere else to show it
            caption.value += f"<p>No figure for these values: {escape(str(error))}</p>"
            return
        packed = io.BytesIO()
        Image.fromarray(page.rendered(figure, 110)).save(packed, "png", compress_level=1)
        picture.value = packed.getvalue()

    for control in controls.values():
        control.observe(redraw, "value")
    redraw()
    return ipywidgets.VBox([*controls.values(), caption, picture])


def _slider(name: str, span: Ranges, value: Any) -> Any:
    import ipywidgets

    common = {
        "description": name.replace("_", " "),
        "value": value,
        "continuous_update": False,
        "style": {"description_width": "14em"},
        "layout": {"width": "42em"},
    }
    if isinstance(span, list):
        return ipywidgets.SelectionSlider(options=span, **common)
    low, high, step = span
    if all(isinstance(bound, int) for bound in span):
        return ipywidgets.IntSlider(min=low, max=high, step=step, **common)
    decimals = len(f"{step:.8f}".rstrip("0").partition(".")[2])
    return ipywidgets.FloatSlider(
        min=low, max=high, step=step, readout_format=f".{decimals}f", **common
    )
