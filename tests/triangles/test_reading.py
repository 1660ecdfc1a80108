from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cahier import InputError
from cahier.triangles import Triangle, read_premiums, read_triangle
from tests.inputs.forms import write_workbook
from tests.support import B, frame_of, reference_triangle, triangle_of

HEAD, ROWS = (
    "origin,1,2,3,4\n",
    "2001,100,150,175,180\n2002,110,168,192,\n2003,120,175,,\n2004,130,,,\n",
)


@pytest.fixture
def read(tmp_path):
    def from_text(text, *arguments, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_triangle(tmp_path / "t.csv", *arguments, **options)

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "AY,Dev 0,Dev 1,Dev 2,Dev 3\n" + ROWS,
        "Survenance,N,N+1,N+2,N+3\n" + ROWS,
        ",12m,24m,36m,48m\n" + ROWS,
        "origin,1,2,3,4,5\n" + ROWS,
        "origin,2001,2002,2003,2004\n2001,100,150,175,180\n2002,,110,168,192\n2003,,,120,175\n2004,0,0,0,130\n",
        "origin,Prime,1,2,3,4,Total\n2001,9,100,150,175,180,605\n2002,9,110,168,192,,470\n2003,9,120,175,,,295\n2004,9,130,,,,130\n",
        ",Développement\nSurvenance,1,2,3,4\n" + ROWS + "Facteurs,1.49,1.15,1.03,\n",
        '"","origin","1","2","3","4"\n'
        + "".join(
            f"{n},{line}\n" for n, line in enumerate(ROWS.replace(",\n", ",NA\n").split(), 1)
        ),
        "origin,calendar year,paid\n"
        + "".join(
            f"{2001 + i},{2001 + i + j},{v}\n" for i, row in enumerate(B) for j, v in enumerate(row)
        ),
    ],
)
def test_layouts_of_one_triangle(read, text):
    pd.testing.assert_frame_equal(
        read(text).to_frame(), frame_of(B), check_names=False, check_index_type=False
    )


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#BLOCKED!", "#REF!"])
def test_an_error_cell_of_a_workbook_is_named_and_is_no_damage(tmp_path, error):
    def saved(place):
        book = openpyxl.Workbook()
        for line in (HEAD + ROWS).split():
            book.active.append([int(c) if c.isdigit() else c or None for c in line.split(",")])
        book.active[place] = error
        book.active[place].data_type = "e"
        book.save(tmp_path / "paid.xlsx")
        return tmp_path / "paid.xlsx"

    with pytest.raises(InputError, match=f"row 3, column '2': '{error}' is a spreadsheet error"):
        read_triangle(saved("C3"))
    np.testing.assert_array_equal(read_triangle(saved("E5")).values, frame_of(B))


