"""Parameters of the member file, its observation and the graduation of its rates."""

from typing import Any, Literal

from cahier.inputs.parameters.kinds import Day, File, MapOf, Maybe, OutputFile, Positive, between

TYPES: dict[str, Any] = {
    "members": File,
    "observation_start": Maybe[Day],
    "observation_end": Maybe[Day],
    "causes": MapOf[Literal["claim", "lapse", "censored"]],
    "survival_from_age": Maybe[between(int, 0, 125)],
    "smoothing_order": between(int, 1, 6),
    "smoothing_penalty": Maybe[Positive],
    "smoothing_criterion": Literal["reml", "aic", "gcv"],
    "table_first_age": Maybe[between(int, 0, 125)],
    "table_last_age": Maybe[between(int, 0, 125)],
    "crude_rates_export": OutputFile,
    "rejected_members_export": OutputFile,
    "rates_export": OutputFile,
}
