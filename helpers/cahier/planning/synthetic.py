"""A synthetic insurer of hospital staff, in thousands of euros. Nothing here is any company's data.

It has the guarantees that Kacmaz describes, and the kinds of trouble: a client who reported late, annuities
that outlast the triangle, one very large death claim, and sick leaves that grow longer.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cahier.planning.sheets import FIELDS

CLOSING = 2024
_YEARS = np.arange(CLOSING + 1, CLOSING + 6)
_GROWTH = 1.03
FRENCH_NAMES = {
    "Private": "Privé",
    "Hospitals": "Hôpitaux",
    "Care homes": "Médico-social",
    "Incapacity": "Incapacité",
    "Invalidity": "Invalidité",
    "Death": "Décès",
    "Accidental death": "Décès accidentel",
    "Health": "Santé",
    "Pandemic": "Pandémie",
    "Longer sick leave": "Arrêts plus longs",
}


class _Truth(NamedTuple):
    """`link` is the correlation with the portfolio's common factor, and `noise` blurs each payment."""

    portfolio: str
    premium: float
    loss_ratio: float
    volatility: float
    link: float
    pattern: list[float]
    noise: float
    target: float
    prudence: float = 1.0
    origins: int = 11


def _fading(start: list[float], decay: float) -> list[float]:
    return [*start, *(start[-1] * decay ** np.arange(1, 31 - len(start)))]


_DEATH = _fading([46, 24, 9, 5, 3.4], 0.8)
_TRUTHS = {
    "Incapacity": _Truth(
        "Private", 11000, 0.86, 0.05, 0.8, [49, 38, 10, 2.4, 0.6], 0.04, 0.81, 1.08
    ),
    "Invalidity": _Truth(
        "Private", 5000, 1.0, 0.24, 0.6, _fading([1, 3.5, 7, 9], 0.9), 0.07, 0.88, 1.1
    ),
    "Death": _Truth("Private", 4500, 0.52, 0.12, 0.2, _DEATH, 0.15, 0.56, 1.1),
    "Accidental death": _Truth("Private", 550, 0.3, 0.16, 0.1, _DEATH, 0.5, 0.32, 1.1),
    "Health": _Truth("Private", 9000, 0.86, 0.03, 0.3, [88, 11, 0.8, 0.2], 0.02, 0.84, 1.03),
    "A1": _Truth(
        "Public", 24000, 0.87, 0.06, 0.8, [36, 33, 14, 7.5, 4.5, 2.8, 1.5, 0.7], 0.06, 0.84
    ),
    "A2": _Truth(
        "Public", 6500, 0.84, 0.09, 0.5, _fading([30, 30, 12, 6, 3], 0.87), 0.12, 0.83, 1, 30
    ),
    "B": _Truth("Public", 10000, 0.86, 0.07, 0.6, [44, 32, 12, 6, 3.2, 1.7, 0.8, 0.3], 0.06, 0.84),
    "C": _Truth("Public", 2200, 0.82, 0.09, 0.5, [58, 39, 2.5, 0.5], 0.08, 0.82),
    "D": _Truth("Public", 700, 0.68, 0.2, 0.3, [62, 31, 5, 2], 0.25, 0.7),
}
_METHODS: dict[str, dict[str, Any]] = {
    "Incapacity": {"excluded_origins": "2014-2016"},
    "Invalidity": {"premium_years": 3},
    "Death": {
        "smooth_from": 3,
        "smooth_to": 7,
        "tail": 1.035,
        "tail_until": 30,
        "premium_years": 3,
    },
    "Accidental death": {"pattern_from": "Death", "premium_years": 3, "reserve_cv": 0.4},
    "A1": {"incurred_cap": 0.03},
    "A2": {"smooth_from": 11},
    "B": {"incurred_cap": 0.03},
}
_SHOCKS = [
    ("Pandemic", "Incapacity", 2026, 0.35, None, None),
    ("Pandemic", "Death", 2026, 0.3, None, None),
    ("Pandemic", "Health", 2026, -0.08, None, None),
    ("Pandemic", "Public", 2026, 0.2, None, None),
    ("Pandemic", "Invalidity", 2026, 0.25, None, None),
    ("Pandemic", "Health", 2027, 0.06, None, None),
    ("Pandemic", "Public", 2027, 0.05, None, None),
    ("Longer sick leave", "Incapacity", None, 0.06, None, 0.08),
    ("Longer sick leave", "A1", None, 0.06, None, 0.08),
    ("Longer sick leave", "B", None, 0.06, None, 0.08),
]


def synthetic_tables(seed: int = 0) -> dict[str, pd.DataFrame]:
    """The tables of the synthetic insurer, by name, as `read_insurer` takes them."""
    generator = np.random.default_rng(seed)
    common = {portfolio: generator.standard_normal(31) for portfolio in ("Private", "Public")}
    parts: dict[str, list[pd.DataFrame]] = {}
    for name, truth in _TRUTHS.items():
        for table, frame in _guarantee(name, truth, common[truth.portfolio], generator).items():
            parts.setdefault(table, []).append(frame.assign(guarantee=name))
    tables = {name: pd.concat(frames).set_index("guarantee") for name, frames in parts.items()}
    methods = [
        {"guarantee": n, "portfolio": t.portfolio, **_METHODS.get(n, {})}
        for n, t in _TRUTHS.items()
    ]
    return {
        "guarantees": _laid_out("guarantees", methods),
        **tables,
        "patterns": _laid_out("patterns", []),
        "shocks": _laid_out("shocks", _SHOCKS),
        "correlations": _laid_out("correlations", []),
    }


