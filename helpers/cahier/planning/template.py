"""The synthetic insurer as a workbook to fill in. This writes `data/synthetic_insurer.xlsx`."""

import os

from cahier.inputs.exports import new_workbook, write_cell
from cahier.planning.synthetic import synthetic_tables

_GUIDE = {
    "A business plan": {
        "These figures": "are SYNTHETIC, in thousands of euros. Replace them with yours, all in one unit.",
        "A sheet you do not need": "can be deleted, or emptied below its header. Leave no synthetic row behind.",
    },
    "Sheets": {
        "Assumptions": "Required. A row for each guarantee, market and plan year.",
        "Paid": "Required. Cumulative payments: a row for each guarantee and origin, a column for each development.",
        "Guarantees": "Each guarantee's portfolio and method. Empty cells give a plain chain ladder.",
        "Premiums": "Earned premiums of past origins. They give the volatilities and the correlations.",
        "Booked": "The reserves in the accounts at each year end, laid out like Paid. They give the prudence.",
        "Actuals": "What the first plan year turned out to be, gross of reinsurance.",
        "Annuities": "Future payments valued head by head. They replace the projection of their origins.",
        "Incurred": "Payments plus case reserves, laid out like Paid. They may raise an ultimate, up to a cap.",
        "Patterns": "A pattern given by hand: the share of the ultimate paid in each development, from 1.",
        "Shocks": "Rows of one name make one shock. Name a guarantee or a portfolio; empty means all, as for the year.",
        "Correlations": "Correlations set by hand, which replace the measured ones.",
    },
    "Columns of Assumptions": {
        "loss_ratio": "The ultimate cost of the year's claims, over its premium.",
        "expense_rate, cession_rate": "Expenses and ceded premium, over the premium.",
        "reinsurance_commission_rate": "The reinsurer's commission, over the ceded premium.",
        "ceded_claims_rate": "The reinsurer's share of the year's claims charge.",
    },
    "Columns of Guarantees": {
        "excluded_origins": "Origins that lend no link ratio, as in 2014 2016, or 2014-2016.",
        "excluded_ratios": "Link ratios to leave out, as origin:development, as in 2019:1 2020:2.",
        "pattern_from": "The guarantee whose pattern is borrowed.",
        "smooth_from, smooth_to": "The developments to smooth. An empty end means the last one.",
        "tail, tail_until": "A tail factor, and the development by which it is paid (30 if empty).",
        "premium_years": "How many of the latest origins are valued by Bornhuetter-Ferguson.",
        "prior_loss_ratio": "Their prior. If empty, the loss ratio of the older origins.",
        "incurred_cap": "The most that the incurred triangle may add to an ultimate (3% if empty).",
        "history_until": "The last origin behind the volatility. If empty, those that are half paid.",
        "volatility": "The standard deviation of a year's loss ratio. If empty, it is measured.",
        "reserve_cv": "The standard error of the past reserve, over that reserve. If empty, Mack's.",
    },
}
_PERCENTAGES = ("_ratio", "_rate", "_change", "_cap", "_cv", "volatility", "share")


def write_template(path: str | os.PathLike[str]) -> None:
    """A sheet of guidance, then one sheet for each table."""
    with new_workbook(path) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        sheet, row = book.add_worksheet("Read me"), 0
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, 1, 100)
        for heading, lines in _GUIDE.items():
            sheet.write_row(row, 0, [heading, None], bold)
            for rank, line in enumerate(lines.items(), start=row + 1):
                sheet.write_row(rank, 0, line)
            row += len(lines) + 2
        # Excel would turn a typed 2019:1 into a time, unless the column is formatted as text.
        text, share = (book.add_format({"num_format": spec}) for spec in ("@", "0.0%"))
        for name, table in synthetic_tables().items():
            sheet = book.add_worksheet(name.capitalize())
            sheet.freeze_panes(1, 1)
            for column, (header, cells) in enumerate(table.reset_index().items()):
                title = str(header)
                style = (
                    text if "excluded" in title else share if title.endswith(_PERCENTAGES) else None
                )
                width = max(len(title) + 2, 9 if cells.dtype.kind in "if" else 18)
                sheet.set_column(column, column, width, style)
                write_cell(sheet, 0, column, header, bold)
                for row, cell in enumerate(cells, start=1):
                    write_cell(sheet, row, column, cell)
