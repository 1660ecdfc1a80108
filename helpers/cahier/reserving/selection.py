"""All the deterministic methods side by side, and the choice of one for each origin."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import pandas as pd

from cahier.errors import InputError, listing
from cahier.language import Text
from cahier.reserving.deterministic import (
    benktander,
    bornhuetter_ferguson,
    cape_cod,
    chain_ladder,
    expected_loss_ratio,
)
from cahier.reserving.pattern import Choices, Pattern
from cahier.reserving.reserves import Reserves
from cahier.triangles import Triangle

METHOD_NAMES = {
    "chain_ladder": Text("Chain ladder"),
    "expected_loss_ratio": Text("Expected loss ratio"),
    "bornhuetter_ferguson": Text("Bornhuetter-Ferguson"),
    "benktander": Text("Benktander"),
    "cape_cod": Text("Cape Cod"),
}
INCURRED = "incurred_"
ALL_METHOD_NAMES = {
    **METHOD_NAMES,
    **{
        INCURRED + name: Text("{method} on incurred", method=label)
        for name, label in METHOD_NAMES.items()
    },
    "blend": Text("Blend", context="method"),
}
COLUMN_NAMES = {
    "paid": Text("Paid", context="to date"),
    "incurred": Text("Incurred", context="to date"),
    "count": Text("Reported", context="to date"),
    "case_reserves": Text("Case reserves", context="to date"),
    "ibnr": Text("IBNR"),
}
_DEFAULT_REASON = Text("The study's default method")
_NO_REASON = Text("No reason was recorded")


def factor_choices(parameters: Any) -> Choices:
    """The choices that a chapter's parameters hold, ready to pass to a method."""
    return {name: getattr(parameters, name) for name in Choices.__annotations__}  # type: ignore[return-value]


def describe_choices(**choices: Unpack[Choices]) -> list[Text]:
    """The choices that depart from plain chain ladder, in words."""
    made = []
    if choices.get("average") == "simple":
        made.append(Text("simple average"))
    if count := choices.get("last_periods"):
        made.append(Text.plural("last ratio", "last {count} ratios", count))
    if ratios := choices.get("excluded_ratios"):
        made.append(Text("ratios left out: {x}", x=_listed(ratios)))
    if origins := choices.get("excluded_origins"):
        made.append(Text("origins left out: {x}", x=_listed(origins)))
    if selected := choices.get("selected_factors"):
        made.append(Text("factors set by hand at development {x}", x=_listed(selected)))
    if choices.get("tail", 1) != 1:
        made.append(Text("tail of {x:.4f}", x=choices["tail"]))
    return made


def _listed(values: Any) -> str:
    return str(values) if isinstance(values, str | int) else ", ".join(map(str, values))


def all_methods(
    triangle: Triangle,
    premiums: pd.Series | None,
    prior_ultimate: pd.Series | None,
    **choices: Unpack[Choices],
) -> dict[str, Reserves]:
    """Every method that the data allow, by name."""
    results: dict[str, Reserves] = {"chain_ladder": chain_ladder(triangle, **choices)}
    if prior_ultimate is not None:
        results["expected_loss_ratio"] = expected_loss_ratio(triangle, prior_ultimate)
        results["bornhuetter_ferguson"] = bornhuetter_ferguson(triangle, prior_ultimate, **choices)
        results["benktander"] = benktander(triangle, prior_ultimate, **choices)
    if premiums is not None:
        results["cape_cod"] = cape_cod(triangle, premiums, **choices)
    return results


@dataclass(frozen=True, eq=False, kw_only=True)
class Selection(Reserves):
    """Reserves with, for each origin, the method chosen and why."""

    methods: pd.Series
    reasons: pd.Series
    unexplained: list[Any]

    @property
    def measures(self) -> pd.Series:
        """By origin: the triangle that its method projects, `paid` or `incurred`, or `blend` for both."""
        return self.methods.map(
            lambda name: (
                name if name == "blend" else "incurred" if name.startswith(INCURRED) else "paid"
            )
        )

    def record(self, premiums: pd.Series | None = None) -> pd.DataFrame:
        """The table to file with the closing."""
        table = self.by_origin
        if premiums is not None:
            table["loss_ratio"] = self.ultimate / premiums.where(premiums > 0)
        return table.assign(method=self.methods.map(ALL_METHOD_NAMES), reason=self.reasons)


