from types import SimpleNamespace

import pytest

from cahier import InputError
from cahier.triangles.study import reserving_data
from tests.support import B, frame_of


def data_of(**parameters):
    return reserving_data(SimpleNamespace(**parameters), {})


def test_a_users_triangle_borrows_nothing_from_the_sample():
    data = data_of(triangle=frame_of(B))
    assert (data.provenance, data.premiums, data.prior_ultimate, data.incurred, data.unit) == (
        "user",
        *[None] * 4,
    )


def test_users_premiums_do_not_apply_to_the_sample():
    with pytest.raises(InputError, match="without triangle or ledger"):
        data_of(premiums="p.csv")


def test_a_premium_column_beside_the_triangle_and_a_prior():
    data = data_of(
        triangle=frame_of(B).assign(Primes=[200, 210, 220, 230]), expected_loss_ratio=0.5
    )
    assert list(data.prior_ultimate) == [100, 105, 110, 115]


def test_premiums_in_another_unit_are_questioned():
    assert "same unit" in data_of(triangle=frame_of(B).assign(premium=2e5)).notes[0]


def test_an_incurred_triangle_must_match():
    with pytest.raises(InputError, match="incurred_triangle"):
        data_of(triangle=frame_of(B), incurred_triangle=frame_of(B, first=2002))
