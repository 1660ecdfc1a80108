"""The exhibits of chapter 12's laboratory, which is always synthetic."""

from dataclasses import replace

import pandas as pd

from cahier.chapters.ch12_disability_reserving.study import ClosingStudy
from cahier.charts import Chapter
from cahier.charts import disability_reserves as charts
from cahier.disability import estimators
from cahier.disability import laboratory as lab
from cahier.disability.estimators import METHOD_NAMES, Insurer, scores
from cahier.disability.reference import DEFERRED_MONTHS
from cahier.disability.worlds import simulate_worlds
from cahier.language import amount, number, percent


def one_world(book: Chapter, study: ClosingStudy) -> None:
    world = study.world
    book.figure(
        charts.ingredients(world), f"One world: {len(world):,} claims", provenance="synthetic"
    )
    book.say(
        f"Half of the claims are reported within {world['delay'].median():.0f} days. A claim is paid for "
        f"{number(world['months'].mean(), '.1f')} months on average, and "
        f"{percent((world['months'] == world['months'].max()).mean())} of the claims are paid "
        "for the longest time that the cover allows."
    )


def insurer_view(book: Chapter, study: ClosingStudy) -> None:
    year = study.world[study.world["day"] >= lab.LAST_YEAR]
    elapsed = lab.months_to_closing(year["day"])
    reported, ended = year["day"] + 0.5 + year["delay"] < lab.CLOSING, year["months"] <= elapsed
    book.figure(
        charts.insurer_view(lab.MONTH_OF_DAY[year["day"]], reported.to_numpy(), ended.to_numpy()),
        f"At the closing, {percent(1 - reported.mean(), 0)} of the year's claims are still unknown",
        provenance="synthetic",
    )
    running = reported & ~ended
    estimate = study.laboratory.continuance.coefficient(
        year["age"][running], DEFERRED_MONTHS + elapsed[running]
    ).sum()
    truth = (year["months"] - elapsed)[running].sum()
    book.say(
        f"In this world the year's {running.sum():,} open claims are reserved at {amount(estimate)} months, and "
        f"will cost {amount(truth)}: a miss of {number(estimate / truth - 1, '+.2%')}."
    )


def _scored(book: Chapter, estimates: pd.DataFrame, what: str) -> pd.DataFrame:
    table = scores(estimates)
    book.figure(charts.misses(estimates), f"{what}: each dot is one world", provenance="synthetic")
    book.table(
        table,
        f"{what}: the score of each method",
        formats={"bias": "+.2%", "bias_error": ".2%", "spread": ".2%", "error": ".2%"},
        labels=METHOD_NAMES
        | {"mean": "Mean, in months", "bias_error": "Standard error of the bias"},
        provenance="synthetic",
    )
    return table


def open_scores(book: Chapter, study: ClosingStudy) -> None:
    bias = _scored(book, study.open_estimates, "Open claims")["bias"]
    book.say(
        f"Claim by claim has a bias of {number(bias['claim_by_claim'], '+.2%')}. Rounding seniority down makes it "
        f"{number(bias['whole_months'], '+.2%')}, and age bands {number(bias['age_bands'], '+.2%')}."
    )


def printed_triangle(book: Chapter, study: ClosingStudy) -> None:
    year, december = study.printed.by_origin.tail(12).sum(), study.printed.by_origin.iloc[-1]
    title = f"Chain ladder finds {amount(year['ultimate'])} claims in the last year, {amount(year['reserve'])} of them late"
    book.figure(charts.monthly_ultimates(study.printed), title, provenance="memoir")
    book.say(
        f"The last month has {december['latest']:.0f} reported claims, which chain ladder multiplies by "
        f"{number(december['ultimate'] / december['latest'])}. Every month of this world has the same true number "
        "of claims a day, so the excess of the last bar is pure error."
    )


