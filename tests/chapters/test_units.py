"""Files that say they are in thousands or millions, beside files or a study that say otherwise."""

import pytest

from cahier.chapters import brief
from cahier.inputs.units import scale_of

PAID = "origin,1,2,3\n2021,100,150,150\n2022,110,165,\n2023,120,,\n"
LEDGER = "occurrence date,payment date,{}\n" + "".join(
    f"{year}-03-01,{later}-06-01,{amount}\n"
    for year in (2021, 2022, 2023)
    for later, amount in zip(range(year, 2024), (100, 50, 0), strict=False)
)


@pytest.mark.parametrize(
    ("scale", "texts"),
    [
        (1, ["euros", "Montant (€)", "Amounts in USD", "paid_eur", "Règlements 2023 en €"]),
        (10**3, ["Primes (k€)", "K EUR", "thousand euros", "en milliers d’euros", "paid_keur"]),
        (10**3, ["Paid ($000)", "€'000", "Paid (000s)", "Triangle au 31/12/2023 k€", "€k"]),
        (10**3, ["Primes k€ 2023", "Paid kEUR 2024"]),
        (10**6, ["Primes (M€)", "EUR m", "in millions of euros", "£m"]),
        (10**9, ["Md€", "$bn"]),
        (None, ["premium", "Valeur", "Europe", "Assureur", "rate (%)", "deaths per thousand"]),
        (None, ["Claims over 1 million euros", "Sinistres > 500 k€", "Claims over $100k", "2000"]),
        (None, ["Sinistres de plus de 150 000 €", "Survivants pour 10 000", "Secteur M"]),
    ],
)
def test_the_unit_that_a_text_states(scale, texts):
    assert {text: scale_of(text) for text in texts} == dict.fromkeys(texts, scale)


def objections(folder, title="", premium="premium", **more):
    (folder / "paid.csv").write_text(title + PAID, encoding="utf-8")
    (folder / "premiums.csv").write_text(
        f"origin,{premium}\n2021,200\n2022,220\n2023,240\n", encoding="utf-8"
    )
    files = {"triangle": str(folder / "paid.csv"), "premiums": str(folder / "premiums.csv")}
    return brief("03", **files, **more).objections


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"premium": "Primes (k€)", "unit": "euros"}, ["unit says 'euros'", "'Primes (k€)'"]),
        ({"premium": "Primes (k€)", "title": "Paid in euros\n"}, ["paid.csv", "premiums.csv"]),
        ({"title": "Règlements en M€\n", "unit": "k€"}, ["'Règlements en M€'"]),
    ],
)
def test_two_units_withhold_the_decision(tmp_path, given, said):
    message = objections(tmp_path, **given)["mixed_units"]
    assert all(part in message for part in said)


@pytest.mark.parametrize(
    "given",
    [
        {"premium": "Primes (k€)"},
        {"premium": "Primes (k€)", "title": "Paid, in thousands\n", "unit": "thousand euros"},
        {"premium": "Primes (k€)", "unit": "euros", "accept": {"mixed_units": "an old header"}},
    ],
)
def test_one_unit_or_an_overruled_check_does_not(tmp_path, given):
    assert "mixed_units" not in objections(tmp_path, **given)


def test_a_ledger_and_a_line_of_a_company_are_heard_too(tmp_path):
    ledger = tmp_path / "ledger.csv"
    ledger.write_text(LEDGER.format("amount (k€)"), encoding="utf-8")
    study = {"unit": "euros", "valuation_date": "2023-12-31"}
    assert "mixed_units" in brief("03", ledger=str(ledger), **study).objections
    lines = {"Motor": {"ledger": str(ledger)}}
    assert "mixed_units" in brief("16", lines=lines, **study).objections
