"""Young lines, and closings whose past is not in the shape of their present."""

import math

import pandas as pd
import pytest

from cahier import InputError
from cahier.chapters import brief
from tests.closing.companies import MOTOR, a_year_before, closed, steady_ledger, written


@pytest.mark.parametrize("chapter", ["03", "04", "05", "16", "17"])
@pytest.mark.parametrize("rows", [[[100]], [[90], [95], [100]], [[100, 220], [110]]])
def test_a_triangle_too_young_to_project_is_withheld(tmp_path, chapter, rows):
    assert "too_young" in str(
        list(brief(chapter, triangle=written(tmp_path / "t.csv", rows)).objections)
    )


def test_a_new_line_is_reserved_by_its_tail_or_its_premium(tmp_path):
    (tmp_path / "p.csv").write_text("origin,premium\n2024,500\n")
    new = {"triangle": written(tmp_path / "t.csv", [[100]], 2024)}
    by_ratio = {
        "premiums": tmp_path / "p.csv",
        "expected_loss_ratio": 0.8,
        "method": "expected_loss_ratio",
    }
    done = closed(tmp_path, lines={"New": new | by_ratio})
    assert done.ready and done.results["reserve"] == pytest.approx(300)
    done = closed(tmp_path, lines={"New": new | {"tail": 1.8}})
    assert done.ready and done.results["reserve"] == pytest.approx(80)


def test_a_ledger_tells_the_payments_on_the_rest_of_a_running_origin(tmp_path):
    study = {"ledger": steady_ledger(tmp_path / "l.csv"), "year_end": 12}
    closed(tmp_path / "old", valuation_date="2023-06-30", **study)
    done = brief("16", valuation_date="2025-06-30", previous_closing=tmp_path / "old", **study)
    assert done.results["payments_on_past_origins"] == pytest.approx(5 * sum(range(24)))


@pytest.mark.parametrize("years", [1, 2])
def test_a_triangle_estimates_them_from_its_pattern(tmp_path, years):
    """Claims of 1 a month, paid at the rate of 1 a year: 12 is always outstanding."""

    def june(year):
        def area(t):
            return max(t, 0) + 12 * math.expm1(-max(t, 0) / 12)

        ages = range(6, 12 * (year - 2014), 12)
        row = [area(age) - area(age - 12) for age in ages]
        cells = pd.DataFrame(
            [row[: len(row) - n] for n in range(len(row))], range(2015, year + 1), ages
        )
        cells.rename_axis("origin").to_csv(tmp_path / "t.csv")
        return tmp_path / "t.csv"

    closed(tmp_path / "old", triangle=june(2022))
    results = brief("16", triangle=june(2022 + years), previous_closing=tmp_path / "old").results
    paid = 12 * (1 - math.exp(-years))
    assert results["payments_on_past_origins"] == pytest.approx(paid, rel=0.01)
    assert results["expected_payments"] == pytest.approx(paid, rel=0.02)


def with_booked(tmp_path, rows):
    (tmp_path / "b.csv").write_text("line,origin,reserve\n" + rows)
    return brief(
        "16",
        lines={"Motor": {"triangle": written(tmp_path / "t.csv", MOTOR)}},
        booked=tmp_path / "b.csv",
    )


def test_an_origin_missing_from_the_booked_file_is_no_mali(tmp_path):
    assert (
        "2023"
        in with_booked(tmp_path, "Motor,2021,5\nMotor,2022,28\n").objections["booked_origins"]
    )


def test_totals_of_a_booked_file_are_not_counted_again(tmp_path):
    done = with_booked(tmp_path, "Motor,2022,28\nMotor,2023,92\nMotor,Total,120\nTotal,2023,92\n")
    assert done.ready and done.results["opening_reserve"] == 120
    assert "one row is taken for a total" in done.text


def test_a_line_keeps_its_past_when_its_name_changes_case(tmp_path):
    closed(
        tmp_path / "old",
        lines={"Santé": {"triangle": written(tmp_path / "o.csv", a_year_before(MOTOR))}},
    )
    lines = {"SANTE": {"triangle": written(tmp_path / "t.csv", MOTOR)}}
    results = brief("16", lines=lines, previous_closing=tmp_path / "old").results
    assert (results["lines_added"], results["payments_on_past_origins"]) == (0, 5 + 24 + 55)


def later_segment(tmp_path, start, **more):
    old = pd.read_csv(steady_ledger(tmp_path / "l.csv"))
    new = old[old["occurrence_date"] > start]
    pd.concat([old.assign(segment="Old"), new.assign(segment="New")]).to_csv(
        tmp_path / "l.csv", index=False
    )
    return brief(
        "03", ledger=tmp_path / "l.csv", valuation_date="2024-12-31", segment="New", **more
    )


@pytest.mark.parametrize("start", ["2022-01", "2021-07"])
def test_a_segment_that_begins_after_the_others_has_its_true_reserve(tmp_path, start):
    done = later_segment(tmp_path, start)
    assert done.ready and done.results["selected_reserve"] == pytest.approx(5 * sum(range(24)))
    assert "hold no payment" not in " ".join(done.warnings)


@pytest.mark.parametrize("start", ["2023-01", "2024-01"])
def test_the_older_origins_of_other_segments_do_not_hide_a_young_one(tmp_path, start):
    assert "too_young" in later_segment(tmp_path, start).objections


def test_a_line_of_incurred_claims_alone_is_told_what_it_lacks(tmp_path):
    with pytest.raises(InputError, match="needs the paid amounts"):
        brief("16", lines={"Motor": {"incurred_triangle": written(tmp_path / "t.csv", MOTOR)}})


def test_a_second_reserve_on_the_same_triangle_says_that_it_prevails(tmp_path):
    triangle = written(tmp_path / "t.csv", MOTOR)
    (tmp_path / "i.csv").write_text("year,index\n2021,100\n2022,102\n2023,104\n2024,106\n")
    cure = {"inflation_index": tmp_path / "i.csv", "future_inflation": 0.03}
    assert "over any that chapter 03 or 17" in brief("16", triangle=triangle).of_kind("decision")[0]
    assert (
        "over any unadjusted reserve"
        in brief("17", triangle=triangle, **cure).of_kind("decision")[0]
    )


def test_a_first_origin_of_a_few_months_does_not_set_the_pattern(tmp_path):
    triangle = written(tmp_path / "t.csv", [[10, 80, 100, 100], [100, 180, 200], [100, 180], [100]])
    assert list(brief("03", triangle=triangle).objections) == ["partial_first_origin"]
    done = brief("03", triangle=triangle, excluded_ratios=["2021:1", "2021:2"])
    assert done.ready and done.results["selected_reserve"] == pytest.approx(20 + 100)


def test_a_later_segment_needs_no_premium_before_it_began(tmp_path):
    (tmp_path / "p.csv").write_text(
        "segment,origin,premium\nNew,2022,1800\nNew,2023,1800\nNew,2024,1800\n"
    )
    done = later_segment(tmp_path, "2022-01", premiums=tmp_path / "p.csv", method="cape_cod")
    assert done.ready and done.results["selected_reserve"] == pytest.approx(5 * sum(range(24)))


def test_a_triangle_of_zeros_is_withheld(tmp_path):
    (tmp_path / "nil.csv").write_text("origin,1,2,3\n2022,0,0,0\n2023,0,0,\n2024,0,,\n")
    assert "no_payments" in brief("03", triangle=tmp_path / "nil.csv").objections
