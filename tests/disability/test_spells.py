import pandas as pd
import pytest

from cahier import InputError
from cahier.disability import read_spells

HEADER = (
    "Date de naissance;Date de survenance;Premier jour indemnisé;Date de sortie;Motif de sortie"
)
ROWS = {
    "sound": "15/06/1980;14/06/2020;24/06/2020;14/07/2020;Reprise",
    "duplicate": "15/06/1980;14/06/2020;24/06/2020;14/07/2020;Reprise",
    "open": "01/01/1970;01/12/2021;01/12/2021;;En cours",
    "closed_after_valuation": "01/01/1970;21/12/2021;21/12/2021;15/03/2022;Reprise",
    "before_the_period": "01/01/1970;22/12/2019;22/12/2019;21/01/2020;Invalidité",
    "odd_age": "01/01/1654;01/03/2020;01/03/2020;05/03/2020;Reprise",
    "unreadable": "01/01/1970;soon;01/03/2020;05/03/2020;Reprise",
    "no_exit_date": "01/01/1970;01/03/2020;01/03/2020;;Reprise",
    "entry_before_occurrence": "01/01/1970;01/03/2020;01/02/2020;05/03/2020;Reprise",
    "outside_period": "01/01/1970;01/03/2019;01/03/2019;05/03/2019;Reprise",
    "exit_before_entry": "01/01/1970;01/03/2020;20/03/2020;05/03/2020;Reprise",
    "zero_length": "01/01/1970;01/03/2020;05/03/2020;05/03/2020;Reprise",
}
PERIOD = {"valuation_date": "2021-12-31", "observed_from": "2020-01-01"}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "arrets.csv").write_text("\n".join([HEADER, *ROWS.values()]), encoding="utf-8")
    return tmp_path / "arrets.csv"


def test_every_row_is_counted_under_its_rule(path):
    spells = read_spells(path, **PERIOD)
    counts = spells.cleaning["rows"]
    assert counts[counts > 0].to_dict() == {r: 1 for r in ROWS if r in counts} | {"open": 2}
    assert spells.cleaning.loc["zero_length", "first_rows"] == "13"
    assert spells.frame[["entry", "exit", "closed", "incident"]].to_numpy().tolist() == [
        [10, 30, True, True],
        [10, 30, True, True],
        [0, 30, False, True],
        [0, 10, False, True],
        [10, 30, True, False],
        [0, 4, True, True],
    ]
    assert list(spells.by_age["age"]) == [39, 39, 51, 51, 49]


def test_duplicates_go_only_on_request_and_truncation_can_be_ignored(path):
    assert len(read_spells(path, drop_duplicates=True, **PERIOD).frame) == 5
    untruncated = read_spells(path, left_truncation=False, **PERIOD).frame
    assert len(untruncated) == 9
    assert not untruncated["entry"].any()


def test_the_valuation_date_is_never_guessed(path):
    with pytest.raises(InputError, match=r"line 4.*Give valuation_date"):
        read_spells(path)


def plain_file(**more):
    dates = {"birth_date": "1980-01-01", "occurrence_date": "2020-01-01", "exit_date": "2020-03-01"}
    return pd.DataFrame(dates | more, index=range(2))


def test_outcome_codes_are_mapped_or_refused():
    file = plain_file(outcome=[0, 2])
    with pytest.raises(InputError, match="spell_outcomes"):
        read_spells(file)
    closed = read_spells(file, outcomes={"0": "open", "2": "closed"}).frame["closed"]
    assert list(closed) == [False, True]


def test_optional_columns():
    file = plain_file(franchise=[3, 30], sexe=[1, 2], nature=["AT", "maladie"], IJ=[10, None])
    frame = read_spells(file).frame
    assert frame[["entry", "sex", "cause"]].to_numpy().tolist() == [
        [3, "male", "accident"],
        [30, "female", "illness"],
    ]
    assert frame["monthly_benefit"].iloc[0] == pytest.approx(304.375)


def test_a_bare_file_says_what_it_cannot_show():
    notes = " ".join(read_spells(plain_file()).notes)
    assert "no entry date" in notes
    assert "no open spell" in notes


def test_segments_and_an_unusable_file():
    file = plain_file(segment=["A", "B"])
    assert read_spells(file, segment="B").cleaning.loc["other_segment", "rows"] == 1
    with pytest.raises(InputError, match="It holds 'A', 'B'"):
        read_spells(file, segment="C")
    with pytest.raises(InputError, match="exit before the occurrence: 2"):
        read_spells(plain_file(exit_date="2019-01-01"))
