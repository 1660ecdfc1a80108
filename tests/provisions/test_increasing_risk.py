import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from cahier import InputError
from cahier.inputs.samples import sample_file
from cahier.provisions import acting_together, increasing_risk_provision
from cahier.provisions.increasing_risk import Basis, ageing_cost, level_premium, rate_table

TERMS = {
    "premium": 2000,
    "benefit": 30_000,
    "discount_rate": 0.02,
    "benefit_inflation": 0.015,
    "premium_inflation": 0.01,
    "commission": 0.1,
    "claim_expenses": 0.05,
}
CLAIMS, LAPSES = (
    pd.read_csv(sample_file(f"gsc_{law}_rates.csv"), index_col="age")["smoothed"]
    for law in ("unemployment", "lapse")
)
Q, W = CLAIMS.loc[30:], LAPSES.loc[30:]


@pytest.mark.parametrize(("convention", "expected"), [("standard", -598.61), ("memoir", -461.18)])
def test_the_provision_at_35_on_the_printed_rates(convention, expected):
    values = increasing_risk_provision(Q, W, **TERMS, convention=convention)
    assert list(values) == ["insurer", "insured", "provision"]
    assert values.loc[35, "provision"] == pytest.approx(expected, abs=0.005)


@given(
    st.lists(st.tuples(st.floats(0, 0.5), st.floats(0, 0.5)), min_size=1, max_size=8),
    st.sampled_from(["standard", "memoir"]),
)
def test_the_recursion_gives_the_printed_sums(rates, convention):
    q, w = (pd.Series(column, range(50, 50 + len(rates))) for column in zip(*rates, strict=True))
    values = increasing_risk_provision(q, w, **TERMS, convention=convention)
    for x in q.index:
        insurer = insured = 0
        for k in range(q.index[-1] - x + 1):
            steps = range(k + (convention == "memoir"))
            weight = np.prod([1 - q[x + j] - w[x + j] for j in steps]) / 1.02 ** (k + 0.5)
            insurer += 30_000 * 1.05 * weight * q[x + k] * 1.015**k
            insured += 2000 * 0.9 * weight * 1.01**k
        np.testing.assert_allclose(values.loc[x], [insurer, insured, insurer - insured], atol=1e-8)


def test_pro_rata_premiums_are_those_of_a_continuous_model():
    q, w = acting_together(pd.Series(0.1, range(10)), pd.Series(0.3, range(10)))
    values = increasing_risk_provision(q, w, 100, 1000, convention="pro_rata").loc[0]
    years = quad(lambda t: (0.9 * 0.7) ** t, 0, 10)[0]
    assert values["insured"] == pytest.approx(100 * years)
    assert values["insurer"] == pytest.approx(1000 * -np.log(0.9) * years)


@given(st.floats(0, 1), st.floats(0, 1))
def test_causes_acting_together_leave_the_product_of_survivals(q, w):
    claim, lapse = acting_together(q, w)
    assert 1 - claim - lapse == pytest.approx((1 - q) * (1 - w), abs=1e-12)
    assert 0 <= claim <= q + 1e-12


def test_rates_in_percent_cannot_act_together():
    with pytest.raises(InputError, match="lapse_rates: a rate is not from 0 to 1"):
        acting_together(Q, 100 * W)


def test_the_level_premium_of_two_years():
    rates = rate_table(pd.Series({60: 0.1, 61: 0.3}), pd.Series({60: 0.0, 61: 0.0}))
    np.testing.assert_allclose(level_premium(rates, 1000, Basis()), [370 / 1.9, 300])
    np.testing.assert_allclose(ageing_cost(rates, 1000, Basis()), [0.9 * 200, 0], atol=1e-9)


@pytest.mark.parametrize("convention", ["standard", "memoir", "pro_rata"])
def test_a_flat_claim_rate_has_no_cost_of_ageing(convention):
    basis = Basis(0.02, 0.03, 0.01, 0.1, 0.05, convention)
    np.testing.assert_allclose(ageing_cost(rate_table(Q * 0 + 0.05, W), 1000, basis), 0, atol=1e-9)


def test_rates_are_matched_by_age_and_not_by_position():
    shuffled = increasing_risk_provision(Q[::-1].rename(str), LAPSES, **TERMS)
    pd.testing.assert_frame_equal(shuffled, increasing_risk_provision(Q, W, **TERMS))


@pytest.mark.parametrize(
    ("claims", "lapses", "changes", "message"),
    [
        (CLAIMS, LAPSES, {}, "claim_rates: no rate at age 28, 29"),
        (Q, W.loc[:65], {}, "lapse_rates: no rate at age 66, 67"),
        (Q.mask(Q.index == 40), W, {}, "no rate at age 40"),
        (100 * Q, W, {}, "Write 0.05 for 5%"),
        (Q + 0.2, W, {}, "more than 1 at age 63"),
        (pd.concat([Q, Q.loc[[40]]]), W, {}, "'40' is repeated"),
        (Q.to_numpy(), W, {}, "expected a pandas Series"),
        (Q, W, {"discount_rate": 2}, "Write 0.02 for 2%"),
        (Q, W, {"premium": np.nan}, "premium: 'nan'"),
        (Q, W, {"convention": "usual"}, "'usual' is not one of"),
    ],
)
def test_bad_input_is_named(claims, lapses, changes, message):
    with pytest.raises(InputError, match=message):
        increasing_risk_provision(claims, lapses, **TERMS | changes)
