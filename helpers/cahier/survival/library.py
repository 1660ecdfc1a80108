"""Kaplan-Meier and Nelson-Aalen by lifelines, set so that they follow the textbook formulas."""

import pandas as pd


def lifelines_curve(stays: pd.DataFrame, event: pd.Series) -> pd.DataFrame | None:
    """Survival, its band and the cumulative hazard. None when lifelines gives up on an empty risk set."""
    from lifelines import KaplanMeierFitter, NelsonAalenFitter
    from lifelines.exceptions import StatError

    data = {"durations": stays["exit_age"], "event_observed": event, "entry": stays["entry_age"]}
    try:
        product = KaplanMeierFitter().fit(**data)
    except StatError:
        return None
    # By default lifelines spreads tied events apart, which raises the cumulative hazard.
    total = NelsonAalenFitter(nelson_aalen_smoothing=False).fit(**data)
    parts = [product.survival_function_, product.confidence_interval_, total.cumulative_hazard_]
    return pd.concat(parts, axis=1).set_axis(
        ["survival", "low", "high", "cumulative_hazard"], axis=1
    )
