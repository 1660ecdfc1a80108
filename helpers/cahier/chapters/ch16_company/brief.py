"""What the committee reads of chapter 16, its result file, its audit workbook and its stored closing."""

from functools import partial

import pandas as pd

from cahier.chapters.ch16_company import exhibits
from cahier.chapters.ch16_company.line_pages import line_checks, line_page
from cahier.chapters.ch16_company.study import CompanyStudy
from cahier.charts import Chapter
from cahier.closing.lines import AMOUNTS, ROLES, by_role
from cahier.closing.movements import boni
from cahier.closing.stored import StoredClosing, closing_file
from cahier.closing.workbook import write_audit
from cahier.language import Text, joined


def write_brief(book: Chapter, study: CompanyStudy) -> None:
    _first_screen(book, study)
    line_checks(book, study)
    book.data_checks(study.error.notes)
    exhibits.lines(book, study)
    if study.bridge:
        book.heading(Text("Why the reserve moved"))
        exhibits.bridge(book, study)
    if study.has_range:
        book.heading(Text("How sure the total is"))
        exhibits.errors(book, study)
        exhibits.margins(book, study)
    if study.flows is not None:
        book.heading(Text("When it will be paid"))
        exhibits.cash_flows(book, study)
    for line in study.lines.values():
        line_page(book, study, line)
    _assumptions(book, study)
    _results(book, study)
    book.attach(
        "audit.xlsx",
        partial(write_audit, lines=study.lines, bridge=study.bridge, parameters=vars(study.p)),
    )
    book.attach(
        closing_file("16"),
        lambda path: StoredClosing(study.to_store | {"ready": book.ready}, {}).write(path),
    )


def _first_screen(book: Chapter, study: CompanyStudy) -> None:
    roles = by_role(study.lines)["to_book"]
    net = len(roles) > 1
    law = study.error_to_book.law(study.p.reserve_distribution) if study.has_range else None
    book.headline(
        Text("Net claims reserve") if net else Text("The company's claims reserve"),
        study.figure,
        low=law.quantile(0.05) if law else None,
        high=law.quantile(0.95) if law else None,
        range_name=Text("90% range", context="company"),
    )
    for role, value in roles.items() if net else ():
        book.headline(ROLES[str(role)], value)
    if study.bridge:
        gain = boni(study.bridge.steps)["boni"].sum()
        replayed = (
            Text("Boni on a replay of last year")
            if gain >= 0
            else Text("Mali on a replay of last year")
        )
        booked = Text("Boni on past origins") if gain >= 0 else Text("Mali on past origins")
        book.headline(booked if study.own_data else replayed, abs(gain))
    if study.margins is not None:
        label = Text(
            "Prudence margin at {level:.1%}, not included", level=study.p.risk_margin_level
        )
        book.headline(label, study.margins["margin"].sum())
    parts = [
        Text("{name} {value:amount}", name=ROLES[str(role)], value=value)
        for role, value in roles.items()
    ]
    decision = (
        Text(
            "Adopt a net claims reserve of {total:amount} {unit}, undiscounted ({parts}).",
            total=study.figure,
            unit=book.unit,
            parts=joined(parts, "; "),
        )
        if net
        else Text(
            "Adopt the company's claims reserve of {total:amount} {unit}, undiscounted.",
            total=study.figure,
            unit=book.unit,
        )
    )
    prevails = Text("It prevails over any that chapter 03 or 17 gives on these files.")
    # Chapters 03 and 17 reserve the study's own triangle or ledger too, without the lines' choices.
    shared = study.p.triangle or study.p.ledger
    book.decide(joined([decision, prevails], " ") if shared else decision)


def _assumptions(book: Chapter, study: CompanyStudy) -> None:
    for basis in dict.fromkeys(line.triangle.describe_time() for line in study.lines.values()):
        book.assume(basis)
    book.assume(
        Text(
            "Each line's page gives its own choices. The table below gives those that lines inherit from the study."
        )
    )
    if study.has_range:
        book.assume(
            Text(
                "The range is Mack's, and holds only if the future develops like the past. Real outcomes fall "
                "outside such ranges more often than they say."
            )
        )
    if not study.own_data:
        book.assume(
            Text(
                "The data are the company's, net of reinsurance. The methods and tails are ours, and this is not what it booked."
            )
        )


def _results(book: Chapter, study: CompanyStudy) -> None:
    total, errors = study.total, study.error_views
    book.record(
        **total[["paid", "reserve", "case_reserves", "ibnr"]], unsplit_reserve=total["unsplit"]
    )
    book.record(claims_handling_provision=total["handling"], total_to_book=study.figure)
    roles = by_role(study.lines)["reserve"].reindex(list(ROLES), fill_value=0.0)
    book.record(
        gross_reserve=roles["gross"],
        recoveries=0 - roles["recoveries"],
        reinsurers_share=0 - roles["reinsurance"],
    )
    book.record(std_error=study.error.std_error, **errors.add_prefix("std_error_"))
    if study.margins is not None:
        book.record(prudence_margin=study.margins["margin"].sum())
    if study.flows is not None:
        book.record(discounted_reserve=study.flows["present_value"].sum())
    for name, reserve in study.table["reserve"].items():
        book.detail(Text("{line}: {text}", line=name, text=AMOUNTS["reserve"]), reserve)
    if study.bridge:
        _bridge_results(
            book, study.bridge.total, boni(study.bridge.steps).sum(), study.stored is not None
        )


def _bridge_results(book: Chapter, steps: pd.Series, gains: pd.Series, split: bool) -> None:
    """Lines that came or went are neither payments nor a boni, so they count with the new origins."""
    book.record(
        opening_reserve=steps["opening"],
        payments_on_past_origins=0 - steps["payments"],
        new_origins_reserve=steps[["new_origins", "lines_added", "lines_removed"]].sum(),
        lines_added=steps["lines_added"],
        lines_removed=0 - steps["lines_removed"],
        boni=gains["boni"],
    )
    if split:
        book.record(**gains[["boni_experience", "boni_assumptions", "boni_restated"]])
        book.record(expected_payments=0 - steps["payments"] - steps["actual_less_expected"])
