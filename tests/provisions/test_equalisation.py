import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cahier import InputError
from cahier.provisions import EqualisationTerms, equalisation_provision, project_account
from cahier.provisions.scheme_study import gsc_account


def plain_queue(results, caps, opening, release_years):
    """The twin of the kernel: each vintage is kept apart, and spent one at a time."""
    held, rows = dict(sorted(opening.items())), []

    def take(wanted):
        for vintage, left in held.items():
            held[vintage], wanted = max(left - wanted, 0), max(wanted - left, 0)
        return wanted

    for (year, result), cap in zip(results.items(), caps, strict=True):
        held[year] = max(result, 0)
        shortfall = take(max(-result, 0))
        released = sum(
            held.pop(vintage) for vintage in list(held) if vintage <= year - release_years
        )
        take(above := max(sum(held.values()) - cap, 0))
        rows.append(([shortfall, released, above, sum(held.values())], dict(held)))
    return rows


def test_the_annex_path_is_met_within_15():
    table = project_account(gsc_account(2021), 11_872).by_year
    np.testing.assert_allclose(table["closing"], [10_272, 8_200, 6_463, 4_472, 2_482], 0, 15)
    np.testing.assert_allclose(table["floor"], [6_925, 7_500, 7_500, 7_500, 7_500], 0, 1)
    np.testing.assert_allclose(table["cap"], [27_700, 30_000, 30_000, 30_000, 30_000], 0, 1)
    ratios = gsc_account(2021).statement()["combined_ratio"]
    np.testing.assert_allclose(ratios, [1.072, 1.082, 1.071, 1.08, 1.08], 0, 0.00051)


@given(
    st.lists(st.tuples(st.integers(-60, 60), st.integers(0, 150)), min_size=1, max_size=15),
    st.dictionaries(st.integers(2008, 2019), st.integers(0, 80), max_size=4),
    st.integers(1, 10),
)
def test_the_kernel_moves_money_as_a_queue_of_vintages_does(years, opening, release_years):
    results, caps = (pd.Series(c, range(2020, 2020 + len(years))) for c in zip(*years, strict=True))
    terms = EqualisationTerms(release_years=release_years)
    ours = equalisation_provision(results, caps, opening, terms)
    twin = plain_queue(results, caps, opening, release_years)
    for year, (moves, held) in zip(results.index, twin, strict=True):
        lines = ours.by_year.loc[year, ["shortfall", "released", "above_cap", "closing"]]
        np.testing.assert_allclose(lines, moves)
        np.testing.assert_allclose(ours.vintages.loc[year], [held.get(v, 0) for v in ours.vintages])


def test_a_vintage_leaves_in_its_tenth_year_and_is_shared_97_to_3():
    provision = equalisation_provision(
        pd.Series(0, range(2021, 2026)), 1000, {2013: 200, 2020: 100}
    )
    table = provision.by_year
    assert table["released"].tolist() == [0, 0, 200, 0, 0]
    np.testing.assert_allclose(table.loc[2023, ["to_insurer", "to_association"]], [194, 6])
    assert (provision.first_year_below_floor, provision.year_exhausted) == (2023, None)


def test_the_cap_applies_after_the_release():
    year = equalisation_provision(pd.Series({2021: 50}), 100, {2011: 30, 2020: 70}).by_year.loc[
        2021
    ]
    assert year[["released", "above_cap", "closing"]].tolist() == [30, 20, 100]


def test_the_contractual_basis_ignores_the_call_rate():
    table = project_account(gsc_account(2022), 0, EqualisationTerms(basis="contractual")).by_year
    assert table.loc[2022, ["floor", "cap"]].tolist() == [10_000, 40_000]


@pytest.mark.parametrize(
    ("results", "opening", "message"),
    [
        ({2021: 1, 2023: 1}, 0, "years that follow each other"),
        ({2021: 1, 2022: np.nan}, 0, "of 2022 is missing"),
        ({2021: 1}, {2021: 5}, "'2021' is not a year before 2021"),
        ({2021: 1}, -5, "is not a number of 0 or more"),
    ],
)
def test_bad_input_is_named(results, opening, message):
    with pytest.raises(InputError, match=message):
        equalisation_provision(pd.Series(results), 100, opening)


def test_a_floor_cannot_pass_the_cap():
    with pytest.raises(InputError, match="cannot pass the cap"):
        EqualisationTerms(floor=0.6, cap=0.5)