@pytest.mark.parametrize("filler", ["0", "-", "#N/A"])
def test_filled_future_cells_are_unknown_with_a_note(read, filler):
    triangle = read(
        HEAD
        + "".join(",".join(c or filler for c in line.split(",")) + "\n" for line in ROWS.split())
    )
    np.testing.assert_array_equal(triangle.values, frame_of(B))
    assert "6 future cells" in triangle.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEAD + "2001,100,50,25,5\n2002,110,58,24,\n2003,120,55,,\n2004,130,,,\n",
            "look like increments.*cumulative",
        ),
        (HEAD + ROWS.replace("2003", "2002"), "line 4: origin 2002 is repeated"),
        (HEAD + ROWS.replace("2001", "2000"), "origin 2001 is missing"),
        (HEAD + ROWS.replace("168", "#N/A"), "line 3, column '2': '#N/A' is a spreadsheet error"),
        (HEAD + ROWS.replace("168", "-"), "zero or unknown"),
        (HEAD + ROWS.replace("168", "16B"), "'16B' is not a number"),
        (HEAD + ROWS.replace("192", ""), "latest diagonal lacks 2002:3"),
        (HEAD + ROWS.replace("130,,", "130,140,"), "2004:2.*reaches 2005"),
        (HEAD + ROWS.replace("2004", "2oo4"), "'2oo4' is not a valid origin"),
        (HEAD + ROWS.replace("2004", "2004Q1"), "one kind of period"),
        ("origin,1,2,4,5\n" + ROWS, "development 3 is missing"),
        ("origin,3,6,9,12\n" + ROWS, "do not go by one year"),
        ("origin,1,2,2,3\n" + ROWS, "development 2 is repeated"),
        (ROWS, "header row"),
        ("origin,1,2\n" + "".join(f"{1001 + k},1,2\n" for k in range(700)), "limit of 600"),
    ],
)
def test_each_fault_has_its_message(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_error_cell_of_a_workbook_is_not_a_blank(tmp_path):
    rows = [["origin", 1, 2, 3], [2001, 100, "#N/A", 175], [2002, 110, 168], [2003, 120]]
    with pytest.raises(InputError, match="sheet 'T', row 2, column '2': '#N/A'"):
        read_triangle(write_workbook(tmp_path / "t.xlsx", {"T": rows}))


def test_months_that_excel_turned_into_dates(tmp_path):
    rows = [["origin", 0, 1], [date(2021, 7, 1), 1, 2], [date(2021, 8, 1), 3]]
    assert list(read_triangle(write_workbook(tmp_path / "t.xlsx", {"T": rows})).origins) == [
        "2021-07",
        "2021-08",
    ]


def test_an_unknown_cell_gives_no_increment():
    triangle = triangle_of([[100, None, 175], [110, 168], [120]])
    assert triangle.to_frame(cumulative=False).loc[2001].isna().tolist() == [False, True, True]
    assert "2001:2" in triangle.notes[0]
    with pytest.raises(InputError, match="increments 2001:2"):
        triangle_of([[100, None, 25], [110, 58], [120]], cumulative=False)


def test_zero_increments_on_the_last_diagonal_are_values():
    assert list(triangle_of([[5, 3, 0], [4, 0], [0]], cumulative=False).latest) == [8, 4, 0]


def test_one_segment_of_a_long_file(read):
    text = "segment,origin,dev,value\ntotal,2001,1,5\ntotal,2001,2,6\ntotal,2002,1,7\nb,2001,1,1\nb,2001,2,2\nb,2002,1,3\n"
    assert list(read(text, segment="total").latest) == [6, 7]
    with pytest.raises(InputError, match="repeated.*parameter segment"):
        read(text)


def test_an_earlier_triangle():
    np.testing.assert_array_equal(
        triangle_of(B).earlier(1).values, frame_of([row[:-1] for row in B[:-1]])
    )


@pytest.mark.parametrize("name", ["gsc_paid", "incapacity_reported_counts"])
def test_to_and_from_chainladder(name):
    ours = reference_triangle(name)
    theirs = ours.to_chainladder()
    assert np.nansum(theirs.values) == np.nansum(ours.values)
    pd.testing.assert_frame_equal(Triangle.from_chainladder(theirs).to_frame(), ours.to_frame())


def test_premiums_add_up_by_client_only():
    frame = pd.DataFrame({"Exercice": [2020, 2020, 2021], "Prime": [1, 2, 4]})
    assert read_premiums(frame.assign(client=["a", "b", "a"]))["premium"].to_dict() == {
        2020: 3,
        2021: 4,
    }
    with pytest.raises(InputError, match="row 2.*repeated"):
        read_premiums(frame)


def test_a_spreadsheet_error_is_no_development(tmp_path):
    (tmp_path / "t.csv").write_text(
        "origin,development,value\n2020,#DIV/0!,5\n2020,1,8\n2021,0,6\n"
    )
    with pytest.raises(InputError, match="line 2.*#DIV/0!"):
        read_triangle(tmp_path / "t.csv")
