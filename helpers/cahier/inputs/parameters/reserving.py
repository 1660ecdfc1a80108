"""Parameters of the ledger, the triangles and the deterministic methods."""

from typing import Any, Literal

from cahier.inputs.parameters.kinds import (
    Count,
    File,
    Label,
    ListOf,
    MapOf,
    Maybe,
    OutputFile,
    Positive,
    Share,
    between,
)

Method = Literal[
    "chain_ladder", "expected_loss_ratio", "bornhuetter_ferguson", "benktander", "cape_cod"
]

TYPES: dict[str, Any] = {
    "ledger": File,
    "case_reserves": File,
    "clients": File,
    "premiums": File,
    "triangle": File,
    "incurred_triangle": File,
    "rejected_file": OutputFile,
    "cumulative": bool,
    "allow_falling": bool,
    "measure": Literal["paid", "incurred", "count"],
    "grain": Literal["year", "quarter", "month"],
    "year_end": Maybe[between(int, 1, 12)],
    "first_origin": Maybe[Label],
    "drop_duplicates": bool,
    "average": Literal["volume", "simple"],
    "last_periods": Maybe[Count],
    "excluded_ratios": ListOf[Label],
    "excluded_origins": ListOf[Label],
    "selected_factors": MapOf[Positive],
    "tail": between(float, 0.5, 10),
    "tail_periods": between(int, 1, 600),
    "expected_loss_ratio": Maybe[between(float, 0.001, 10)],
    "method": Method,
    "method_by_origin": MapOf[Method],
    "selection_reasons": MapOf[Label],
    "claims_handling_rate": Share,
}
