import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

from cahier import InputError
from cahier.planning import loss_ratio_history, price_change, shocked
from cahier.planning.account import LEVELS
from cahier.planning.study import decision, plan_warnings
from cahier.planning.what_if import shock_costs
from tests.planning.support import STEADY, assumptions, plan_of, premiums, random_plans, triangles


def test_the_account_of_the_memoirs_figure_8():
    pattern = pd.DataFrame({"guarantee": "X", "development": [1, 2], "share": [20 / 21, 1 / 21]})
    future = assumptions(premium=100, loss_ratio=0.21, expense_rate=0.15, cession_rate=0.007)
    year = plan_of([[0, 0], [0]], patterns=pattern, assumptions=future).by().loc[2005]
    lines = [
        "payments",
        "change_in_reserves",
        "expenses",
        "gross_margin",
        "reinsurance_result",
        "net_margin",
    ]
    assert_allclose(year[lines], [20, 1, 15, 64.0, -0.7, 63.3])


def test_an_account_worked_by_hand():
    rates = {"cession_rate": 0.25, "reinsurance_commission_rate": 0.2, "ceded_claims_rate": 0.2}
    years = plan_of(STEADY, assumptions=assumptions(**rates)).by()
    assert_allclose(years["payments"], [20 + 30 + 80, 20 + 48 + 80, 160])
    assert_allclose(years["closing_reserve"], [100, 112, 112])
    assert_allclose(years["gross_margin"], 200 - 160 - 20)
    assert_allclose(years["reinsurance_result"], -50 + 10 + 32)


@settings(max_examples=12)
@given(random_plans())
def test_reserves_roll_forward_and_the_parts_add_up(plan):
    a = plan.account
    assert_allclose(a.opening_reserve + a.claims_charge - a.payments, a.closing_reserve, atol=1e-7)
    assert_allclose(
        a.opening_best_estimate + a.new_claims - a.payments, a.closing_best_estimate, atol=1e-7
    )
    years = plan.by()
    assert_allclose(years["opening_reserve"].iloc[1:], years["closing_reserve"].iloc[:-1])
    assert years["opening_reserve"].iloc[0] == pytest.approx(
        sum(r.booked.sum() for r in plan.run_offs.values())
    )
    assert years["opening_best_estimate"].iloc[0] == pytest.approx(
        sum(r.total["reserve"] for r in plan.run_offs.values())
    )
    for level in LEVELS:
        assert_allclose(plan.by(level).groupby("year").sum(), years, atol=1e-7)
    printed = plan.summary()
    details = printed.drop(["gross_margin", "reinsurance_result", "net_margin"])
    assert_allclose(details.sum(), printed.loc["net_margin"], atol=1e-7)


def test_markets_share_each_past_origin_by_its_premium():
    past = pd.concat(
        [premiums(X=[1, 100, 30]).assign(market="a"), premiums(X=[1, 0, 70]).assign(market="b")]
    )
    future = pd.concat(assumptions(market=market) for market in "ba")
    opening = plan_of(STEADY, premiums=past, assumptions=future).by("market")["opening_reserve"]
    assert (opening["a", 2005], opening["b", 2005]) == pytest.approx((20 + 15, 35))


def test_prudence_comes_back_once_the_business_has_run_off():
    future = assumptions(years=range(2005, 2010), premium=[200, 200, 0, 0, 0])
    plan = plan_of(STEADY, assumptions=future, booked=triangles(X=[[60, 30, 0], [60, 30], [60]]))
    assert plan.by()["net_margin"].sum() == pytest.approx(2 * 20 + (90 - 70))


def test_plan_against_actual_separates_volume_from_experience():
    actual = pd.DataFrame(
        [{"guarantee": "X", "premium": 220, "payments": 140, "change_in_reserves": 45}]
    )
    gaps = plan_of(STEADY, actuals=actual).against_actual().loc["X"]
    assert_allclose(gaps[["planned_charge", "volume_effect", "experience"]], [160, 16, 9])


def test_shocks_cost_what_they_should():
    rows = [
        {"shock": "Flu", "guarantee": "X", "year": 2006, "claims_change": 0.5},
        {"shock": "Flu", "year": 2007, "volume_change": -0.5},
        {"shock": "Court", "year": 2006, "reserve_change": 1.0},
    ]
    costs = shock_costs(plan_of(STEADY, shocks=pd.DataFrame(rows)))
    expected = [[0, -80, -10], [0, -20, 0], [-16, -16, -16], [-7, 0, 0], [-4, -4, -4]]
    assert_allclose(costs, expected, atol=1e-9)


@pytest.mark.parametrize("shock", [{"guarantee": "Z"}, {"year": 2030}, {"claims_change": -20}])
def test_a_shock_on_nothing_is_refused(shock):
    with pytest.raises(InputError):
        shocked(plan_of(), **shock)


def test_price_changes_worked_by_hand():
    plan = plan_of(STEADY)
    assert_allclose(price_change(plan, loss_ratio=0.64).iloc[0], [0.8, 0.25, 1.25 ** (1 / 3) - 1])
    assert_allclose(price_change(plan, margin=0.4, year=2005).iloc[0], [0.1, 0.6, 0.6])
    assert price_change(plan, margin=0.95)["change"].isna().all()
    for bad in (
        {},
        {"loss_ratio": 80},
        {"margin": 5},
        {"margin": 0.1, "year": 2004},
        {"margin": 0, "by": "x"},
    ):
        with pytest.raises(InputError):
            price_change(plan, **bad)


@settings(max_examples=6)
@given(random_plans())
def test_the_solved_prices_reach_their_targets(plan):
    for target, line in (({"margin": 0.07}, "net_margin"), ({"loss_ratio": 0.7}, "new_claims")):
        change = price_change(plan, **target, by="guarantee")["change"]
        factors = 1 + change.fillna(0)[plan.assumptions.index.get_level_values("guarantee")]
        last = (
            plan.scaled(price=factors.to_numpy()).by("guarantee").xs(plan.years[-1], level="year")
        )
        assert change.notna().any()
        assert_allclose((last[line] / last["premium"])[change.notna()], *target.values())


def test_the_decision_follows_the_price():
    assert "up a further 1.00%" in decision(0.01, 0.05, 2029)
    assert "at its prices" in decision(-0.01, 0.05, 2029)
    assert "no price" in decision(np.nan, 0.05, 2029)


@pytest.mark.parametrize(
    ("future", "words"),
    [
        ({}, []),
        ({"premium": 200_000}, ["Check the units"]),
        ({"loss_ratio": 0.6}, ["better loss ratios"]),
    ],
)
def test_doubtful_assumptions_are_pointed_out(future, words):
    plan = plan_of(STEADY, premiums=premiums(X=[125] * 3), assumptions=assumptions(**future))
    warnings = plan_warnings(plan, loss_ratio_history(plan))
    assert all(word in warning for word, warning in zip(words, warnings, strict=True))
