import numpy as np
import pytest
from hypothesis import given

from cahier import InputError
from cahier.reserving import chain_ladder, glm
from tests.reserving.noisy_triangles import noisy, triangles
from tests.support import REFERENCE, B, reference_triangle, triangle_of

CASES = [(n, f) for n in REFERENCE for f in ("odp", "gamma") if f"glm_{f}" in REFERENCE[n]]


@pytest.mark.parametrize(("name", "family"), CASES)
def test_agrees_with_r(name, family):
    fit = glm(reference_triangle(name), family)
    found = {key: getattr(fit, key) for key in ("dispersion", "deviance", "null_deviance")}
    found |= fit.total[["reserve", "std_error"]].to_dict()
    assert found == pytest.approx(REFERENCE[name][f"glm_{family}"], rel=1e-6)


def test_coefficients_and_tests_are_those_that_sekle_prints():
    triangle = reference_triangle("gsc_paid")
    odp, gamma = glm(triangle), glm(triangle, "gamma")
    assert list(odp.coefficients.loc["origin 2021"]) == pytest.approx(
        [-0.14972, 0.06363, 0.0284], abs=1e-4
    )
    assert list(gamma.coefficients.loc["constant"])[:2] == pytest.approx(
        [9.18403, 0.17787], rel=4e-3
    )
    assert odp.tests["f_p"]["both"] / 7.774151e-26 == pytest.approx(1, rel=1e-3)
    assert gamma.tests["deviance_rise"]["both"] == pytest.approx(110.1934, rel=1e-3)


def test_dropping_the_origins_matches_a_refit():
    from scipy.stats import chi2
    from statsmodels.api import GLM, families

    triangle = noisy(7)
    fit, cells = glm(triangle), triangle.to_frame(cumulative=False).stack()
    design = np.eye(7)[cells.index.get_level_values(1) - 1]
    rise = GLM(cells.to_numpy(), design, families.Poisson()).fit().deviance - fit.deviance
    assert fit.tests["chi_square_p"]["origins"] == pytest.approx(chi2.sf(rise / fit.dispersion, 6))


@given(triangles)
def test_the_poisson_reserve_is_chain_ladder(triangle):
    assert list(glm(triangle).ultimate) == pytest.approx(list(chain_ladder(triangle).ultimate))


def test_zero_increments_are_observations():
    fit = glm(triangle_of([[100, 150, 150, 155], [110, 110, 134], [120, 175], [130]]))
    assert fit.total["reserve"] == pytest.approx(90.4135, abs=1e-4)


def test_a_negative_increment_costs_the_deviance_and_nothing_else():
    fit = glm(reference_triangle("raa"))
    assert (fit.total["reserve"], fit.dispersion) == pytest.approx((52_135.23, 983.635), abs=5e-3)
    assert np.isnan(fit.deviance)
    assert np.isfinite(fit.tests).all(axis=None)


def test_a_column_of_zeros_is_set_aside_with_a_note():
    fit = glm(reference_triangle("medical_liability_counts"))
    assert fit.total["reserve"] == pytest.approx(REFERENCE["medical_liability_counts"]["reserve"])
    assert "Development 22" in fit.notes[0]


@pytest.mark.parametrize("family", ["odp", "gamma"])
def test_an_origin_with_no_claim_stays_and_changes_nothing(family):
    fit = glm(triangle_of([[0, 0, 0, 0], *B]), family)
    assert len(fit.by_origin) == 5
    assert list(fit.total) == pytest.approx(list(glm(triangle_of(B), family).total))


def test_no_increment_is_invented_around_a_hole():
    values = noisy(6).values.copy()
    values[1, 1] = np.nan
    fit = glm(triangle_of(values))
    assert fit.degrees_of_freedom == 21 - 2 - 11
    assert "2002:2, 2002:3" in fit.notes[0]


@pytest.mark.parametrize(
    ("rows", "family", "message"),
    [
        (B, "poisson", "neither 'odp' nor 'gamma'"),
        ([[100, 150], [110]], "odp", "cannot fix 3 effects"),
        ([[100, 150, 175, 170], *B[1:]], "odp", "development 4 add up to zero or less"),
        ([B[0], [110, 110, 192], *B[2:]], "gamma", "zero or negative at 2002:2"),
        ([[100, 150, np.nan, 180], *B[1:]], "odp", "no increment of development 4 is known"),
        ([[0, 0, 0, 5], [0, 10, 30], [0, 12], [7]], "odp", "does not settle"),
    ],
)
def test_refusals(rows, family, message):
    with pytest.raises(InputError, match=message):
        glm(triangle_of(rows), family)
