"""Generalised linear models of the increments: an effect for each origin and one for each development."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing, quoted
from cahier.language import Text
from cahier.reserving.uncertain import UncertainReserves
from cahier.triangles import Triangle

Family = Literal["odp", "gamma"]
_POWERS = {"odp": 1, "gamma": 2}
_NAMES = {"odp": "Over-dispersed Poisson GLM", "gamma": "Gamma GLM"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Glm(UncertainReserves):
    """`fitted` holds the mean of every increment, and `residuals` Pearson's, over the root of the dispersion.

    `tests` asks whether the origins, the developments, or both could be done without. A negative increment
    leaves the deviances unknown (NaN), but not their differences, so the tests remain.
    """

    coefficients: pd.DataFrame
    dispersion: float
    degrees_of_freedom: int
    deviance: float
    null_deviance: float
    tests: pd.DataFrame
    fitted: pd.DataFrame
    residuals: pd.DataFrame


def glm(triangle: Triangle, family: Family = "odp") -> Glm:
    """Fit log(mean) = c + a(origin) + b(development), with the variance proportional to the mean or its square.

    The error is the analytic prediction error of England and Verrall (2002). Every known increment counts:
    the choices of `development_pattern` have no meaning here.
    """
    if family not in _POWERS:
        raise InputError(f"family: {quoted(family)} is neither 'odp' nor 'gamma'.")
    power, increments = _POWERS[family], triangle.to_frame(cumulative=False).to_numpy()
    future = np.arange(increments.shape[1]) > triangle.last_column[:, None]
    # The effect of a row or column of zeros would be minus infinity: its mean is set to zero instead.
    rows, columns = (np.nan_to_num(increments).any(axis=axis) for axis in (1, 0))
    live = np.outer(rows, columns)
    cells, ahead = live & ~np.isnan(increments), live & future
    _refuse(triangle, family, increments, cells, future)
    design, observed = _design(cells, rows, columns), increments[cells]
    freedom = len(observed) - design.shape[1]
    if freedom < 1 or np.linalg.matrix_rank(design.T @ design) < design.shape[1]:
        raise InputError(
            f"{_NAMES[family]}: {len(observed)} known increments cannot fix {design.shape[1]} effects and "
            "a dispersion. Use at least three origins, with no unknown diagonal."
        )
    effects = _effects(observed, design, family, np.nonzero(cells))
    means = np.zeros(increments.shape)
    means[live] = np.exp(_design(live, rows, columns) @ effects)
    pearson = (observed - means[cells]) / means[cells] ** (power / 2)
    dispersion = float(pearson @ pearson / freedom)
    covariance = dispersion * np.linalg.inv((design.T * means[cells] ** (2 - power)) @ design)
    # The delta method: the gradient of a reserve is the sum of its cells' design rows, each times its mean.
    gradients = np.zeros((len(rows), len(effects)))
    np.add.at(gradients, np.nonzero(ahead)[0], _design(ahead, rows, columns) * means[ahead, None])
    parameter = gradients @ covariance @ gradients.T
    process = dispersion * (means**power).sum(axis=1, where=ahead)
    residuals = np.full(increments.shape, np.nan)
    residuals[cells] = pearson / (np.sqrt(dispersion) or 1)
    names = [
        "constant",
        *(f"origin {origin}" for origin in triangle.origins[rows][1:]),
        *(f"development {column}" for column in triangle.developments[columns][1:]),
    ]
    return Glm(
        latest=triangle.latest,
        ultimate=triangle.latest + means.sum(axis=1, where=ahead),
        std_error=pd.Series(np.sqrt(process + parameter.diagonal()), triangle.origins),
        total_std_error=float(np.sqrt(process.sum() + parameter.sum())),
        notes=_notes(triangle, np.isnan(increments) & ~future, rows, columns),
        coefficients=_coefficients(effects, covariance, freedom, names),
        dispersion=dispersion,
        degrees_of_freedom=freedom,
        deviance=_deviance(observed, means[cells], power),
        null_deviance=_deviance(observed, np.full_like(observed, observed.mean()), power),
        tests=_tests(observed, means[cells], np.nonzero(cells), power, dispersion, freedom),
        fitted=pd.DataFrame(means, triangle.origins, triangle.developments),
        residuals=pd.DataFrame(residuals, triangle.origins, triangle.developments),
    )


def _refuse(
    triangle: Triangle, family: str, increments: np.ndarray, cells: np.ndarray, future: np.ndarray
) -> None:
    if family == "gamma" and (faulty := cells & (increments <= 0)).any():
        raise InputError(
            f"Gamma GLM: the increment is zero or negative at {triangle.cell_names(faulty)}, and a gamma "
            "law is positive. Use the over-dispersed Poisson model, or Mack's."
        )
    sides = (("development", triangle.developments, 0), ("origin", triangle.origins, 1))
    for side, labels, axis in sides:
        if (unseen := np.isnan(increments).all(axis=axis) & future.any(axis=axis)).any():
            raise InputError(
                f"{_NAMES[family]}: no increment of {side} {listing(labels[unseen])} is known, so its "
                "effect cannot be estimated. Fill the unknown cells, or use Mack's model."
            )
        if (falling := cells.any(axis=axis) & (increments.sum(axis, where=cells) <= 0)).any():
            raise InputError(
                f"{_NAMES[family]}: the increments of {side} {listing(labels[falling])} add up to zero or "
                "less, and the model needs positive means. Use Mack's model, which allows amounts to fall."
            )


def _design(cells: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A constant, then an indicator for each origin and each development but the first."""
    row, column = np.nonzero(cells)
    by_origin = row[:, None] == np.flatnonzero(rows)[1:]
    by_development = column[:, None] == np.flatnonzero(columns)[1:]
    return np.column_stack([np.ones(len(row)), by_origin, by_development])


