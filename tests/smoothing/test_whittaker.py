from fractions import Fraction
from math import comb

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cahier import InputError
from cahier.smoothing import moving_average, whittaker, whittaker_henderson
from cahier.smoothing.goodness import fidelity_sum
from cahier.survival.synthetic import printed_rates


def exact_type_a(values, order, penalty):
    """The normal equations in rational numbers, where nothing is lost."""
    size = len(values)
    rows = [[Fraction(i == j) for j in range(size)] + [Fraction(values[i])] for i in range(size)]
    signs = [(-1) ** k * comb(order, k) for k in range(order + 1)]
    for start in range(size - order):
        for i, a in enumerate(signs):
            for j, b in enumerate(signs):
                rows[start + i][start + j] += penalty * a * b
    for i in range(size):
        rows[i] = [cell / rows[i][i] for cell in rows[i]]
        for j in range(size):
            if j != i and (times := rows[j][i]):
                rows[j] = [a - times * b for a, b in zip(rows[j], rows[i], strict=True)]
    return [float(row[-1]) for row in rows]


def plain(values, weights, penalty_matrix):
    hat = np.linalg.solve(np.diag(weights) + penalty_matrix, np.diag(weights))
    return hat @ values, np.trace(hat)


def squared_differences(size, order):
    differences = np.diff(np.eye(size), order, axis=0)
    return differences.T @ differences


def test_the_annex_is_reproduced_with_the_memoirs_settings():
    annex = printed_rates("unemployment")
    result = whittaker_henderson(annex["crude"], order=16, penalty=2000)
    np.testing.assert_allclose(result.smoothed, annex["smoothed"], rtol=0, atol=5e-5)
    assert "taken as consecutive" in result.notes[0]
    assert fidelity_sum(annex["crude"], annex["smoothed"]) == pytest.approx(0.402, abs=5e-4)


def test_order_16_keeps_its_digits():
    crude = printed_rates("unemployment")["crude"].tolist()
    smoothed = whittaker_henderson(crude, order=16, penalty=2000).smoothed
    np.testing.assert_allclose(smoothed, exact_type_a(crude, 16, 2000), rtol=0, atol=1e-9)


@given(st.integers(6, 300), st.integers(1, 4), st.floats(0.01, 1e4))
def test_blocks_match_the_normal_equations(size, order, penalty):
    values, weights = np.random.default_rng(size).uniform(0.1, 2, (2, size))
    weights[3] = 0
    result = whittaker_henderson(values, weights, order, penalty)
    smoothed, trace = plain(values, weights, penalty * squared_differences(size, order))
    np.testing.assert_allclose(result.smoothed, smoothed, atol=1e-7)
    assert result.degrees_of_freedom == pytest.approx(trace, rel=1e-6)
    assert weights @ result.smoothed == pytest.approx(weights @ values)


@pytest.mark.parametrize("shape", [(9, 20), (30, 7)])
def test_two_dimensions_match_the_kronecker_formula(shape):
    values, weights = np.random.default_rng(0).uniform(0.1, 2, (2, *shape))
    frame = pd.DataFrame(values, range(30, 30 + shape[0]))
    result = whittaker_henderson(frame, weights, order=(2, 3), penalty=(5, 40))
    down = np.kron(squared_differences(shape[0], 2), np.eye(shape[1]))
    across = np.kron(np.eye(shape[0]), squared_differences(shape[1], 3))
    smoothed, trace = plain(values.ravel(), weights.ravel(), 5 * down + 40 * across)
    np.testing.assert_allclose(result.smoothed, smoothed.reshape(shape))
    assert result.degrees_of_freedom == pytest.approx(trace)
    assert result.smoothed.index.equals(frame.index)


@pytest.mark.parametrize("shape", [(200, 1), (20, 15)])
def test_cholesky_agrees_with_qr_at_the_stiffest_system_that_it_takes(shape, monkeypatch):
    values = pd.DataFrame(np.random.default_rng(0).random(shape)).squeeze()
    penalty = 0.99 * whittaker._MILD / 4**3 / values.ndim
    quick = whittaker_henderson(values, order=3, penalty=penalty)
    monkeypatch.setattr(whittaker, "_MILD", 0)
    careful = whittaker_henderson(values, order=3, penalty=penalty)
    assert 0 < np.abs(quick.smoothed - careful.smoothed).to_numpy().max() < 1e-12
    assert quick.degrees_of_freedom == pytest.approx(careful.degrees_of_freedom, rel=1e-11)


def test_the_limits_are_the_data_and_the_least_squares_polynomial():
    values, ages = np.random.default_rng(0).random(30), np.arange(30)
    np.testing.assert_allclose(whittaker_henderson(values, penalty=0).smoothed, values)
    parabola = np.polyval(np.polyfit(ages, values, 2), ages)
    np.testing.assert_allclose(
        whittaker_henderson(values, None, 3, 1e18).smoothed, parabola, atol=1e-6
    )


def test_weights_are_matched_by_label_and_blanks_are_filled_in():
    values = pd.Series([1, 2, np.nan, 4, 50], range(40, 45))
    weights = pd.Series([0, 1, np.nan, 1, 1], range(44, 39, -1))
    np.testing.assert_allclose(whittaker_henderson(values, weights).smoothed, [1, 2, 3, 4, 5])


def test_a_negative_smoothed_rate_is_pointed_out():
    assert "negative" in whittaker_henderson([0, 0, 0, 0, 1]).notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": 4}, "than the 4 given"),
        ({"order": 1.5}, "whole number"),
        ({"order": (2, 2)}, "order ="),
        ({"penalty": -1}, "0 or more"),
        ({"penalty": 1e40}, "precision"),
        ({"weights": [1, -1, 1, 1]}, "negative or unknown at 1"),
        ({"weights": [1, 0, 0, 0]}, "Too few values"),
        ({"weights": [1, 1]}, "shape"),
        ({"weights": pd.Series(1, range(1, 5))}, "in one table only"),
        ({"values": [1, np.inf, 2, 3]}, "infinite at 1"),
        ({"values": ["a", "b", "c"]}, "of numbers"),
        ({"values": pd.Series([1, 2, 3], [5, 5, 6])}, "come twice"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        whittaker_henderson(**{"values": [1, 3, 2, 4]} | arguments)


def test_a_moving_average_stops_short_of_the_ends():
    np.testing.assert_allclose(moving_average([1, 2, 6, 4]), [np.nan, 3, 4, np.nan])
    with pytest.raises(InputError, match="half_width"):
        moving_average([1, 2], -1)
