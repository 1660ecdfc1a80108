import numpy as np
import pytest
from scipy import stats

from cahier import InputError
from cahier.reserving import bootstrap, chain_ladder, glm, mack, resampling
from cahier.reserving.distributions import Empirical, fitted_law
from cahier.reserving.synthetic_squares import synthetic_squares
from cahier.triangles import Triangle
from tests.reserving.noisy_triangles import noisy
from tests.support import REFERENCE, B, reference_triangle, triangle_of

FALLING = [[100, 150, 140, 138, 137], [110, 168, 150, 151], [120, 175, 170], [130, 190], [125]]


def plain_bootstrap(values, simulations, rng):
    """The textbook recipe: one pseudo-triangle at a time, and a gamma draw for each future cell."""
    n = len(values)

    def factors(c):
        return [c[: n - j - 1, j + 1].sum() / c[: n - j - 1, j].sum() for j in range(n - 1)]

    back, f = values.copy(), factors(values)
    for i in range(n):
        for j in reversed(range(n - i - 1)):
            back[i, j] = back[i, j + 1] / f[j]
    m = np.diff(back, prepend=0)
    e = ((np.diff(values, prepend=0) - m) / np.sqrt(m))[~np.isnan(m)]
    freedom = len(e) - (2 * n - 1)
    phi, pool = e @ e / freedom, e * np.sqrt(len(e) / freedom)
    for _ in range(simulations):
        pseudo = (m + rng.choice(pool, m.shape) * np.sqrt(m)).cumsum(axis=1)
        f = factors(pseudo)
        paths = [pseudo[i, n - i - 1] * np.cumprod([1, *f[n - i - 1 :]]) for i in range(1, n)]
        means = np.concatenate([np.diff(path) for path in paths])
        yield np.sign(means) @ rng.gamma(np.abs(means) / phi, phi)


@pytest.mark.parametrize(
    "choices",
    [{}, {"last_periods": 3}, {"excluded_ratios": [(1, 2), (3, 1)], "excluded_origins": [2]}],
)
def test_pseudo_triangles_are_refitted_on_the_ratios_that_were_chosen(choices):
    triangle = noisy(7)
    names = list(triangle.origins)
    choices = choices | {
        "excluded_ratios": [(names[row], step) for row, step in choices.get("excluded_ratios", ())],
        "excluded_origins": [names[row] for row in choices.get("excluded_origins", ())],
    }
    sampler = bootstrap(triangle, 1, **choices).sampler
    latest, to_ultimate = sampler._refitted(np.random.default_rng(3), 1)

    known = ~np.isnan(triangle.values)
    residuals = np.zeros(known.shape)
    residuals.T[known.T] = np.random.default_rng(3).choice(sampler.pool, known.sum())
    pseudo = (sampler.fitted + residuals * np.sqrt(sampler.dispersion * sampler.fitted)).cumsum(1)
    refit = chain_ladder(Triangle(np.where(known, pseudo, np.nan), triangle.first), **choices)
    ultimate = latest[:, 0] * to_ultimate[triangle.last_column, 0]
    np.testing.assert_allclose(ultimate, refit.ultimate, rtol=1e-12)


def test_the_fast_kernel_draws_from_the_law_of_its_plain_twin():
    triangle = noisy(7)
    plain = list(plain_bootstrap(triangle.values, 3_000, np.random.default_rng(1)))
    assert stats.ks_2samp(plain, bootstrap(triangle, 20_000).samples).pvalue > 0.01


@pytest.mark.parametrize("name", ["gsc_paid", "mw2008"])
def test_poisson_moments_are_those_of_r_s_glm(name):
    result, expected = bootstrap(reference_triangle(name), 40_000), REFERENCE[name]["glm_odp"]
    assert result.sampler.dispersion == pytest.approx(expected["dispersion"], rel=1e-6)
    assert result.total["reserve"] == pytest.approx(expected["reserve"], rel=0.003)
    assert result.total["std_error"] == pytest.approx(expected["std_error"], rel=0.015)
    assert result.total["reserve"] == pytest.approx(result.samples.mean())


def test_poisson_errors_by_origin_and_a_negative_increment():
    triangle = noisy(8)
    found = bootstrap(triangle, 40_000).std_error
    assert list(found) == pytest.approx(list(glm(triangle).std_error), rel=0.02)
    assert bootstrap(reference_triangle("raa"), 100).sampler.dispersion == pytest.approx(983.635)


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"average": "simple"},
        {"tail": 1.1, "tail_std_error": 0.02},
        {"excluded_origins": [2003]},
        {"selected_factors": {1: 2.5}},
    ],
)
def test_choices_carry_through_both_bootstraps(choices):
    triangle = noisy(8)
    formula, drawn = mack(triangle, **choices), bootstrap(triangle, 30_000, 0, "mack", **choices)
    assert drawn.summary().to_numpy() == pytest.approx(formula.summary().to_numpy(), rel=0.02)
    poisson = bootstrap(triangle, **choices)
    assert poisson.total["reserve"] == pytest.approx(formula.total["reserve"], rel=0.01)
    assert bool(poisson.notes) == ("tail" in choices)


