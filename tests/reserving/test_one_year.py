from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cahier import InputError
from cahier.finance import Curve
from cahier.reserving import (
    boni_mali,
    chain_ladder,
    development_pattern,
    mack,
    merz_wuthrich,
    risk_margin,
    simulate_one_year,
)
from cahier.reserving.cash_flows import cash_flows
from cahier.reserving.hindsight import boni_mali_history
from cahier.reserving.margins import capital_costs, capital_path, outstanding
from cahier.reserving.rereserving import revised_ultimates
from cahier.reserving.resampling import mack_sampler
from tests.reserving.noisy_triangles import noisy, triangles
from tests.support import REFERENCE, B, reference_triangle, triangle_of

CHOICES = [
    {},
    {"average": "simple"},
    {"last_periods": 3},
    {"selected_factors": {2: 1.3}},
    {"tail": 1.05, "tail_sigma": 0.5, "tail_std_error": 0.01},
]


@pytest.mark.parametrize("name", REFERENCE)
def test_agrees_with_r(name):
    view, expected = merz_wuthrich(reference_triangle(name)), REFERENCE[name]
    close = {"rel": 1e-8, "abs": 1e-10}
    assert view.total["std_error"] == pytest.approx(expected["one_year_se"], **close)
    assert list(view.std_error) == pytest.approx(expected["one_year_se_by_origin"], **close)
    assert list(view.run_off) == pytest.approx(expected["run_off_se"], **close)


@given(triangles, st.sampled_from(CHOICES))
def test_the_years_add_up_to_mack_and_the_first_never_exceeds_it(triangle, choices):
    view, whole = merz_wuthrich(triangle, **choices), mack(triangle, **choices)
    assert (view.run_off**2).sum() == pytest.approx(whole.total_std_error**2)
    assert list((view.run_off_by_origin**2).sum(axis=1)) == pytest.approx(list(whole.std_error**2))
    assert (view.summary()["std_error"] <= whole.summary()["std_error"] * (1 + 1e-12)).all()


def test_a_year_of_a_quarterly_triangle_is_four_diagonals():
    by_quarter = merz_wuthrich(noisy(10)).run_off.to_numpy() ** 2
    found = merz_wuthrich(noisy(10, grain="quarter")).run_off
    assert list(found**2) == pytest.approx([sum(by_quarter[k : k + 4]) for k in (0, 4, 8)])


@pytest.mark.parametrize("grain", ["year", "quarter"])
@pytest.mark.parametrize("choices", CHOICES)
def test_the_simulation_finds_the_formula(choices, grain):
    triangle = noisy(12, developments=9, grain=grain)
    drawn, formula = (
        simulate_one_year(triangle, 20_000, **choices),
        merz_wuthrich(triangle, **choices),
    )
    assert drawn.summary().to_numpy() == pytest.approx(
        formula.summary().to_numpy(), rel=0.025, abs=1e-9
    )
    assert abs(drawn.losses.mean()) < 0.03 * formula.total_std_error


@pytest.mark.parametrize("periods", [1, 4])
@pytest.mark.parametrize("average", ["volume", "simple"])
def test_reserving_again_is_chain_ladder_on_the_longer_triangle(average, periods):
    longer = noisy(9 + periods, developments=9)
    today = longer.earlier(periods)
    diagonals = [longer.earlier(k).latest.to_numpy()[:9, None] for k in range(periods, -1, -1)]
    found = revised_ultimates(mack_sampler(mack(today, average=average)), diagonals)
    same_origins = replace(longer, values=longer.values[:9])
    assert found[:, 0] == pytest.approx(
        chain_ladder(same_origins, average=average).ultimate.to_numpy()
    )


def test_the_quantile_margin_is_shared_out_as_sekle_prints():
    margin = risk_margin(mack(reference_triangle("gsc_paid")))
    table = margin.by_origin
    assert margin.total == pytest.approx(1_153, abs=0.5)
    assert list(table["stand_alone"]) == pytest.approx([0, 0, 0, 4, 28, 94, 361, 1_054], abs=0.7)
    assert list(table["pro_rata"] * 1_089 / margin.total)[3:] == pytest.approx(
        [3, 20, 67, 255, 744], abs=0.7
    )
    assert table["covariance"].sum() == pytest.approx(margin.total)