def select_methods(
    triangle: Triangle,
    results: Mapping[str, Reserves],
    default: str,
    by_origin: Mapping[Any, str],
    reasons: Mapping[Any, str],
) -> Selection:
    """Take each origin's ultimate from the method chosen for it."""
    methods = pd.Series(default, triangle.origins)
    why = pd.Series([_DEFAULT_REASON] * len(methods), triangle.origins, dtype=object)
    for origin, method in by_origin.items():
        row = triangle.position(origin, "method_by_origin")
        methods.iloc[row], why.iloc[row] = method, _NO_REASON
    for origin, reason in reasons.items():
        why.iloc[triangle.position(origin, "selection_reasons")] = reason
    if missing := sorted(set(methods) - set(results)):
        raise InputError(
            f"The method {missing[0]} is selected, but it needs {_needs(missing[0], results)}."
        )
    ultimate = pd.Series(
        [results[name].ultimate[origin] for origin, name in methods.items()], triangle.origins
    )
    unexplained = list(why.index[why == _NO_REASON])
    return Selection(
        latest=triangle.latest,
        ultimate=ultimate,
        methods=methods,
        reasons=why,
        unexplained=unexplained,
    )


def _needs(method: str, results: Mapping[str, Reserves]) -> str:
    if method == "blend":
        return "paid amounts, with an incurred triangle or premiums"
    if method.startswith(INCURRED) and f"{INCURRED}chain_ladder" not in results:
        return (
            "an incurred triangle: the parameter incurred_triangle, or case_reserves with a ledger"
        )
    return "the parameters premiums" + " and expected_loss_ratio" * (
        not method.endswith("cape_cod")
    )


def selection_warnings(
    pattern: Pattern | Mapping[str, Pattern], selected: Selection, measure: str = "paid"
) -> list[Text]:
    """What a committee should know before it adopts the selected reserve.

    Give the pattern of each triangle by measure, or a single pattern and its `measure`.
    """
    table, warnings = selected.by_origin, []
    if isinstance(pattern, Pattern) and measure != "paid":
        warnings.append(
            Text(
                "The triangle is not of payments: the reserve shown is only its future development."
            )
        )
    patterns = {"paid": pattern} if isinstance(pattern, Pattern) else pattern
    young, extra = pd.Series(False, table.index), 0.0
    for name, own in patterns.items():
        rests = (selected.measures == "incurred") == (name == "incurred")
        young |= rests & (own.paid_share < 0.5) & selected.methods.str.endswith("chain_ladder")
        if own.tail == 1 and own.last_factor:
            extra += max(own.last_factor - 1, 0) * selected.ultimate[rests].sum()
    if young.any():
        warnings.append(
            Text(
                "The reserve of {origins} rests on chain ladder alone, with less than half of the cost paid "
                "(or incurred, on that basis).",
                origins=listing(table.index[young], 3),
            )
        )
    if extra > 0.01 * abs(selected.total["reserve"]):
        warnings.append(
            Text(
                "No tail is reserved, yet the last development still grew. One more such step costs {x:amount}.",
                x=extra,
            )
        )
    negative = table.index[table["reserve"] < -1e-9 * table["latest"].abs()]
    if negative.size and "paid" in patterns:
        warnings.append(
            Text(
                "The reserve is negative for {origins}.",
                origins=listing(negative, 4),
            )
        )
    if selected.unexplained:
        warnings.append(
            Text(
                "No reason is recorded for the method of {origins}.",
                origins=listing(selected.unexplained, 4),
            )
        )
    return warnings
