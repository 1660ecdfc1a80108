from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from cahier import InputError
from cahier.smoothing import graduate
from cahier.smoothing.goodness import fit_tests
from tests.smoothing.test_graduation import EVENTS, EXPOSURE, LINE

ACTUAL = np.array([25, 23, 26, 22, 15, 17, 18, 24, 21, 22])


def test_chi_square_signs_and_total_match_scipy():
    table = fit_tests(ACTUAL, np.full(10, 20), degrees_of_freedom=2.5).by_test
    statistic = ((ACTUAL - 20) ** 2 / 20).sum()
    assert table.loc["chi_square"].tolist() == pytest.approx(
        [statistic, 7.5, stats.chi2.sf(statistic, 7.5)]
    )
    assert table.loc["signs"].tolist() == pytest.approx([7, 5, stats.binomtest(7, 10).pvalue])
    assert table.loc["actual_to_expected"].tolist() == pytest.approx(
        [213 / 200, 1, 2 * stats.poisson.sf(212, 200)]
    )


def test_runs_match_a_count_of_every_order():
    runs = [
        1 + np.count_nonzero(np.diff(np.isin(range(10), minus)))
        for minus in combinations(range(10), 3)
    ]
    row = fit_tests(ACTUAL, np.full(10, 20)).by_test.loc["runs"]
    assert row.tolist() == pytest.approx([3, np.mean(runs), np.mean(np.array(runs) <= 3)])


def test_thin_ages_are_pooled_and_too_few_give_no_verdict():
    tests = fit_tests([0, 9, 8, 4, 0], [1, 8, 6, 2, 1], degrees_of_freedom=2)
    assert tests.deviations.to_dict() == {0: 0, 2: 1}
    assert tests.by_test["p_value"].isna().tolist() == [True, True, True, False]


def test_too_much_smoothing_is_rejected():
    stiff = graduate(EVENTS, EXPOSURE, penalty=1e7)
    assert {"chi_square", "runs"} <= set(
        fit_tests(EVENTS, stiff.expected, stiff.degrees_of_freedom).failed
    )


def test_a_true_table_is_rejected_about_once_in_twenty():
    expected = (EXPOSURE * LINE["hazard"]).to_numpy()
    samples = np.random.default_rng(0).poisson(expected, (200, len(expected)))
    rejected = np.mean(
        [fit_tests(sample, expected).by_test["p_value"] < 0.05 for sample in samples], axis=0
    )
    assert ((rejected > 0.005) & (rejected < 0.09)).all()


def test_unknown_counts_are_refused():
    with pytest.raises(InputError, match="unknown at 1"):
        fit_tests([1, 2], [1, np.nan])
