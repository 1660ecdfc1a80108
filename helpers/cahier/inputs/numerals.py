"""One cell as a number, under each of the two decimal marks."""

import math
import re
from decimal import Decimal
from numbers import Real

import numpy as np

_PLAIN = re.compile(r"-?[0-9]{1,30}")
_CENTS = re.compile(r"-?(?:[0-9]{1,30}|[1-9][0-9]{0,2}(?: [0-9]{3}){1,9})([.,])[0-9]{1,2}")
_CURRENCY = r"(?:[€$£]|euros?|eur|usd|gbp|chf)"
_DRESSED = re.compile(
    rf"(?P<lead>[-+]?) ?{_CURRENCY}? ?(?P<open>\(?) ?{_CURRENCY}? ?(?P<sign>[-+]?) ?"
    r"(?P<body>[0-9.,](?:[0-9., ']*[0-9.,])?(?:e[-+]?[0-9]{1,3})?)"
    rf" ?(?P<unit>%|{_CURRENCY})? ?(?P<close>\)?)(?P<trail>-?) ?{_CURRENCY}?"
)
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def _body(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{other} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(
        rf"(?:(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:e[-+]?[0-9]+)?"
    )


_BODIES = ((_body(".", ","), ".", ","), (_body(",", "."), ",", "."))


def number_readings(cell: object) -> tuple[float | None, float | None]:
    """The cell's value with a decimal point, and with a decimal comma. None where it cannot be read so."""
    if not isinstance(cell, str):
        typed = isinstance(cell, Real | Decimal) and not isinstance(cell, bool | np.bool_)
        value = float(cell) if typed else math.nan  # type: ignore[arg-type]
        return (value, value) if math.isfinite(value) else (None, None)
    if _PLAIN.fullmatch(cell):
        return float(cell), float(cell)
    if cents := _CENTS.fullmatch(cell):  # the commonest form, with one reading only
        value = float(cell.replace(" ", "").replace(",", "."))
        return (value, None) if cents[1] == "." else (None, value)
    found = (
        _DRESSED.fullmatch(" ".join(cell.translate(_TIDY).lower().split()))
        if len(cell) < 64
        else None
    )
    if not found or bool(found["open"]) != bool(found["close"]):
        return None, None
    signs = found["lead"] + found["open"] + found["sign"] + found["trail"]
    if len(signs) > 1:
        return None, None
    divisor = (1 if signs in ("", "+") else -1) * (100 if found["unit"] == "%" else 1)
    point, comma = (_value(found["body"], *rule, divisor) for rule in _BODIES)
    return point, comma


def _value(
    body: str, pattern: re.Pattern[str], mark: str, other: str, divisor: int
) -> float | None:
    if not pattern.fullmatch(body):
        return None
    value = (
        float(body.replace(other, "").replace(" ", "").replace("'", "").replace(mark, "."))
        / divisor
    )
    return value if math.isfinite(value) else None
