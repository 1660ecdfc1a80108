import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cahier import InputError
from cahier.reserving import (
    bootstrap,
    chain_ladder,
    glm,
    kernel,
    mack,
    merz_wuthrich,
    simulate_one_year,
)
from cahier.reserving.influence import ratio_influence
from cahier.reserving.mack_kernel import fit_mack
from cahier.reserving.uncertainty_study import model_warnings
from cahier.triangles import link_ratios
from tests.reserving.noisy_triangles import noisy, triangles
from tests.support import REFERENCE, B, reference_triangle, triangle_of

METHODS = [mack, merz_wuthrich, glm, lambda t: glm(t, "gamma")] + [
    lambda t: bootstrap(t, 200),
    lambda t: bootstrap(t, 200, method="mack"),
    lambda t: simulate_one_year(t, 200),
]


def error(triangle, **choices):
    return mack(triangle, **choices).total["std_error"]


@pytest.mark.parametrize("name", REFERENCE)
def test_agrees_with_r(name):
    fit, expected = mack(reference_triangle(name)), REFERENCE[name]
    assert fit.total["reserve"] == pytest.approx(expected["reserve"], rel=1e-9)
    assert fit.total["std_error"] == pytest.approx(expected["mack_se"], rel=1e-9)
    assert list(fit.std_error) == pytest.approx(expected["mack_se_by_origin"], rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("name", ["gsc_paid", "raa", "genins", "mw2008"])
def test_log_linear_sigma_agrees_with_r(name):
    found = error(reference_triangle(name), last_sigma="log_linear")
    assert found == pytest.approx(REFERENCE[name]["mack_se_loglinear"], rel=1e-9)


def test_log_linear_trend_leaves_out_a_zero_sigma_that_r_takes_for_1e_minus_14():
    triangle, r = (f("medical_liability_counts") for f in (reference_triangle, REFERENCE.get))
    fit, rule = mack(triangle, last_sigma="log_linear"), mack(triangle)
    sigma = fit.by_development["sigma"].to_numpy()
    assert sigma[-2] == 0
    assert np.log(sigma[-1]) == pytest.approx(
        np.polyval(np.polyfit(range(20), np.log(sigma[:20]), 1), 21)
    )
    # R's error for the third origin is that rounding noise. Put back in the trend, it gives R's total.
    latest, volume = triangle.latest.iloc[2], fit.weights[:, -2].sum()
    noise = r["mack_se_by_origin"][2] / np.sqrt(latest + latest**2 / volume)
    last = np.exp(np.polyval(np.polyfit(range(21), np.log([*sigma[:20], noise]), 1), 21))
    added = (fit.total_std_error**2 - rule.total_std_error**2) * (last / sigma[-1]) ** 2
    assert np.sqrt(rule.total_std_error**2 + added) == pytest.approx(
        r["mack_se_loglinear"], rel=1e-9
    )


@pytest.mark.parametrize(("average", "tail"), [("simple", 1), ("volume", 1), ("volume", 1.05)])
def test_parts_averages_and_tail_agree_with_chainladder(average, tail):
    import chainladder as cl

    data = cl.Development(average=average).fit_transform(cl.load_sample("genins"))
    theirs = cl.MackChainladder().fit(
        cl.TailConstant(tail).fit_transform(data) if tail > 1 else data
    )
    ours = mack(reference_triangle("genins"), average=average, tail=tail, last_sigma="log_linear")
    totals = (theirs.total_process_risk_, theirs.total_parameter_risk_)
    assert list(ours.total_parts) == pytest.approx(
        [t.values[0, 0, 0, -1] for t in totals], rel=1e-6
    )
    assert np.hypot(*ours.parts.to_numpy().T) == pytest.approx(ours.std_error.to_numpy())


def test_a_given_tail_error_applies_to_the_whole_ultimate():
    triangle = triangle_of(B)
    ultimate = chain_ladder(triangle).total["ultimate"]
    variance = (1.05 * 10.6811) ** 2 + (0.02 * ultimate) ** 2 + 0.3**2 * ultimate
    found = error(triangle, tail=1.05, tail_std_error=0.02, tail_sigma=0.3)
    assert found == pytest.approx(np.sqrt(variance), rel=1e-5)


@pytest.mark.parametrize(
    ("rows", "reserve", "expected"),
    [
        (B, 138.7634, 10.6811),
        ([[90, 140, 160], [100, 150, 175], [110, 168, 192], [120, 175], [130]], 121.8108, 7.7624),
        (
            [[100, 200, 220, 230, 235], [110, 220, 250, 255], [120, 240, 270], [130, 260], [140]],
            258.5771,
            27.9317,
        ),
        ([[0, 0, 0, 0], *B], 138.7634, 10.6811),
    ],
)
def test_known_shapes(rows, reserve, expected):
    triangle = triangle_of(rows)
    assert list(mack(triangle).total[2:]) == pytest.approx([reserve, expected], abs=1e-4)
    assert len(mack(triangle).by_origin) == len(rows)
    for method in ("odp", "mack"):
        assert bootstrap(triangle, method=method).samples.mean() == pytest.approx(reserve, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_increments_give_the_same_results(method):
    increments = triangle_of([np.diff(row, prepend=0) for row in B], cumulative=False)
    assert method(increments).by_origin.equals(method(triangle_of(B)).by_origin)


def test_growth_from_zero_is_named_and_kept_in_the_factor():
    fit = mack(triangle_of([B[0], [0, 168, 192], *B[2:]]))
    assert fit.total["reserve"] == pytest.approx(254.0343, abs=1e-4)
    assert fit.by_development["ratios"][1] == 2
    assert "2002:1" in fit.notes[0]
    assert any("grow from zero" in warning for warning in model_warnings(fit, "paid"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[100, 150], [110]], "sigma of development 1 cannot"),
        ([[100, 150, 170], [110, 160], [120]], "sigma of development 2 cannot"),
        ([B[0], [110, -5, 192], *B[2:]], "sigma of development 2 .* negative at 2002:2"),
        ([*B[:3], [-130]], "sigma of development 1 .* origin 2004"),
    ],
)
def test_refuses_what_it_cannot_estimate_while_chain_ladder_answers(rows, message):
    triangle = triangle_of(rows)
    with pytest.raises(InputError, match=message):
        mack(triangle)
    assert np.isfinite(chain_ladder(triangle).total).all()


