"""What chapters 04 and 05 share: their choices, the methods that a triangle refuses, and their warnings."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any, TypeVar

import numpy as np

from cahier.errors import InputError
from cahier.language import Text
from cahier.reserving.mack_method import Mack, MackChoices
from cahier.reserving.selection import Selection, all_methods, factor_choices, select_methods
from cahier.triangles.study import ReservingData

T = TypeVar("T")


def mack_choices(parameters: Any) -> MackChoices:
    """The choices that a chapter's parameters hold, ready to pass to a stochastic method."""
    return {name: getattr(parameters, name) for name in MackChoices.__annotations__}  # type: ignore[return-value]


def selected_reserves(data: ReservingData, parameters: Any) -> Selection:
    """The reserve that chapter 03 selects with these parameters. A faulty choice is raised here."""
    choices = factor_choices(parameters)
    results = all_methods(data.triangle, data.premiums, data.prior_ultimate, **choices)
    return select_methods(
        data.triangle, results, parameters.method, parameters.method_by_origin, {}
    )


class Attempts:
    """Runs methods on a triangle that may not suit them. `refused` keeps the reasons given, by name."""

    def __init__(self, tell: Callable[[str], None], check: Callable[[Any], None]) -> None:
        self.refused: dict[str, str] = {}
        self._tell, self._check = tell, check

    def __call__(
        self, name: str, method: Callable[..., T], *given: Any, **options: Any
    ) -> T | None:
        """The method's result, whose notes go to `check`; or None, once `tell` has the reason."""
        try:
            result = method(*given, **options)
        except InputError as error:
            self.refused[name] = str(error)
            self._tell(f"Left out, with all that rests on it. {error}")
            return None
        self._check(getattr(result, "notes", ()))
        return result


def calendar_scores(fit: Mack) -> dict[Any, float]:
    """By calendar period with three residuals or more: their sum over the root of their number."""
    triangle, residuals = fit.pattern.triangle, fit.residuals.to_numpy()
    known = ~np.isnan(residuals)
    periods = triangle.diagonals[:, 1:][known]
    counts, sums = np.bincount(periods), np.bincount(periods, residuals[known])
    return {
        triangle.first.shifted(int(period)).label: sums[period] / np.sqrt(counts[period])
        for period in np.flatnonzero(counts >= 3)
    }


def model_warnings(fit: Mack | None, measure: str) -> list[Text]:
    """What a committee should know before it trusts an error of Mack's kind."""
    warnings = []
    if measure != "paid":
        warnings.append(
            Text(
                "The triangle is not of payments: the figures cover only its future development.",
                "Le triangle n'est pas en règlements : les chiffres ne couvrent que son développement futur.",
            )
        )
    if fit is None:
        return warnings
    if scores := calendar_scores(fit):
        worst = max(scores, key=lambda period: abs(scores[period]))
        # The 5 % level is shared among the periods, or a long triangle would always have one at fault.
        if abs(scores[worst]) > NormalDist().inv_cdf(1 - 0.025 / len(scores)):
            warnings.append(
                Text(
                    "In {period} the origins moved together, which the models rule out: the risk may be understated.",
                    "En {period}, les survenances ont bougé ensemble, ce que les modèles excluent : risque sous-estimé ?",
                    period=worst,
                )
            )
    if (count := int(fit.residuals.count().sum())) < 15:
        warnings.append(
            Text(
                "The error rests on only {count} link ratios that vary, and is itself very uncertain.",
                "L'erreur ne repose que sur {count} ratios dispersés : elle est elle-même très incertaine.",
                count=count,
            )
        )
    return warnings
