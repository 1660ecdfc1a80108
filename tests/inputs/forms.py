"""Write rows as the programs of our users would."""

import csv
import gzip
import io
from datetime import date

import pandas as pd
import xlsxwriter
import xlwt
from hypothesis import strategies as st

FRENCH_MONTHS = (
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre"
)


def _french(value, space):
    return f"{value:,.2f}".replace(",", space).replace(".", ",")


NUMBER_STYLES = {
    "plain": lambda v: f"{v:.2f}",
    "english": lambda v: f"{v:,.2f}",
    "french": lambda v: _french(v, " "),
    "narrow space and euro": lambda v: _french(v, "\u202f") + "\u00a0€",
    "german": lambda v: f"{v:,.2f}".translate(str.maketrans(",.", ".,")),
    "accounting": lambda v: f"({_french(-v, ' ')})" if v < 0 else _french(v, " "),
}
DATE_STYLES = {
    "iso": lambda d: d.isoformat(),
    "iso with time": lambda d: f"{d} 13:45:00",
    "day first": lambda d: f"{d:%d/%m/%Y}",
    "month first": lambda d: f"{d.month}/{d.day}/{d.year} 1:05 PM",
    "serial": lambda d: str((d - date(1899, 12, 30)).days),
    "sas": lambda d: f"{d:%d%b%Y}".upper(),
    "compact": lambda d: f"{d:%Y%m%d}",
    "french": lambda d: f"{d.day} {FRENCH_MONTHS.split()[d.month - 1]} {d.year}",
}
text_forms = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "ending": st.sampled_from(["\n", "\r\n", "\r"]),
        "sep_line": st.booleans(),
        "packed": st.booleans(),
    }
)


def write_text(
    path, rows, separator=",", encoding="utf-8", ending="\n", sep_line=False, packed=False
):
    buffer = io.StringIO()
    buffer.write(f"sep={separator}{ending}" if sep_line else "")
    csv.writer(buffer, delimiter=separator, lineterminator=ending).writerows(rows)
    text = buffer.getvalue()
    data = (text.replace("\u202f", "\u00a0") if encoding == "cp1252" else text).encode(encoding)
    path.write_bytes(gzip.compress(data) if packed else data)
    return path


def write_workbook(path, sheets):
    """xlsx, xls or ods, from rows by sheet name."""
    if path.suffix == ".ods":
        with pd.ExcelWriter(path, engine="odf") as book:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
        return path
    book = (
        xlwt.Workbook()
        if path.suffix == ".xls"
        else xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"})
    )
    for name, rows in sheets.items():
        sheet = book.add_sheet(name) if path.suffix == ".xls" else book.add_worksheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell == "#N/A" and path.suffix == ".xlsx":
                    sheet.write_formula(row, column, "=NA()", None, "#N/A")
                elif isinstance(cell, date) and path.suffix == ".xls":
                    sheet.write(row, column, cell, xlwt.easyxf(num_format_str="DD/MM/YYYY"))
                elif cell not in (None, ""):
                    sheet.write(row, column, cell)
    book.save(path) if path.suffix == ".xls" else book.close()
    return path
