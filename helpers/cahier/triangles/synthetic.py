"""The synthetic insurer behind chapters 01 and 02: invented claims whose payments add up to the GSC triangle.

`python -m cahier.triangles.synthetic data` writes its files again.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from cahier.inputs.samples import sample_file
from cahier.triangles.portfolio import triangle_from_ledger
from cahier.triangles.reading import read_premiums, read_triangle

SEED = 2021
VALUATION_DATE = "2021-12-31"
FILES = {
    "ledger": "synthetic_payments.csv.gz",
    "case_reserves": "synthetic_case_reserves.csv.gz",
    "clients": "synthetic_clients.csv",
    "premiums": "synthetic_premiums.csv.gz",
}
_CLIENTS = 240
# The share of clients, and the mean quarterly benefit in euros.
_SEGMENTS = {
    "Company directors": (0.5, 11_000),
    "Self-employed": (0.35, 7_500),
    "Founders": (0.15, 4_000),
}
_MEAN_COST = 46_000


def synthetic_tables(seed: int = SEED) -> dict[str, pd.DataFrame]:
    """The four tables, in euros, faults included."""
    rng = np.random.default_rng(seed)
    increments = read_triangle(sample_file("gsc_paid.csv")).to_frame(cumulative=False) * 1000
    premiums = read_premiums(sample_file("gsc_premiums.csv"))
    shares = [share for share, _ in _SEGMENTS.values()]
    clients = pd.DataFrame(
        {
            "client_id": [f"G{n:03d}" for n in range(1, _CLIENTS + 1)],
            "segment": rng.choice(list(_SEGMENTS), _CLIENTS, p=shares),
        }
    )
    size = rng.lognormal(0, 0.7, _CLIENTS)
    claims = _claims(rng, clients, size / size.sum(), premiums["expected_ultimate"] * 1000)
    payments = _fitted(_payments(rng, claims, increments), increments)
    benefit = (
        clients["segment"].map({name: mean for name, (_, mean) in _SEGMENTS.items()}).to_numpy()
    )
    earned = [
        clients[["client_id"]].assign(
            origin=year,
            premium=_split(total * 1000, size * benefit * rng.lognormal(0, 0.1, _CLIENTS)),
        )
        for year, total in premiums["premium"].items()
    ]
    return {
        "ledger": _soiled(rng, payments[payments["payment_date"] <= "2022-01-31"]),
        "case_reserves": _case_reserves(rng, claims, payments),
        # Three clients never reached the client table, and six stand in it twice.
        "clients": pd.concat([clients.iloc[:-3], clients.iloc[10:70:10]]).sort_values("client_id"),
        "premiums": pd.concat(earned),
    }


def _days(counts: np.ndarray) -> pd.TimedeltaIndex:
    return pd.to_timedelta(np.round(counts), unit="D")


def _split(total: float, weights: np.ndarray) -> np.ndarray:
    """Shares of a total that add up to it to the cent."""
    return np.diff(np.round(np.cumsum(weights) / weights.sum() * total * 100), prepend=0) / 100


def _claims(
    rng: np.random.Generator, clients: pd.DataFrame, chances: np.ndarray, ultimates: pd.Series
) -> pd.DataFrame:
    years = np.repeat(ultimates.index, (ultimates / _MEAN_COST).round().astype(int))
    occurred = (
        pd.to_datetime(years.astype(str)) + _days(rng.uniform(0, 364, len(years)))
    ).sort_values()
    claims = clients.iloc[rng.choice(len(clients), len(years), p=chances)].reset_index(drop=True)
    means = claims["segment"].map({name: mean for name, (_, mean) in _SEGMENTS.items()})
    return claims.assign(
        claim_id=[f"S{n:05d}" for n in range(1, len(claims) + 1)],
        occurrence_date=occurred,
        report_date=occurred + _days(rng.lognormal(3.9, 0.95, len(years)).clip(1, 900)),
        benefit=means * rng.lognormal(-0.125, 0.5, len(years)),
        quarters=rng.choice([1, 2, 3, 4, 6, 8], len(years), p=[0.04, 0.05, 0.05, 0.33, 0.26, 0.27]),
    )


def _payments(
    rng: np.random.Generator, claims: pd.DataFrame, increments: pd.DataFrame
) -> pd.DataFrame:
    """Quarterly benefits in arrears, a few overpayments taken back, and old claims reopened."""
    regular = claims.loc[claims.index.repeat(claims["quarters"])]
    quarter = regular.groupby(level=0).cumcount().to_numpy() + 1
    regular = regular.assign(
        payment_date=regular["report_date"] + _days(quarter * 91.0 - 15), amount=regular["benefit"]
    )
    recovered = regular.sample(150, random_state=rng)
    recovered = recovered.assign(
        payment_date=recovered["payment_date"] + _days(np.full(150, 20.0)),
        amount=-0.3 * recovered["amount"],
    )
    parts = [regular, recovered]
    for (year, development), total in increments.loc[:, 4:].stack().items():
        some = claims[claims["occurrence_date"].dt.year == year].sample(
            max(int(total / 15_000), 2), random_state=rng
        )
        paid_on = pd.Timestamp(year + development - 1, 1, 1) + _days(rng.uniform(0, 364, len(some)))
        parts.append(some.assign(payment_date=paid_on, amount=some["benefit"]))
    # Some benefits are paid in two equal halves on one day: they look like duplicates, and are not.
    payments = pd.concat(parts, ignore_index=True)
    return payments.assign(
        halved=payments.index.isin(
            payments[payments["amount"] > 0].sample(12, random_state=rng).index
        )
    )


def _fitted(payments: pd.DataFrame, increments: pd.DataFrame) -> pd.DataFrame:
    """Scale the payments of each known cell so that they add up to it."""
    origin = payments["occurrence_date"].dt.year
    amounts = payments["amount"].round(2)
    for (year, paid_in), cell in payments.groupby([origin, payments["payment_date"].dt.year]):
        if paid_in <= 2021:
            amounts[cell.index] = _split(
                increments.loc[year, paid_in - year + 1], cell["amount"].to_numpy()
            )
    halved = payments["halved"] & (np.round(amounts * 100) % 2 == 0)
    payments = payments.assign(amount=amounts.where(~halved, amounts / 2))
    columns = ["claim_id", "client_id", "occurrence_date", "report_date", "payment_date", "amount"]
    return pd.concat([payments, payments[halved]]).sort_values(
        ["payment_date", "claim_id"], kind="stable"
    )[columns]


def _case_reserves(
    rng: np.random.Generator, claims: pd.DataFrame, payments: pd.DataFrame
) -> pd.DataFrame:
    """At each year end, a handler's noisy and slightly prudent view of what a reported claim has left to pay."""
    snapshots = []
    for closing in pd.date_range("2014-12-31", VALUATION_DATE, freq="YE"):
        left = payments[payments["payment_date"] > closing].groupby("claim_id")["amount"].sum()
        known = claims[
            (claims["report_date"] <= closing) & claims["claim_id"].isin(left.index[left > 0])
        ]
        guess = (
            left[known["claim_id"]].to_numpy()
            * rng.normal(1.06, 0.03)
            * rng.lognormal(-0.045, 0.3, len(known))
        )
        snapshots.append(
            known[["claim_id", "client_id", "occurrence_date", "report_date"]].assign(
                reserve_date=closing, case_reserve=guess.round(-1)
            )
        )
    return pd.concat(snapshots)


