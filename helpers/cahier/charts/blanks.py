"""Empty figures, made quickly."""

import pickle
from functools import lru_cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon, Rectangle, StepPatch


class Panel(Axes):
    """Axes that take the limits of bars and polygons from their corners. matplotlib searches each side as a curve."""

    def _update_patch_limits(self, patch: Patch) -> None:
        corners = np.empty(0)
        if isinstance(patch, Rectangle) and not patch.get_angle():
            corners = patch.get_bbox().get_points()
        elif isinstance(patch, Polygon | StepPatch):
            corners = np.asarray(patch.get_path().vertices)
        usable = np.isfinite(corners).all() and (corners != corners[:1]).any()
        if usable and patch.get_data_transform() is self.transData:
            self.update_datalim(corners)
        else:
            super()._update_patch_limits(patch)  # type: ignore[misc]


def blank(rows: int, columns: int, **shared: Any) -> tuple[Figure, np.ndarray]:
    """A figure and its grid of panels. A lone panel is copied from a model, in a third of the time."""
    if rows * columns > 1 or shared:
        return _built(rows, columns, **shared)
    return pickle.loads(_model(repr(dict.items(mpl.rcParams))))


def _built(rows: int, columns: int, **shared: Any) -> tuple[Figure, np.ndarray]:
    figure, settings = Figure(layout="constrained"), {"subplot_kw": {"axes_class": Panel}} | shared
    return figure, figure.subplots(rows, columns, squeeze=False, **settings)


@lru_cache(maxsize=1)
def _model(_style: str) -> bytes:
    """It is built again once a reader has changed the style."""
    return pickle.dumps(_built(1, 1))