def test_covariance_shares_are_those_of_simulated_reserves():
    fit = mack(noisy(6))
    reserves = mack_sampler(fit).reserves(np.random.default_rng(0), 50_000)
    shares = np.cov(reserves).sum(axis=0) / reserves.sum(axis=0).var()
    margin = risk_margin(fit, 0.9, "normal")
    assert margin.total == pytest.approx(1.2815516 * fit.total_std_error)
    assert list(margin.by_origin["covariance"] / margin.total) == pytest.approx(shares, abs=0.01)


def test_the_cost_of_capital_by_hand():
    capital = capital_path(100, pd.Series([10.0, 5, 2]))
    costs = capital_costs(capital, Curve.flat(0.02), 0.0475, decay=0.7, floor=0.5)
    assert costs["cost"].sum() == pytest.approx(0.0475 * (100 / 1.02 + 35 / 1.02**2 + 10 / 1.02**3))
    with pytest.raises(InputError, match="rate: 6 "):
        capital_costs(capital, Curve.flat(0), 6)
    with pytest.raises(InputError, match="zero in the first year"):
        capital_path(100, pd.Series([0.0, 5]))


def test_the_best_estimate_runs_off_by_years_at_each_year_s_value():
    pattern = development_pattern(noisy(7, grain="quarter"))
    flows = cash_flows(pattern, chain_ladder(pattern.triangle).by_origin["reserve"])
    paid, curve = flows.payments.sum(), Curve.flat(0.04)
    later = paid[5] / 1.04**0.125 + paid[6] / 1.04**0.375
    assert list(outstanding(flows, curve)) == pytest.approx([flows.present_value(curve), later])


def test_boni_mali_by_hand():
    year, f1, f2 = boni_mali(triangle_of(B)), 318 / 210, 175 / 150
    opening = 168 * (f2 - 1) + 120 * (f1 * f2 - 1)
    expected, closing = 168 * (f2 - 1) + 120 * (f1 - 1), 192 * 5 / 175 + 180 * 367 / 318 - 175
    assert list(year.total) == pytest.approx(
        [opening, expected, 84, closing, opening - 84 - closing]
    )
    assert year.bridge["experience"] == pytest.approx(5 + 192 - 168 * f2 + (175 - 120 * f1) * f2)
    assert year.bridge["new_developments"] == pytest.approx((192 + 175 * f2) * 5 / 175)
    assert np.isnan(year.std_error)


@pytest.mark.parametrize("grain", ["year", "quarter"])
@pytest.mark.parametrize("choices", CHOICES)
def test_the_bridge_joins_two_chain_ladder_reserves(choices, grain):
    triangle = noisy(12, grain=grain)
    year, then = boni_mali(triangle, **choices), triangle.earlier(triangle.periods_per_year)
    bridge, opening = year.bridge, merz_wuthrich(then, **choices).total
    assert (bridge["opening"], year.std_error) == pytest.approx(tuple(opening[2:]))
    assert bridge["closing"] == pytest.approx(mack(triangle, **choices).total["reserve"])
    assert bridge[:-1].sum() == pytest.approx(bridge["closing"])
    assert bridge["experience":"new_developments"].sum() == pytest.approx(-year.total["result"])


def test_the_history_drops_choices_about_later_cells_and_stops_at_the_start():
    triangle = noisy(7)
    late = {"excluded_ratios": ["2006:1"], "excluded_origins": [2007], "selected_factors": {6: 1.2}}
    years, plain = boni_mali_history(triangle, 30, **late), boni_mali_history(triangle, 30)
    assert list(years.index) == [2003, 2004, 2005, 2006, 2007]
    assert years[:-1].equals(plain[:-1])
    assert years["opening"][2007] == plain["opening"][2007]
    with pytest.raises(InputError, match="Boni and mali"):
        boni_mali_history(triangle_of([[100, 150], [110]]), 3)
