"""What a committee should hear before it trusts an embedded value."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cahier.disability.projection.accounting import accounts
from cahier.disability.projection.portfolio import DEFERRED
from cahier.disability.projection.recursion import expected_run_off
from cahier.disability.projection.study import ProjectionStudy
from cahier.disability.projection.valuation import EmbeddedValue
from cahier.disability.vocabulary import CAUSES
from cahier.errors import listing
from cahier.inputs.catalogue import shipped_chapter
from cahier.language import Objection, Text

_USUAL_LOSS_RATIO, _POSSIBLE_LOSS_RATIO = (0.2, 1.2), (0.1, 2.5)
_MATERIAL = 0.01  # of the value
_OUTSIDE_THE_TABLES = 0.1  # of the benefits insured


def checks_of_sense(study: ProjectionStudy, value: EmbeddedValue) -> Iterator[str]:
    """Objections and warnings, the gravest first."""
    yield from study.doubts
    yield from _unseen_days(study)
    yield from _loss_ratio(value)
    if study.provenance == "user":
        yield from _odd_rows(study, value)
        yield from _ages_without_data(study)
    volumes, bridge = value.volumes, value.bridge
    if volumes.in_claim[0] == 0 and volumes.in_claim.max() > 10:
        yield Text("No life is in claim today, which is unlikely in a portfolio of this size.")
    if bridge["pvfp"] < 0:
        yield Text(
            "Future results are a loss overall: review the tariff, and the need for a provision."
        )
    if bridge["free_surplus"] < 0:
        yield Text(
            "Nothing can be paid out: net assets are {gap:amount} short of the required capital of {required:amount}.",
            gap=-bridge["free_surplus"],
            required=bridge["required_capital"],
        )
    if not study.p.curve and not study.economy.curve.rates.any():
        yield Text(
            "Nothing is discounted: without a risk-free curve the value is not market-consistent."
        )


def valuation_warnings(p: Any, study: ProjectionStudy, value: EmbeddedValue) -> list[str]:
    """The checks of sense, for a notebook that writes its own committee section and so has no other check."""
    defaults = shipped_chapter("13").defaults
    names = [
        "policy_expense",
        "claim_fee",
        *([] if p.policy_lapse_table else ["policy_lapse_rate"]),
    ]
    warnings = list(checks_of_sense(study, value))
    if study.provenance == "user" and any(getattr(p, name) == defaults[name] for name in names):
        warnings.append(
            Text(
                "Some expense or lapse assumptions are still the illustrative ones: confirm that they are yours."
            )
        )
    return [*warnings, *value.notes]


def _unseen_days(study: ProjectionStudy) -> Iterator[Objection]:
    """A table made from claims seen after 90 days says nothing of a cover that pays after 15."""
    lives, tables = study.portfolio.lives, study.tables.by_cause
    unseen, days = np.zeros(len(lives), bool), 0.0
    for rank, (cause, column) in enumerate(zip(CAUSES, DEFERRED, strict=True)):
        if study.basis.incidence[:, rank].any():
            unseen |= ~tables[cause].has_seen(lives[column])
            days = max(days, tables[cause].first_day, tables[cause].seen_from)
    insured = lives["count"] * lives["monthly_benefit"]
    if insured[unseen].sum() > _MATERIAL * insured.sum():
        yield Objection(
            "The continuance table has seen no stoppage before day {day:.0f}, and {share:.0%} of the benefits "
            "insured start sooner. Value those policies on a table that starts on day 0.",
            check="deferred_period",
            day=days,
            share=insured[unseen].sum() / insured.sum(),
        )


def first_year_loss_ratio(value: EmbeddedValue) -> float:
    """Benefits and the change in the reserve, over premiums."""
    money = value.accounts
    cost, premiums = -money["benefits"][0] - money["reserve_release"][0], money["premiums"][0]
    return float(cost / premiums) if premiums else np.inf


def _loss_ratio(value: EmbeddedValue) -> Iterator[str]:
    ratio = first_year_loss_ratio(value)
    text = Text(
        "First-year claims are {ratio:.0%} of premiums: check the tables and the period of the amounts.",
        ratio=ratio,
    )
    if not _POSSIBLE_LOSS_RATIO[0] <= ratio <= _POSSIBLE_LOSS_RATIO[1]:
        yield Objection("{text}", check="loss_ratio", text=text)
    elif not _USUAL_LOSS_RATIO[0] <= ratio <= _USUAL_LOSS_RATIO[1]:
        yield text


def _stands_out(values: pd.Series) -> pd.Series:
    """Five times the median or a fifth of it, and five robust standard deviations away on the log scale."""
    logs = np.log(values.clip(1e-30, 1e30))
    gaps = (logs - logs.median()).abs()
    return gaps > max(np.log(5), 5 * 1.4826 * gaps.median())


def _odd_rows(study: ProjectionStudy, value: EmbeddedValue) -> Iterator[Objection]:
    """A few rows whose amounts are unlike the others', and on which the value hangs."""
    lives = study.portfolio.lives
    benefit, premium = lives["monthly_benefit"], lives["monthly_premium"]
    odd = _stands_out(benefit) | _stands_out(premium / benefit) | _stands_out(lives["count"])
    if not odd.any():
        return
    run = expected_run_off(study.portfolio.where(odd), replace(study.basis, lapse_ceiling=0))
    theirs, whole = float(accounts(run, study.economy).pvfp), value.bridge["pvfp"]
    in_proportion = whole * odd.mean()
    if abs(theirs - in_proportion) > _MATERIAL * min(abs(value.mcev), abs(whole)):
        yield Objection(
            "Rows whose benefit, premium or count is far from the others' bring {theirs:amount} "
            "of future profits of {whole:amount}. Check them: {rows}.",
            check="odd_policies",
            theirs=theirs,
            whole=whole,
            rows=listing(sorted(lives.index[odd]), 5),
        )


def _ages_without_data(study: ProjectionStudy) -> Iterator[Objection]:
    """Weigh each future age by the benefits that are still insured then, lapses allowed for."""
    lives, basis = study.portfolio.lives, study.basis
    ages = np.arange(basis.retirement_age)
    insured = np.bincount(
        lives["age_months"] // 12, lives["count"] * lives["monthly_benefit"], len(ages)
    )
    for age in ages[1:]:
        insured[age] += insured[age - 1] * (1 - basis.lapse[age])
    for kind, known in study.table_ages.items():
        outside = insured[(ages < known[0]) | (ages > known[-1])].sum()
        if outside > _OUTSIDE_THE_TABLES * insured.sum():
            yield Objection(
                "The {kind} table covers ages {first} to {last}, and {share:.0%} of the future cover "
                "lies outside them. Extend the table, or check retirement_age.",
                check="ages_without_data",
                kind=kind,
                first=known[0],
                last=known[-1],
                share=outside / insured.sum(),
            )