def _soiled(rng: np.random.Generator, payments: pd.DataFrame) -> pd.DataFrame:
    """Add faulty rows. They come on top of the clean ones, whose totals stay those of the triangle."""
    text = (
        payments.astype(str)
        .assign(amount=payments["amount"].map("{:.2f}".format))
        .reset_index(drop=True)
    )
    faults = [
        ("payment_date", "", 14),
        ("payment_date", "2019-02-30", 3),
        ("payment_date", "2013-06-30", 7),
        ("occurrence_date", "", 5),
        ("occurrence_date", "1900-01-01", 4),
        ("amount", "#REF!", 6),
    ]
    dirty = [
        text.sample(count, random_state=rng).assign(**{column: value})
        for column, value, count in faults
    ]
    return pd.concat([text, *dirty]).sort_index(kind="stable")


def write_samples(folder: Path) -> None:
    """The four tables, and the incurred triangle that they give, in thousands of euros."""
    for name, table in synthetic_tables().items():
        packing = {"method": "gzip", "mtime": 0} if FILES[name].endswith(".gz") else None
        table.to_csv(folder / FILES[name], index=False, lineterminator="\n", compression=packing)
    incurred = triangle_from_ledger(
        folder / FILES["ledger"],
        VALUATION_DATE,
        measure="incurred",
        case_reserves=folder / FILES["case_reserves"],
    )
    incurred.scaled(0.001).to_frame().to_csv(
        folder / "synthetic_incurred.csv", float_format="%.2f", lineterminator="\n"
    )


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]))
