from datetime import date

import pytest

from cahier.inputs.dates import date_readings, serial_date
from cahier.inputs.numerals import number_readings
from cahier.inputs.periods import parse_period


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("10 141,50", None, 10141.5),
        ("10\u00a0141,50", None, 10141.5),
        ("10\u202f141,50", None, 10141.5),
        ("10,141.50", 10141.5, None),
        ("10.141,50", None, 10141.5),
        ("10'141.50", 10141.5, None),
        ("10,141", 10141, 10.141),
        ("0,141", None, 0.141),
        ("1,234,567", 1234567, None),
        ("(1 200)", -1200, -1200),
        ("1 200-", -1200, -1200),
        ("\u22125", -5, -5),
        ("12 €", 12, 12),
        ("-$12.5", -12.5, None),
        ("84,4 %", None, pytest.approx(0.844)),
        ("1,5E+03", None, 1500),
        *[
            (text, None, None)
            for text in ("12 k€", "1 23", "--5", "(5", "inf", "1e999", "1,2,3", "٣", True)
        ],
    ],
)
def test_numbers(text, with_point, with_comma):
    assert number_readings(text) == (with_point, with_comma)


@pytest.mark.parametrize(
    "text",
    [
        "2021-12-31",
        "2021-12-31T23:59:59+01:00",
        "2021/12/31 08:00",
        "31DEC2021",
        "31DEC2021:00:00:00",
        "31-Dec-21",
        "20211231",
        20211231.0,
        "31 décembre 2021",
        "vendredi 31 déc. 2021",
        "Dec 31, 2021",
    ],
)
def test_dates_with_one_reading(text):
    assert date_readings(text) == (date(2021, 12, 31),) * 2


def test_dates_with_two_readings_or_none():
    assert date_readings("01/02/2021") == (date(2021, 2, 1), date(2021, 1, 2))
    assert date_readings("31.12.2021 14:30") == (date(2021, 12, 31), None)
    assert date_readings("2021-02-30") == date_readings("3 jui 2021") == (None, None)


def test_a_year_is_not_an_excel_serial():
    assert serial_date("44561") == date(2021, 12, 31)
    assert serial_date("2021") is None


@pytest.mark.parametrize(
    ("label", "spellings"),
    [
        (2021, ["2021", 2021.0, "AY 2021", "2020/2021", "2 021", "2021,00"]),
        ("2021Q3", ["2021Q3", "T3 2021", "2021-T3", "Q3-21", "3T2021"]),
        ("2021-07", ["2021-07", "07/2021", 202107, "juil. 2021", "Jul-21", "2021M7"]),
    ],
)
def test_periods(label, spellings):
    assert {parse_period(spelling).label for spelling in spellings} == {label}