def _group_means(observed: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The fit of a model with one factor, in either family."""
    return np.bincount(groups, observed)[groups] / np.bincount(groups)[groups]


def _effects(
    observed: np.ndarray, design: np.ndarray, family: str, places: tuple[np.ndarray, ...]
) -> np.ndarray:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    law: Any = families.Poisson if family == "odp" else families.Gamma
    # The library's own start takes the logarithm of each increment, which a negative one does not have.
    start = np.linalg.solve(design.T @ design, design.T @ np.log(_group_means(observed, places[1])))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            model = GLM(observed, design, law(families.links.Log()), hasconst=True)
            fit = model.fit(start, maxiter=300, scale=1.0, tol_criterion="params", atol=1e-9)
            if fit.converged and np.ptp(design @ fit.params) < 30:
                return fit.params
        except (ValueError, np.linalg.LinAlgError):
            pass
    raise InputError(
        f"{_NAMES[family]}: the fit does not settle on finite effects, as happens when zeros or negative "
        "increments fill a corner of the triangle. Use a coarser grain, or Mack's model."
    )


def _coefficients(
    effects: np.ndarray, covariance: np.ndarray, freedom: int, names: list[str]
) -> pd.DataFrame:
    from scipy.special import stdtr

    table = pd.DataFrame(
        {"estimate": effects, "std_error": np.sqrt(covariance.diagonal())},
        index=pd.Index(names, name="effect"),
    )
    return table.assign(p_value=2 * stdtr(freedom, -(table["estimate"] / table["std_error"]).abs()))


def _quasi_likelihood(observed: np.ndarray, means: np.ndarray, power: int) -> float:
    from scipy.special import xlogy

    terms = xlogy(observed, means) - means if power == 1 else -observed / means - np.log(means)
    return float(terms.sum())


def _deviance(observed: np.ndarray, means: np.ndarray, power: int) -> float:
    if (observed < 0).any():
        return np.nan
    best, reached = (_quasi_likelihood(observed, m, power) for m in (observed, means))
    return 2 * (best - reached)


def _tests(
    observed: np.ndarray,
    means: np.ndarray,
    places: tuple[np.ndarray, ...],
    power: int,
    dispersion: float,
    freedom: int,
) -> pd.DataFrame:
    """The rise in deviance when effects are dropped, over the dispersion, against chi-square and F."""
    from scipy.special import chdtrc, fdtrc

    row, column = places
    kept = {"both": np.zeros_like(row), "origins": column, "developments": row}
    full = _quasi_likelihood(observed, means, power)
    rises = [
        max(2 * (full - _quasi_likelihood(observed, _group_means(observed, groups), power)), 0)
        for groups in kept.values()
    ]
    dropped = np.array([len(observed) - freedom - len(set(groups)) for groups in kept.values()])
    table = pd.DataFrame(
        {"deviance_rise": rises, "effects": dropped}, pd.Index(list(kept), name="dropped")
    )
    scaled = table["deviance_rise"] / dispersion
    return table.assign(
        chi_square=scaled,
        chi_square_p=chdtrc(dropped, scaled),
        f=scaled / dropped,
        f_p=fdtrc(dropped, freedom, scaled / dropped),
    )


def _notes(
    triangle: Triangle, unknown: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> tuple[Text, ...]:
    wording = [
        (
            triangle.cell_names(unknown),
            "The increment is unknown at {x}. The GLMs fit the others, so they depart from chain ladder.",
            "L'incrément est inconnu en {x}. Les GLM ajustent les autres, et s'écartent donc de chain ladder.",
        ),
        (
            listing(triangle.origins[~rows]),
            "Origin {x} shows no movement, so the GLMs expect none from it.",
            "La survenance {x} est sans mouvement : les GLM n'en attendent aucun.",
        ),
        (
            listing(triangle.developments[~columns]),
            "Development {x} shows no movement, so the GLMs expect none from it.",
            "Le développement {x} est sans mouvement : les GLM n'en attendent aucun.",
        ),
    ]
    return tuple(Text(english, french, x=where) for where, english, french in wording if where)