@pytest.mark.parametrize(
    "choices", [{"last_sigma": "loglinear"}, {"tail_sigma": -1}, {"tail_std_error": "0.1"}]
)
def test_refuses_a_bad_option(choices):
    with pytest.raises(InputError, match=next(iter(choices))):
        mack(triangle_of(B), **choices)


def test_a_tail_after_rising_factors_needs_its_errors():
    rising = triangle_of([[100, 110, 130, 170], [100, 112, 135], [100, 109], [100]])
    with pytest.raises(InputError, match="Give tail_sigma and tail_std_error"):
        mack(rising, tail=1.1)


def test_an_exclusion_leaves_future_process_variance_alone():
    triangle = reference_triangle("raa")
    highest = [(link_ratios(triangle)[column].idxmax(), column) for column in range(1, 8)]
    assert error(triangle, excluded_ratios=highest) == pytest.approx(15_273, abs=0.5)


def test_an_unknown_diagonal_is_the_same_as_leaving_its_ratios_out():
    whole = noisy(8)
    holed = triangle_of(np.where(whole.diagonals == 3, np.nan, whole.values))
    touching = [(2001 + i, j + 1) for i in range(4) for j in range(4) if i + j in (2, 3)]
    assert error(holed) == pytest.approx(error(whole, excluded_ratios=touching))


def test_a_selected_factor_moves_the_reserve_and_keeps_its_sigma():
    plain, chosen = mack(triangle_of(B)), mack(triangle_of(B), selected_factors={1: 2})
    assert chosen.ultimate[2004] == pytest.approx(130 * 2 * 367 / 318 * 180 / 175)
    assert chosen.by_development["sigma"].equals(plain.by_development["sigma"])
    assert "set by hand" in chosen.notes[0]


def test_residuals_are_standardised():
    residuals = mack(reference_triangle("raa")).residuals
    assert list((residuals**2).sum()[:8]) == pytest.approx([8, 7, 6, 5, 4, 3, 2, 1])
    assert residuals[9].isna().all()
    assert residuals[1].idxmax() == 1982


def test_a_stack_matches_its_members_and_marks_those_that_have_no_error():
    members = [noisy(6, seed) for seed in range(3)]
    stack = np.stack([t.values for t in members] + [members[0].values], axis=-1)
    stack[1, 0, -1] = -1
    model = fit_mack(stack, kernel.known_pairs(stack[..., 0]), members[0].last_column)
    assert model.total_std_error[:3] == pytest.approx([error(t) for t in members])
    assert np.isnan(model.total_std_error[3])


@given(triangles, st.sampled_from([1e-4, 37.0, 1e7]), st.sampled_from(METHODS))
def test_scaling_a_triangle_scales_its_results(triangle, factor, method):
    expected = method(triangle).summary().to_numpy() * factor
    scaled = method(triangle.scaled(factor)).summary().to_numpy()
    assert scaled == pytest.approx(expected, rel=1e-6, abs=1e-9 * expected.max())


def test_influence_finds_a_planted_outlier_even_after_screening():
    values = noisy(14).values.copy()
    values[4, 3:] *= 1.4
    triangle = triangle_of(values)
    screened, whole = ratio_influence(triangle, most=12), ratio_influence(triangle, most=200)
    assert screened.index[0] == "2005:3"
    assert list(screened.index[:5]) == list(whole.index[:5])
    without, plain = (chain_ladder(triangle, excluded_ratios=x) for x in (["2005:3"], []))
    assert screened["reserve"].iloc[0] == pytest.approx(
        without.total["reserve"] - plain.total["reserve"]
    )


def test_warnings_come_only_when_there_is_a_reason():
    triangle = noisy(12)
    increments = triangle.to_frame(cumulative=False).to_numpy()
    shocked = triangle_of(increments * np.where(triangle.diagonals == 9, 2, 1), cumulative=False)
    assert model_warnings(mack(triangle), "paid") == []
    assert "In 2010 the origins moved together" in model_warnings(mack(shocked), "paid")[0]
    assert "tail" in model_warnings(mack(triangle, tail=1.1, tail_std_error=0.001), "paid")[0]
    assert "stands at zero" in model_warnings(mack(triangle_of([*B[:3], [0]])), "paid")[0]
    exact = mack(triangle_of([[100, 200, 300, 330], [110, 220, 330], [120, 240], [130]]))
    assert "no scatter" in model_warnings(exact, "paid")[0]