@pytest.mark.parametrize("method", ["odp", "mack"])
def test_a_factor_set_by_hand_holds_when_no_ratio_is_left_behind_it(method):
    triangle, choices = noisy(6), {"excluded_ratios": ["2001:5"], "selected_factors": {5: 1.2}}
    result = bootstrap(triangle, method=method, **choices)
    expected = chain_ladder(triangle, **choices).total["reserve"]
    assert result.total["reserve"] == pytest.approx(expected, rel=0.01)
    assert "o link ratio" in result.notes[0]


def test_an_excluded_jump_leaves_the_dispersion():
    values = noisy(8).values.copy()
    values[2, 3:] += 2_000
    kept, left = (
        bootstrap(triangle_of(values), 10, excluded_ratios=x).sampler for x in ([], ["2003:3"])
    )
    assert kept.dispersion > 50
    assert left.dispersion < 15  # the generator's is 5


def test_falling_amounts_go_to_mack_s_bootstrap():
    triangle = triangle_of(FALLING)
    with pytest.raises(InputError, match="development 3, 4, 5 add up .*method='mack'"):
        bootstrap(triangle)
    found = bootstrap(triangle, 40_000, method="mack").total
    assert list(found) == pytest.approx(list(mack(triangle).total), rel=0.02)


@pytest.mark.parametrize("method", ["odp", "mack"])
def test_the_draws_depend_on_the_seed_and_not_on_the_workers(method, monkeypatch):
    monkeypatch.setattr(resampling, "_CELLS_WORTH_THREADS", 0)
    one, two, other = (
        bootstrap(triangle_of(B), 4_500, seed, method, jobs=jobs)
        for seed, jobs in ((0, 1), (0, 2), (1, 1))
    )
    assert np.array_equal(one.samples, two.samples)
    assert one.by_origin.equals(two.by_origin)
    assert len(np.intersect1d(one.samples, other.samples)) == 0


@pytest.mark.parametrize("method", ["odp", "mack"])
def test_paths_start_at_the_latest_amount_and_end_on_the_origin_s_law(method):
    triangle = noisy(6)
    result = bootstrap(triangle, 20_000, method=method, tail=1.05)
    paths = result.paths(2005, 20_000)
    assert list(paths.columns) == [2, 3, 4, 5, 6, 7]
    assert (paths[2] == triangle.latest[2005]).all()
    assert paths[7].mean() == pytest.approx(result.ultimate[2005], rel=0.002)
    assert paths[7].std() == pytest.approx(result.std_error[2005], rel=0.03)


@pytest.mark.parametrize("method", ["odp", "mack"])
def test_a_triangle_with_no_noise_gives_its_reserve_every_time(method):
    triangle = triangle_of([[100, 200, 300, 330], [110, 220, 330], [120, 240], [130]])
    result = bootstrap(triangle, 600, method=method)
    assert result.samples == pytest.approx(chain_ladder(triangle).total["reserve"])


def test_says_when_one_draw_makes_the_variance():
    result = bootstrap(triangle_of([B[0], [0, 168, 192], *B[2:]]))
    assert "trust its quantiles" in result.notes[-1]
    assert bootstrap(triangle_of(B)).notes == ()


@pytest.mark.parametrize(
    "options", [{"simulations": 0}, {"simulations": 1e3}, {"seed": -1}, {"method": "gamma"}]
)
def test_refuses_a_bad_option(options):
    with pytest.raises(InputError, match=next(iter(options))):
        bootstrap(triangle_of(B), **options)


def test_risk_measures_and_their_errors_on_a_known_law():
    count, level = 200_000, 0.99
    draws = Empirical(np.random.default_rng(0).exponential(size=count))
    found = draws.risk_measures((level,)).iloc[0]
    assert found["var_error"] == pytest.approx(np.sqrt(level / (1 - level) / count), rel=0.25)
    assert found["tvar_error"] == pytest.approx(np.sqrt((1 + level) / (1 - level) / count), rel=0.1)
    assert found["var"] == pytest.approx(np.log(100), abs=3 * found["var_error"])
    assert found["tvar"] == pytest.approx(np.log(100) + 1, abs=3 * found["tvar_error"])
    running = draws.convergence(level)
    assert running.iloc[-1].equals(found.rename(count))
    assert running["var_error"].isna().equals(running.index.to_series() < 500)


def test_fitted_laws_agree_with_scipy():
    law = fitted_law(100, 30)
    twin = stats.lognorm(law.logarithm.std_error, scale=np.exp(law.logarithm.mean))
    assert (twin.mean(), twin.std()) == pytest.approx((100, 30))
    assert (law.quantile(0.995), law.cdf(80)) == pytest.approx((twin.ppf(0.995), twin.cdf(80)))
    with pytest.raises(InputError, match="0.995 for 99.5"):
        law.quantile(99.5)


@pytest.mark.parametrize("mean", [-50, 0, 5])
def test_a_reserve_below_its_error_gets_the_normal_law_and_a_note(mean):
    law = fitted_law(mean, 500)
    assert law.quantile(0.995) == pytest.approx(stats.norm(mean, 500).ppf(0.995))
    assert "normal law replaces" in law.notes[0]


def test_synthetic_prices_drift_from_the_seventh_calendar_year():
    flat, rising = (np.diff(synthetic_squares(3, drift=d), axis=1, prepend=0) for d in (0, 0.1))
    assert (rising / flat)[2, 3:6, 0] == pytest.approx([1, 1.1, 1.21])
