from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cahier import InputError
from cahier.planning import loss_ratio_history, simulate_plan
from cahier.planning.dependence import DEPENDENCES, nearest_correlation, shifted_mean, tied_factors
from cahier.planning.history import correlation_interval
from cahier.planning.reserve_risk import revision_errors
from tests.planning.support import (
    STEADY,
    assumptions,
    methods,
    plan_of,
    premiums,
    random_plans,
    synthetic_plan,
    triangles,
)
from tests.support import REFERENCE, B, reference_triangle


def with_volatility(plan, volatility):
    return replace(loss_ratio_history(plan), volatility=pd.Series(volatility, list(plan.run_offs)))


def tied(volatilities, *pairs):
    names = list("XYZ"[: len(volatilities)])
    return plan_of(
        paid=triangles(**dict.fromkeys(names, STEADY)),
        guarantees=methods(
            **{n: {"volatility": v} for n, v in zip(names, volatilities, strict=True)}
        ),
        correlations=pd.DataFrame(pairs, columns=["guarantee", "other", "correlation"]),
    )


def settled(**ultimates):
    """Guarantees that pay at once, with premiums of 100, 100, 200 and 400."""
    rows = {
        name: [[u, u] for u in values[:-1]] + [values[-1:]] for name, values in ultimates.items()
    }
    return {
        "paid": triangles(**rows),
        "premiums": premiums(**dict.fromkeys(rows, (100, 100, 200, 400))),
    }


def test_weighted_moments_worked_by_hand():
    plan = plan_of(**settled(X=[100, 60, 120, 360], Y=[60, 100, 200, 280], Z=[100, 60, 160, 320]))
    # Gaps to the mean of 0.8, with weights 1, 1, 2, 4: X 0.2, -0.2, -0.2, 0.1; Y = -X; Z 0.2, -0.2, 0, 0.
    history, memoir = loss_ratio_history(plan), loss_ratio_history(plan, "memoir")
    assert_allclose(history.mean, 0.8)
    assert memoir.volatility["X"] == pytest.approx(np.sqrt(0.2 / 8))
    assert history.volatility["X"] == pytest.approx(np.sqrt(0.2 / 8 * 4 / 3))
    assert_allclose(history.correlation["X"], [1, -1, 0.08 / np.sqrt(0.2 * 0.08)])
    assert memoir.correlation.at["X", "Y"] == 0


def test_young_origins_stay_out_of_the_history():
    years = loss_ratio_history(synthetic_plan()).loss_ratios.count()
    assert list(years[["Health", "A1", "Invalidity", "Death"]]) == [11, 10, 8, 8]


def test_fishers_interval_is_scipys():
    from scipy.stats import pearsonr

    found = pearsonr(*np.random.default_rng(1).normal(size=(2, 10)))
    assert_allclose(
        correlation_interval(found.statistic, 10), found.confidence_interval(), atol=1e-4
    )


def test_the_memoirs_shifted_mean():
    assert shifted_mean(1.80, 0.40, 1.34, 1.02) == pytest.approx(2.026, abs=5e-4)


def test_the_reference_rule_draws_around_the_shifted_mean():
    scenarios = simulate_plan(
        tied([0.2, 0], ("X", "Y", 0.4)), dependence="reference", simulations=100
    )
    reference, follower = scenarios.loss_ratios.transpose(1, 0, 2)
    assert_allclose(follower, shifted_mean(0.8, 0.4, reference, 0.8))


def test_the_reference_rule_misses_the_correlation_asked_for():
    plan = tied([0.05, 0.25], ("X", "Y", 0.6))
    drawn = simulate_plan(plan, dependence="reference", simulations=100_000).loss_ratios[:, :, 0]
    assert np.corrcoef(drawn.T)[0, 1] == pytest.approx(0.03 / np.hypot(0.25, 0.03), abs=0.01)


@settings(max_examples=10)
@given(
    st.lists(st.floats(-0.7, 0.9), min_size=3, max_size=5),
    st.floats(0.02, 0.4),
    st.sampled_from(["normal", "lognormal"]),
)
def test_the_copula_returns_the_correlations_and_volatilities_asked_for(
    links, spread, distribution
):
    asked = np.outer(links, links)
    np.fill_diagonal(asked, 1)
    cv = np.linspace(0.02, spread, len(links))
    factors = tied_factors(cv[None], asked, ["P"] * len(cv), "copula", distribution)
    drawn = factors.draw(np.random.default_rng(0), 200_000)[0]
    assert_allclose(np.corrcoef(drawn.T), asked, atol=0.01)
    assert_allclose(drawn.std(axis=0), cv, rtol=0.015)
    assert_allclose(drawn.mean(axis=0), 1, atol=0.004)


@pytest.mark.parametrize(("dependence", "expected"), [("copula", 0.6), ("independent", 0)])
def test_a_plans_loss_ratios_have_its_correlation(dependence, expected):
    plan = tied([0.05, 0.5], ("Y", "X", 0.6))
    drawn = simulate_plan(plan, dependence=dependence, simulations=100_000).loss_ratios[:, :, 1]
    assert np.corrcoef(drawn.T)[0, 1] == pytest.approx(expected, abs=0.01)


def test_persistence_links_consecutive_years():
    plan = plan_of(STEADY, {"volatility": 0.1})
    drawn = simulate_plan(
        plan, distribution="normal", persistence=0.7, simulations=100_000
    ).loss_ratios[:, 0]
    assert_allclose(np.corrcoef(drawn.T)[0], [1, 0.7, 0.49], atol=0.01)
    assert_allclose(drawn.std(axis=0), 0.1, rtol=0.01)


