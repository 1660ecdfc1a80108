from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from cahier import InputError
from cahier.disability import laboratory as lab
from cahier.disability import read_continuance
from cahier.disability.estimators import Insurer, continuance_shocks, incidence_shocks, scores
from cahier.disability.laboratory import Laboratory, Worlds
from cahier.disability.worlds import simulate_worlds
from cahier.reserving import chain_ladder
from tests.support import reference_triangle, triangle_of

FULL = Laboratory()


@pytest.fixture(scope="module")
def worlds():
    return simulate_worlds(FULL, 500)


def figures(laboratory, worlds):
    insurer = Insurer(laboratory, worlds)
    sums = {
        f.name: getattr(worlds, f.name).reshape(len(worlds.paid), -1).sum(1) for f in fields(Worlds)
    }
    sums["open_in_october"] = worlds.open[..., 9].sum(axis=1)
    sums["february_cell"] = worlds.triangle[:, 25, 1]
    parts = [
        pd.DataFrame(sums),
        insurer.open_claims(),
        insurer.late_claims()[["incidence", "reporting_pattern"]],
    ]
    return pd.concat(parts, axis=1)


@pytest.mark.parametrize("surge", [0, 0.5])
def test_counts_by_cell_have_the_law_of_claims_drawn_one_by_one(surge):
    small = Laboratory(FULL.population // 100, surge=surge)
    generator = np.random.default_rng(1)
    plain = [lab.observe(small, lab.draw_claims(small, generator)) for _ in range(400)]
    slow, fast = figures(small, Worlds.joined(plain)), figures(small, simulate_worlds(small, 400))
    assert ((slow.mean() - fast.mean()).abs() < 4 * np.hypot(slow.sem(), fast.sem())).all()
    assert (slow.std() / fast.std()).between(0.82, 1.22).all()


def test_the_reserve_by_cell_is_the_sum_of_each_claims_own():
    claims = lab.draw_claims(FULL, np.random.default_rng(0))
    elapsed = lab.months_to_closing(claims["day"])
    reported = claims["day"] + 0.5 + claims["delay"] < lab.CLOSING
    running = reported & (claims["months"] > elapsed) & (claims["day"] >= lab.LAST_YEAR)
    each = FULL.continuance.coefficient(claims["age"][running], 3 + elapsed[running])
    by_cell = Insurer(FULL, lab.observe(FULL, claims)).open_claims()["claim_by_claim"]
    assert by_cell.item() == pytest.approx(each.sum(), rel=2e-4)
    assert claims["delay"].quantile([0.25, 0.5, 0.75, 0.9]).round().tolist() == [48, 60, 75, 93]


def test_the_same_seed_gives_the_same_worlds_on_any_number_of_workers():
    one, two = (simulate_worlds(FULL, 60, seed=3, jobs=jobs) for jobs in (1, 2))
    assert np.array_equal(one.late_cost, two.late_cost)


def test_worlds_without_costs_have_the_same_counts():
    laboratory = Laboratory(surge=0.3)
    whole, counted = (simulate_worlds(laboratory, 30, 4, costs=costs) for costs in (True, False))
    pd.testing.assert_frame_equal(
        Insurer(laboratory, counted).late_counts(), Insurer(laboratory, whole).late_counts()
    )
    assert np.isnan(counted.late_cost).all()


def test_chain_ladder_on_the_printed_triangle():
    year = chain_ladder(reference_triangle("incapacity_reported_counts")).by_origin.tail(12).sum()
    assert (round(year["ultimate"]), round(year["reserve"])) == (270_053, 52_720)


def test_the_stack_is_chain_ladder_on_each_world(worlds):
    triangle = triangle_of(np.where(lab.KNOWN, worlds.triangle[7], np.nan))
    late = Insurer(FULL, worlds).late_counts()["chain_ladder"][7]
    assert late == pytest.approx(chain_ladder(triangle).total["reserve"])


def test_no_estimate_looks_at_the_truth(worlds):
    blind = replace(
        worlds, reported_cost=0 * worlds.paid, late_count=0 * worlds.paid, late_cost=0 * worlds.paid
    )
    for method in (Insurer.open_claims, Insurer.late_claims):
        seen, unseen = (method(Insurer(FULL, w)).drop(columns="truth") for w in (worlds, blind))
        pd.testing.assert_frame_equal(seen, unseen)


def test_claim_by_claim_has_no_bias_with_the_true_table(worlds):
    score = scores(Insurer(FULL, worlds).open_claims()).loc["claim_by_claim"]
    assert abs(score["bias"]) < min(0.005, 4 * score["bias_error"])
    assert score["error"] == pytest.approx(np.hypot(score["bias"], score["spread"]))


def test_late_claims_meet_the_memoir_and_the_reporting_pattern_beats_both(worlds):
    late = Insurer(FULL, worlds).late_claims()
    printed = pd.DataFrame(
        {
            "truth": [349_984, 2_462],
            "chain_ladder": [383_438, 24_983],
            "incidence": [421_542, 4_355],
        }
    )
    np.testing.assert_allclose(late[printed.columns].mean(), printed.loc[0], rtol=0.02)
    np.testing.assert_allclose(late[printed.columns].std(), printed.loc[1], rtol=0.1)
    errors = scores(late)["error"]
    assert errors["reporting_pattern"] < 0.2 * errors.drop("reporting_pattern").min()


def test_shocks_meet_the_memoir(worlds):
    added = incidence_shocks(FULL, worlds)["incidence"] * worlds.late_count.mean()
    assert added["+10.0%"] - added["+0.0%"] == pytest.approx(72_901 - 46_517, rel=1e-3)
    bias = continuance_shocks(FULL, worlds)
    # The memoir's steps of 41,559 months for 5 % put its unshocked cost at 1,651,435.
    by_band = (1_795_007 - 1_651_435) / (20 * 41_559)
    assert bias.loc["By age band", "reserve_scaled"] == pytest.approx(by_band, abs=0.005)
    assert (bias["exits_lowered"].iloc[:5].diff().diff().dropna() > 0).all()


def test_a_table_too_short_for_the_deferred_period_is_refused():
    table = read_continuance(pd.DataFrame({"age": [40], 0: 100, 1: 60, 2: 40}))
    with pytest.raises(InputError, match="runs to month 6"):
        Laboratory(continuance=table)
