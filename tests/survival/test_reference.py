import numpy as np
import pandas as pd
import pytest

from cahier import InputError
from cahier.survival import reference, reference_table

AGES = [60, 61, 62]


def test_the_period_tables_are_the_unshifted_ones():
    """The published tables have 85,538 men and 93,329 women alive at 60, of 100,000 born."""
    alive = [(1 - reference_table(n).by_age().loc[:59]).prod() for n in ("TH 00-02", "tf00_02")]
    assert alive == pytest.approx([0.85538, 0.93329], abs=5e-5)
    assert reference_table("T00-02").at(60, sex=[0, 1]).tolist() == [0.01146, 0.00468]
    assert reference_table("TH00-02").at([110, 140]).tolist() == [1, 1]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_shipped_tables_are_what_pymort_reads():
    from pymort import MortXML

    rates, survivors = (MortXML.from_id(n).Tables[0].Values["vals"] for n in (1580, 1577))
    np.testing.assert_array_equal(reference._shipped(1580)[0], rates)
    expected = reference.from_survivors(survivors.unstack())
    pd.testing.assert_frame_equal(reference._shipped(1577), expected, check_names=False)


def test_a_generation_table_follows_the_year_of_birth():
    table = reference_table("TGH05")
    assert table.at(95, 1950) == pytest.approx(1 - 21655 / 25627)
    assert table.at(30, 2020) == table.at(30, 2005)
    assert np.isnan(table.at([40, 100], [1950, 1890])).all(), "before 1996, and before 1900"
    assert table.by_age(1950).index[0] == 46
    with pytest.raises(InputError, match="each generation"):
        table.at(60)
    with pytest.raises(InputError, match="each sex"):
        reference_table("T00-02").by_age()


def test_series_are_matched_by_label():
    age, sex = pd.Series({"a": 60, "b": 80}), pd.Series({"b": 1, "a": 0})
    assert reference_table("T00-02").at(age, sex=sex).tolist() == [0.01146, 0.03749]


@pytest.mark.parametrize(
    "columns",
    [
        {"age": AGES, "qx": [0.1, 0.5, 1]},
        {"x": [*AGES, 63], "lx": [1000, 900, 450, 0]},
        {"Âge": [*AGES, 63], "TD 88-90": [1, 0.9, 0.45, 0]},
        {"Âge": AGES[::-1], "Ma table": ["100%", "50%", "10%"]},
        {"age": AGES, "claim_rate": [0.1, 0.5, 1], "lapse_rate": 0.2},
    ],
)
def test_rates_and_survivors_give_the_same_table(columns):
    rates = reference_table(pd.DataFrame(columns)).by_age()
    assert rates.to_dict() == pytest.approx({60: 0.1, 61: 0.5, 62: 1})


def test_a_table_that_stops_early_has_no_rate_beyond():
    table = reference_table(pd.DataFrame({"age": AGES, "lx": [1000, 900, 450]}))
    np.testing.assert_allclose(table.at([59, 61, 62, 99]), [np.nan, 0.5, np.nan, np.nan])


def test_generations_across_down_or_by_calendar_year():
    wide = pd.DataFrame({"age": AGES, 1950: [100, 90, 45], 1951: [100, 95, 76]})
    long = pd.DataFrame({"age": [60, 61] * 2, "generation": [1950, 1950, 1951, 1951]})
    long["qx"] = [0.1, 0.5, 0.05, 0.2]
    by_year = long.assign(year=long["age"] + long.pop("generation"))
    for frame in (wide, long.assign(generation=by_year["year"] - long["age"]), by_year):
        rates = reference_table(frame).at([[60], [61]], [1950, 1951])
        np.testing.assert_allclose(rates, [[0.1, 0.05], [0.5, 0.2]])


def test_the_sexes_across_or_down():
    wide = pd.DataFrame({"age": [60, 61], "Hommes": [0.2, 0.3], "Femmes": [0.1, 0.15]})
    long = pd.DataFrame({"age": [60, 61] * 2, "sex": list("FFMM"), "qx": [0.1, 0.15, 0.2, 0.3]})
    for frame in (wide, long):
        assert reference_table(frame).at(61, sex=[0, 1]).tolist() == [0.3, 0.15]


def test_a_table_by_policy_year_starts_at_duration_0():
    table = reference_table(pd.DataFrame({"policy_year": [1, 2], "lapse_rate": [0.2, 0.1]}))
    assert (table.scale, table.at([0.5, 1.5]).tolist()) == ("duration", [0.2, 0.1])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"age": [60, 62], "qx": 0.1}, "no row for 61"),
        ({"age": [60, 60], "qx": 0.1}, "row 2.*comes twice"),
        ({"age": AGES, "qx": [5, 6, 7]}, "row 1.*not a rate"),
        ({"age": AGES, "per mille": [5, 6, 7]}, "row 1.*not a rate"),
        ({"age": AGES, "lx": [100, 101, 50]}, "survivors rise at 61"),
        ({"age": AGES, "a": 0.1, "b": 0.2}, "no column for rate"),
        ({"age": AGES, "qx": 0.1, "sex": "?"}, "not a sex"),
    ],
)
def test_a_doubtful_file_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        reference_table(pd.DataFrame(columns))