def _laid_out(table: str, rows: list[Any]) -> pd.DataFrame:
    columns = [field.name for field in FIELDS[table]]
    return pd.DataFrame(rows, columns=columns).set_index(columns[0])


def _guarantee(
    name: str, truth: _Truth, common: np.ndarray, generator: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """Origins run to the first plan year, whose outcome gives the actuals."""
    origins = np.arange(CLOSING + 1 - truth.origins, CLOSING + 2)
    premium = (
        truth.premium * _GROWTH ** (origins - CLOSING) * generator.normal(1, 0.015, len(origins))
    )
    own = generator.standard_normal(len(origins))
    draw = truth.link * common[-len(origins) :] + np.sqrt(1 - truth.link**2) * own
    sigma = np.sqrt(np.log1p((truth.volatility / truth.loss_ratio) ** 2))
    ultimate = premium * truth.loss_ratio * np.exp(sigma * draw - sigma**2 / 2)
    steps, expected = _payments(name, truth, origins, ultimate, generator)
    paid, ages = steps.cumsum(axis=1), CLOSING + 1 - origins
    left = (
        ultimate[:, None]
        * (1 - expected.cumsum(axis=1)).clip(0)
        * generator.normal(1, 0.02, paid.shape)
    )
    booked = truth.prudence * left

    def triangle(square: np.ndarray) -> pd.DataFrame:
        width = min(truth.origins, len(truth.pattern))
        known = np.where(np.arange(width) < ages[:, None], square[:, :width].round(), np.nan)[:-1]
        return pd.DataFrame(known, origins[:-1], range(1, width + 1)).reset_index(names="origin")

    rows = np.arange(len(origins))
    split = {"Hospitals": 0.72, "Care homes": 0.28}
    tables = {
        "assumptions": _assumptions(truth, split),
        "paid": triangle(paid),
        "premiums": pd.concat(
            pd.DataFrame(
                {"market": market, "origin": origins, "premium": (share * premium).round()}
            )[:-1]
            for market, share in split.items()
        ),
    }
    if name in ("A1", "B"):
        tables["incurred"] = triangle(paid + left)
    if truth.prudence != 1:
        tables["booked"] = triangle(booked)
    if name == "Invalidity":
        flows = [
            (origins[row], origins[row] + column, round(ultimate[row] * share / sum(truth.pattern)))
            for row in rows[origins <= CLOSING - 3]
            for column, share in enumerate(truth.pattern)
            if column >= ages[row]
        ]
        tables["annuities"] = pd.DataFrame(flows, columns=["origin", "year", "payments"])
    change = booked[rows, ages].sum() - booked[rows, ages - 1][:-1].sum()
    actual = {
        "premium": premium[-1],
        "payments": steps[rows, ages].sum(),
        "change_in_reserves": change,
    }
    return tables | {"actuals": pd.DataFrame([{"year": CLOSING + 1} | actual]).round()}


def _payments(
    name: str,
    truth: _Truth,
    origins: np.ndarray,
    ultimate: np.ndarray,
    generator: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Payments by origin and development, and the shares that were expected."""
    shares = np.tile(np.pad(truth.pattern, (0, 31 - len(truth.pattern))), (len(origins), 1)).astype(
        float
    )
    if name == "Incapacity":
        shares[:3, :5] = [36, 37, 19, 7, 1]  # a large client reported its claims late
    if name in ("A1", "B"):
        shares[:, 2:] *= 1.02 ** (origins - origins[0])[:, None]  # leaves grow longer
    shares /= shares.sum(axis=1, keepdims=True)
    steps = (
        ultimate[:, None] * shares * generator.gamma(truth.noise**-2, truth.noise**2, shares.shape)
    )
    if name == "Death":
        steps[3, 4] += 600  # one very large claim, settled in its fifth year
    return steps, shares


def _assumptions(truth: _Truth, split: dict[str, float]) -> pd.DataFrame:
    """Management expects the loss ratio to go from its past level to its target in five years."""
    ratios = np.linspace(truth.loss_ratio, truth.target, len(_YEARS))
    quota_share = truth.portfolio == "Public"
    rates = {
        "expense_rate": 0.13 if quota_share else 0.15,
        "cession_rate": 0.1 if quota_share else 0.007,
        "reinsurance_commission_rate": 0.12 if quota_share else 0.0,
        "ceded_claims_rate": 0.1 if quota_share else 0.0,
    }
    return pd.concat(
        pd.DataFrame(
            {
                "market": market,
                "year": _YEARS,
                "premium": (share * truth.premium * _GROWTH ** (_YEARS - CLOSING)).round(),
                "loss_ratio": (ratios * (1 + loading)).round(3),
                **rates,
            }
        )
        for (market, share), loading in zip(split.items(), (-0.014, 0.036), strict=True)
    )


def true_correlation(one: int, other: int) -> float:
    """The correlation that the generator puts between the draws of two guarantees, given by rank."""
    a, b = (list(_TRUTHS.values())[rank] for rank in (one, other))
    return a.link * b.link * (a.portfolio == b.portfolio)
