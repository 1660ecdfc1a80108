"""Run-off triangles: read them, build them from a ledger, and test chain ladder's assumptions on them."""

from cahier.triangles.diagnostics import calendar_test, factor_correlation_test, link_ratios
from cahier.triangles.portfolio import triangle_from_ledger
from cahier.triangles.reading import read_premiums, read_triangle
from cahier.triangles.triangle import Triangle

__all__ = [
    "Triangle",
    "calendar_test",
    "factor_correlation_test",
    "link_ratios",
    "read_premiums",
    "read_triangle",
    "triangle_from_ledger",
]