@settings(max_examples=6)
@given(random_plans(), st.sampled_from(list(DEPENDENCES)))
def test_zero_volatility_gives_the_central_plan(plan, dependence):
    history = with_volatility(plan, 0.0)
    scenarios = simulate_plan(
        plan, history, dependence=dependence, run_off_risk=False, simulations=5
    )
    assert_allclose(scenarios.margins(), np.tile(plan.by()["net_margin"], (5, 1)), atol=1e-9)


@settings(max_examples=6)
@given(random_plans())
def test_each_scenario_is_the_deterministic_plan_at_its_loss_ratios(plan):
    scenarios = simulate_plan(plan, with_volatility(plan, 0.2), run_off_risk=False, simulations=2)
    for ratios, margins in zip(scenarios.loss_ratios, scenarios.net_margins, strict=True):
        again = plan.with_loss_ratios(pd.DataFrame(ratios, list(plan.run_offs), plan.years))
        assert_allclose(margins, again.by_guarantee("net_margin"), atol=1e-7)


def test_the_chance_of_a_loss_is_the_normal_tail():
    plan = plan_of(STEADY, {"volatility": 0.1})  # a margin of 20 with a standard deviation of 20
    ranges = simulate_plan(plan, distribution="normal", simulations=100_000).ranges()
    assert_allclose(ranges["chance_of_loss"], [0.1587] * 3 + [0.0416], atol=0.004)
    assert_allclose(ranges["p5"].iloc[:3], 20 - 1.645 * 20, atol=0.4)


def test_a_closed_guarantee_that_runs_off_as_planned_makes_no_loss():
    plan = plan_of(B, {"tail": 1.07}, assumptions=assumptions(premium=0))
    assert (
        not simulate_plan(plan, run_off_risk=False, simulations=5).ranges()["chance_of_loss"].any()
    )


def test_run_off_risk_has_the_errors_that_r_finds():
    rows = [row[~np.isnan(row)] for row in reference_triangle("gsc_paid").values]
    future = assumptions(years=range(2005, 2015), premium=0)
    ranges = simulate_plan(plan_of(rows, assumptions=future), simulations=100_000).ranges()
    expected = REFERENCE["gsc_paid"]
    assert list(ranges["std_dev"].iloc[:5]) == pytest.approx(expected["run_off_se"][:5], rel=0.01)
    assert ranges["std_dev"].iloc[-1] == pytest.approx(expected["mack_se"], rel=0.01)
    assert ranges["mean"].iloc[-1] == pytest.approx(0, abs=25)


def test_run_off_risk_is_net_of_reinsurance():
    plan = plan_of(B, assumptions=assumptions(premium=0, ceded_claims_rate=0.5))
    assert simulate_plan(plan, simulations=50_000).total["std_dev"] == pytest.approx(
        10.6811 / 2, rel=0.015
    )


def test_a_given_reserve_error_emerges_with_the_reserve():
    errors = revision_errors(plan_of(STEADY, {"reserve_cv": 0.1}))
    assert_allclose(errors.loc["X"], 0.1 * np.array([70, 20, 0]) / np.hypot(70, 20))


def test_risks_that_cannot_be_measured_are_named():
    warnings = simulate_plan(plan_of([[50, 80], [60]]), simulations=10).warnings
    assert "loss ratio is held fixed for X" in warnings[0]
    assert "past reserves cannot be measured for X" in warnings[1]


def test_the_nearest_correlation_is_highams_example():
    mended = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert_allclose(mended[0], [1, 0.7607, 0.1573], atol=1e-4)


def test_contradictory_correlations_are_refused_or_mended_openly():
    plan = tied([0.1] * 3, ("X", "Y", 0.9), ("Y", "Z", 0.9), ("X", "Z", -0.5))
    with pytest.raises(InputError, match="not positive semi-definite"):
        simulate_plan(plan, simulations=10)
    scenarios = simulate_plan(plan, mend=True, simulations=50_000)
    assert "nearest valid matrix" in scenarios.notes[0]
    assert_allclose(np.corrcoef(scenarios.loss_ratios[:, :, 0].T), scenarios.correlation, atol=0.02)


def test_impossible_draws_are_pointed_out():
    plan = tied([0.8, 0.8], ("X", "Y", -0.9))
    assert "largest gap is 0.40" in simulate_plan(plan, simulations=100).notes[0]
    assert "are negative" in simulate_plan(plan, distribution="normal", simulations=100).notes[0]


def test_the_seed_alone_decides_the_scenarios():
    one, two, other = (
        simulate_plan(synthetic_plan(), mend=True, simulations=11_000, seed=seed, jobs=jobs)
        for seed, jobs in ((0, 1), (0, 2), (1, 1))
    )
    assert np.array_equal(one.net_margins, two.net_margins)
    assert not np.array_equal(one.net_margins, other.net_margins)
    assert_allclose(one.margins("Private") + one.margins("Public"), one.margins(), atol=1e-8)


@pytest.mark.parametrize(
    "bad",
    [
        {"dependence": "gauss"},
        {"distribution": "gamma"},
        {"persistence": 70},
        {"simulations": 2_000_000},
    ],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        simulate_plan(synthetic_plan(), **bad)
