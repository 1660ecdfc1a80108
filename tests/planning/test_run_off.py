import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cahier import InputError
from cahier.planning.patterns import smoothed, with_tail
from tests.planning.support import STEADY, methods, plan_of, premiums, triangles
from tests.support import B


def reserves(plan, name="X"):
    return plan.run_offs[name].by_origin["reserve"].to_numpy()


def test_the_default_method_is_chain_ladder():
    assert reserves(plan_of(B)).sum() == pytest.approx(138.7634, abs=1e-4)


@pytest.mark.parametrize(
    ("method", "first_factor"),
    [
        ({"excluded_origins": "2002"}, 325 / 220),
        ({"excluded_origins": "2002-2003"}, 1.5),
        ({"excluded_origins": "2002; 2003"}, 1.5),
        ({"excluded_ratios": "2001:1, 2003:1"}, 168 / 110),
    ],
)
def test_exclusions_change_the_factor(method, first_factor):
    shares = plan_of(B, method).run_offs["X"].shares
    assert 1 + shares[1] / shares[0] == pytest.approx(first_factor)


def test_a_given_pattern_is_applied_to_the_diagonal():
    pattern = pd.DataFrame(
        {"guarantee": "X", "development": [1, 2, 3, 4], "share": [0.25, 0.25, 0.3, 0.2]}
    )
    plan = plan_of(STEADY, patterns=pattern)
    assert_allclose(reserves(plan), [25, 80, 150])
    assert_allclose(plan.run_offs["X"].payments.sum(), [25 + 48 + 50, 32 + 60, 40])


def test_a_pattern_can_be_borrowed():
    paid = triangles(X=[[0, 0, 9], [0, 16], [5]], Y=STEADY)
    plan = plan_of(paid=paid, guarantees=methods(X={"pattern_from": "Y"}, Y={}))
    assert_allclose(reserves(plan), [0, 4, 5], atol=1e-9)


@pytest.mark.parametrize(("prior", "expected"), [(None, 0.5 * 300 * 0.5), (0.9, 0.5 * 300 * 0.9)])
def test_recent_origins_follow_their_premium(prior, expected):
    method = {"premium_years": 1, "prior_loss_ratio": prior}
    plan = plan_of([[50, 80, 100], [50, 80], [7]], method, premiums=premiums(X=[150, 250, 300]))
    assert_allclose(reserves(plan), [0, 20, expected], atol=1e-9)


def test_annuities_replace_their_origin_and_lengthen_the_pattern():
    flows = pd.DataFrame(
        {"guarantee": "X", "origin": 2002, "year": [2005, 2005, 2007], "payments": [4, 6, 15]}
    )
    run_off = plan_of(STEADY, annuities=flows).run_offs["X"]
    assert_allclose(run_off.payments.loc[2002, :2007], [10, 0, 15])
    assert_allclose(run_off.shares * 125, [50, 30, 20, 10, 0, 15], atol=1e-9)
    assert_allclose(run_off.ultimate, 125)


def test_a_guarantee_may_pay_nothing_in_its_first_year():
    rows, past = [[0, 40, 100], [0, 40], [0]], premiums(X=[200, 200, 400])
    with pytest.raises(InputError, match="origin 2004.*premium_years to 1"):
        plan_of(rows)
    run_off = plan_of(rows, {"premium_years": 1}, premiums=past).run_offs["X"]
    assert_allclose(run_off.payments.loc[2004], [80, 120])


@pytest.mark.parametrize(
    ("method", "ultimates"), [(None, [100, 102, 103]), ({"incurred_cap": 0.5}, [100, 102, 110])]
)
def test_incurred_raises_the_ultimate_up_to_the_cap(method, ultimates):
    incurred = triangles(X=[[95, 95, 95], [102, 102], [110]])
    assert_allclose(plan_of(STEADY, method, incurred=incurred).run_offs["X"].ultimate, ultimates)


def test_a_tail_is_paid_until_development_30():
    run_off = plan_of(STEADY, {"tail": 1.2}).run_offs["X"]
    assert_allclose(run_off.ultimate, 120)
    assert run_off.payments.columns[-1] == 2004 + 29
    # Halving from 20 adds up to 20, within 1e-8.
    assert_allclose(run_off.shares[3:6] * 120, [10, 5, 2.5], rtol=1e-6)


def test_a_tail_too_heavy_to_decay_is_level():
    assert_allclose(with_tail(np.array([0.99, 0.01]), 1.2, 6) * 1.2, [0.99, 0.01, *[0.05] * 4])


def test_smoothing_leads_to_the_next_share_or_starts_from_the_last():
    assert_allclose(smoothed(np.array([55, 18, 6, 18, 3.0]), 2, 4), [55, 24, 12, 6, 3])
    assert_allclose(smoothed(np.array([16, 1, 12, 1.0]), 2), [16, 8, 4, 2])


@given(st.lists(st.floats(0.001, 1), min_size=4, max_size=30), st.data())
def test_smoothing_keeps_the_sum_and_is_geometric(values, data):
    shares = np.array(values)
    first = data.draw(st.integers(2, len(shares) - 1))
    last = data.draw(st.integers(first + 1, len(shares)))
    result = smoothed(shares, first, last)
    assert result.sum() == pytest.approx(shares.sum())
    assert_allclose(
        np.delete(result, range(first - 1, last)), np.delete(shares, range(first - 1, last))
    )
    run = result[first - 1 : last + 1] if last < len(shares) else result[first - 2 :]
    assert_allclose(run[1:] / run[:-1], run[1] / run[0], rtol=1e-6)


def test_booked_reserves_follow_the_prudence_of_each_development():
    plan = plan_of(STEADY, booked=triangles(X=[[55, 30, 0], [60, 30], [65]]))
    assert_allclose(plan.run_offs["X"].prudence, [1.2, 1.5, 1.5])
    first = plan.by().loc[2005]
    assert first["opening_reserve"] == pytest.approx(95)
    assert first["closing_reserve"] == pytest.approx(1.5 * 20 + 1.2 * 80)
    assert plan.run_offs["X"].realignment == pytest.approx(-5)


def test_incurred_amounts_given_as_booked_reserves_are_pointed_out():
    plan = plan_of(STEADY, booked=triangles(X=[[100, 100, 100], [100, 100], [100]]))
    assert "leave out payments" in plan.notes[0]


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ({"excluded_origins": "1999"}, "Guarantee 'X'.*not an origin"),
        ({"excluded_origins": "2001"}, "Development 3.*pattern_from"),
        ({"pattern_from": "X"}, "borrows its pattern too"),
        ({"smooth_from": 2, "smooth_to": 9}, "from 2 to 4"),
        ({"tail": 1.1, "tail_until": 4}, "above 4"),
        ({"premium_years": 1}, "premium of origin 2004"),
    ],
)
def test_a_method_that_cannot_apply_is_refused(method, message):
    with pytest.raises(InputError, match=message):
        plan_of(B, method)