def late_scores(book: Chapter, study: ClosingStudy) -> None:
    estimates = study.late_estimates
    errors = _scored(book, estimates, "Late claims")["error"]
    distance = estimates.sub(estimates["truth"], axis="index").abs()
    wins = (
        distance["reporting_pattern"] < distance[["chain_ladder", "incidence"]].min(axis=1)
    ).mean()
    book.say(
        f"The reporting pattern has an error of {percent(errors['reporting_pattern'])}, against "
        f"{percent(errors['chain_ladder'])} for chain ladder and {percent(errors['incidence'])} for the incidence "
        f"law. It is closer than both in {percent(wins, 0)} of the worlds. The truth itself varies by "
        f"{percent(estimates['truth'].std() / estimates['truth'].mean())}."
    )
    worlds = study.insurer.worlds
    mean = lab.Worlds(*(part.mean(axis=0, keepdims=True) for part in vars(worlds).values()))
    noiseless = scores(Insurer(study.laboratory, mean).late_counts())["bias"]["chain_ladder"]
    book.say(
        f"On the mean triangle of all the worlds, which has next to no noise, chain ladder's count is still "
        f"off by {number(noiseless, '+.1%')}. That part of its bias is the calendar's."
    )


def wrong_tables(book: Chapter, study: ClosingStudy) -> None:
    laboratory, worlds = study.laboratory, study.insurer.worlds
    incidence = estimators.incidence_shocks(laboratory, worlds)
    exits = estimators.continuance_shocks(laboratory, worlds)
    book.figure(
        charts.table_errors(incidence, exits),
        "What an error in a table does",
        provenance="synthetic",
    )
    book.say(
        f"Incidence 10% too high biases the late claims by {number(incidence['incidence']['+10.0%'], '+.0%')}: the "
        f"year has {number(laboratory.expected_claims.sum() / worlds.late_count.mean(), '.1f')} times as many claims "
        f"as late ones. Exits 10% too low bias the open claims by {number(exits['exits_lowered']['10%'], '+.0%')}."
    )
    book.table(
        incidence,
        "Bias in the number of late claims",
        formats="+.1%",
        labels=METHOD_NAMES,
        provenance="synthetic",
    )
    book.table(
        exits, "Bias in the reserve of the open claims", formats="+.1%", provenance="synthetic"
    )


def epidemic(book: Chapter, study: ClosingStudy) -> None:
    biases = {0.0: scores(study.insurer.late_counts())["bias"]}
    for surge in (0.15, 0.3):
        laboratory = replace(study.laboratory, surge=surge)
        worlds = simulate_worlds(laboratory, 100, study.p.seed, costs=False)
        biases[surge] = scores(Insurer(laboratory, worlds).late_counts())["bias"]
    book.figure(
        charts.surge_response(pd.DataFrame(biases).T),
        "Which method notices an epidemic?",
        provenance="synthetic",
    )
    found = [
        f"{number(bias, '+.0%')} for “{METHOD_NAMES[name]}”" for name, bias in biases[0.3].items()
    ]
    book.say(f"With 30% more claims in the last two months, the bias is {', '.join(found)}.")


def beside_memoir(book: Chapter, study: ClosingStudy) -> None:
    if study.own_data:
        return
    p, plain = study.p, lab.Laboratory()
    same = (p.worlds, p.population_share, p.seed) == (500, 1, 0) and not (
        p.continuance_table or p.incidence_table
    )
    worlds = study.insurer.worlds if same else simulate_worlds(plain, 500)
    open_, late = Insurer(plain, worlds).open_claims().mean(), Insurer(plain, worlds).late_claims()
    slower = Insurer(plain, worlds, exit_shock=0.2).open_claims().mean()
    shocks: list[estimators.Shock] = [0.1, estimators.INCIDENCE_SHOCKS]
    added = [
        (Insurer(plain, worlds, shock).expected_claims - plain.expected_claims).sum()
        for shock in shocks
    ]
    last_year = study.printed.by_origin.tail(12).sum()
    book.beside_memoir(
        "synthetic",
        printed_triangle_claims=last_year["ultimate"],
        printed_triangle_late=last_year["reserve"],
        true_late_cost=late["truth"].mean(),
        true_late_sd=late["truth"].std(),
        claim_by_claim_cost=worlds.paid.mean() + open_["claim_by_claim"],
        chain_ladder_cost=late["chain_ladder"].mean(),
        chain_ladder_sd=late["chain_ladder"].std(),
        incidence_cost=late["incidence"].mean(),
        incidence_sd=late["incidence"].std(),
        incidence_shock_claims=added[0],
        banded_incidence_claims=added[1],
        scaled_reserve_months=0.2 * open_["claim_by_claim"],
        lowered_exits_months=slower["claim_by_claim"] - open_["claim_by_claim"],
        age_band_months=open_["age_bands"] - open_["claim_by_claim"],
    )
