"""Triangles and premiums from users' files."""

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing
from cahier.inputs.fields import ORIGIN, PREMIUM, SEGMENT, Field
from cahier.inputs.matrices import Matrix, read_matrix
from cahier.inputs.periods import Period
from cahier.inputs.sheets import ReadOptions, Source
from cahier.inputs.tables import read_table
from cahier.triangles.layout import triangle_from_matrix
from cahier.triangles.triangle import Triangle

DEVELOPMENT = Field(
    "development",
    "text",
    "dev, lag, development lag, development year, development period, dev year, age, calendar year, "
    "valuation, payment year, développement, année de développement, délai, déroulé, année de règlement, "
    "année comptable, vision",
)
VALUE = Field(
    "value",
    "number",
    "values, amount, cumulative, incremental, paid, cumulative paid, incurred, count, loss, losses, valeur, "
    "montant, montant cumulé, cumul, règlements, paiements, charge, nombre",
)
_PRIOR_FIELDS = (
    Field(
        "expected_loss_ratio",
        "number",
        "elr, loss ratio, s/p, s/p attendu, s/p a priori",
        required=False,
    ),
    Field(
        "expected_ultimate",
        "number",
        "prior ultimate, ultime attendu, charge ultime attendue",
        required=False,
    ),
)
CLIENT = Field(
    "client_id",
    "text",
    "client, client number, customer, customer id, policy, policy id, contract, contract id, numéro client, "
    "n° client, id client, contrat, numéro de contrat, police",
    required=False,
    blank=True,
)


def read_triangle(
    source: Source,
    cumulative: bool = True,
    *,
    segment: str | None = None,
    allow_falling: bool = False,
    **options: Unpack[ReadOptions],
) -> Triangle:
    """Read a triangle, wide or long, from a file or a DataFrame.

    `segment` picks one triangle from a file with a segment column. `allow_falling` accepts cumulative rows
    that fall so much that they look like increments.
    """
    return triangle_from_matrix(
        triangle_matrix(source, segment, options), cumulative, allow_falling
    )


def triangle_matrix(source: Source, segment: str | None, options: ReadOptions) -> Matrix:
    """The cells of a triangle's file, with the premium columns that may stand beside them."""
    if isinstance(source, pd.DataFrame) and source.index.name is None and source.index.nlevels == 1:
        headers = list(source.columns)
        if headers and not ORIGIN.positions(headers, options.get("columns") or {}):
            source = source.rename_axis("origin")
    beside = [replace(PREMIUM, required=False), *_PRIOR_FIELDS]
    where = None if segment is None else (SEGMENT, segment)
    return read_matrix(source, ORIGIN, DEVELOPMENT, VALUE, beside=beside, where=where, **options)


@dataclass(frozen=True, eq=False)
class Premiums:
    """Premiums by origin, with the prior's columns where the file has them."""

    by_origin: pd.DataFrame
    name: str
    notes: tuple[str, ...] = ()


def read_premiums(
    source: Source, *, segment: str | None = None, **options: Unpack[ReadOptions]
) -> pd.DataFrame:
    """By origin: `premium`, and `expected_loss_ratio` or `expected_ultimate` where the file has them."""
    return premium_file(source, segment, options).by_origin


def premium_file(
    source: Source,
    segment: str | None,
    options: ReadOptions,
    segment_of_client: pd.Series | None = None,
) -> Premiums:
    """Rows of one origin are added up only when a client or segment column explains why there are several."""
    table = read_table(source, [ORIGIN, PREMIUM, *_PRIOR_FIELDS, SEGMENT, CLIENT], **options)
    frame = table.frame
    if "segment" not in frame and "client_id" in frame and segment_of_client is not None:
        frame = frame.assign(segment=frame["client_id"].map(segment_of_client))
    if segment is not None:
        if "segment" not in frame or not (frame["segment"] == segment).any():
            raise InputError(
                f"{table.name}: no premium is marked as segment {segment!r}. Add a segment column, so that "
                "the premiums and the claims cover the same business."
            )
        frame = frame[frame["segment"] == segment]
    if "client_id" not in frame:
        keys = [key for key in ("origin", "segment") if key in frame]
        table.require(
            ~frame.duplicated(keys), "origin", "is repeated. Keep one row for each origin."
        )
    if "expected_loss_ratio" in frame:
        ratio = frame["expected_loss_ratio"]
        table.require(
            ratio.between(0, 10), "expected_loss_ratio", "is not a ratio. Write 0.85 or 85%."
        )
        frame = frame.assign(expected_loss_ratio=ratio * frame["premium"])
    amounts = [
        name for name in ("premium", "expected_loss_ratio", "expected_ultimate") if name in frame
    ]
    ranks = [period.rank for period in frame["origin"]]
    summed = frame[amounts].groupby(np.array(ranks)).sum()
    if "expected_loss_ratio" in summed:
        summed["expected_loss_ratio"] = (summed["expected_loss_ratio"] / summed["premium"]).fillna(
            0
        )
    grain = frame["origin"].iloc[0].grain
    summed.index = pd.Index(
        [Period(grain, int(rank)).label for rank in summed.index], name="origin"
    )
    return _checked(Premiums(summed, table.name, table.notes))


def premiums_beside(matrix: Matrix) -> Premiums | None:
    """The premium column of a triangle's own file, if it has one."""
    if "premium" not in matrix.beside:
        return None
    origins = pd.Index([period.label for period in matrix.rows], name="origin")
    return _checked(Premiums(pd.DataFrame(matrix.beside, index=origins), matrix.name))


def _checked(premiums: Premiums) -> Premiums:
    frame = premiums.by_origin
    if (negative := frame.index[(frame < 0).any(axis=1)]).size:
        raise InputError(
            f"{premiums.name}: a negative premium or prior for origin {listing(negative)}."
        )
    if "expected_loss_ratio" in frame and (frame["expected_loss_ratio"] > 10).any():
        raise InputError(f"{premiums.name}: an expected loss ratio is over 10. Write 0.85 or 85%.")
    return premiums
