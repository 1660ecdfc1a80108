"""The exact expected run-off, for lapses that follow a table.

Lives of one sex and one age in months form a cohort, which is carried forward under several weights at
once: heads, fees, premiums, and the benefits of each cover. Death is a clock of its own, so the recursion
runs as if nobody died, and the chance of being alive multiplies what it finds.
"""

import numpy as np

from cahier.disability.projection.basis import Basis, Monthly, monthly
from cahier.disability.projection.portfolio import ACTIVE, Portfolio
from cahier.disability.projection.volumes import LINES, Volumes
from cahier.disability.vocabulary import MONTHS
from cahier.errors import InputError

_HEADS, _FEES, _PREMIUMS, _BENEFITS = range(4)
_PAST = MONTHS  # months before the valuation date, in which the open claims began
_COVERS_AT_ONCE = 8
_MONTH = np.arange(MONTHS + 1)


def expected_run_off(portfolio: Portfolio, basis: Basis) -> Volumes:
    """The mean of every line of `simulate_run_off`, with no sampling error."""
    if basis.lapse_ceiling:
        raise InputError(
            "lapse_rule: the memoir's rule looks at each life's past, so it has no exact recursion. "
            "Simulate it, or use a table."
        )
    batch = portfolio.covers[1] // _COVERS_AT_ONCE  # bounds the memory
    batches = (
        [portfolio.where(batch == b) for b in np.unique(batch)] if batch.any() else [portfolio]
    )
    parts = [_run_off(part, basis) for part in batches]
    dates = max(part.shape[1] for part in parts)
    padded = [np.pad(part, ((0, 0), (0, dates - part.shape[1])), "edge") for part in parts]
    return Volumes(np.sum(padded, axis=0))


def _run_off(portfolio: Portfolio, basis: Basis) -> np.ndarray:
    rates = monthly(portfolio, basis)
    # What becomes of a claim, by cause, entry age in months and months since it began.
    within = basis.claim_limit[:, None] > _MONTH
    still = rates.remaining * within
    ending = np.insert(-np.diff(still), 0, 0, axis=-1)

    active, onsets = _opening(portfolio, basis, rates)
    age = portfolio.cohorts[0]
    # The claims that really began, by month, entry age, weight and cause.
    entries = np.zeros((_PAST + rates.months, rates.retirement, active.shape[1], 2))
    for month in range(-_PAST + 1, 1):
        _enter(entries[_PAST + month], age + month, onsets[:, :, _PAST + month])
    just_begun = entries[_PAST].copy()
    lines = _carry_forward(portfolio, basis, rates, ending, active, onsets, entries)

    def stock(weight: int, profile: np.ndarray) -> np.ndarray:
        """A claim that begins in a month was not there at its start, unless it is an open one."""
        total = _spread(entries[:, :, weight], profile * (_MONTH > 0))
        total[0] += (just_begun[:, weight].T * profile[..., 0]).sum()
        return total

    lines["illness"] = stock(_HEADS, still * [[[1]], [[0]]])
    lines["accident"] = stock(_HEADS, still * [[[0]], [[1]]])
    lines["premiums"] += stock(_PREMIUMS, still)
    lines["dead"][1:] += _spread(entries[:, :, _HEADS], ending)[1:]
    staying, leaving = rates.remaining[..., 1:], -np.diff(rates.remaining)
    for cover, (stays, leaves) in enumerate(zip(rates.stays, rates.leaves, strict=True)):
        paid = (staying * stays[:, None] + leaving * leaves[:, None]) * within[:, :-1]
        lines["benefits"] += _spread(entries[:, :, _BENEFITS + cover], paid)
        lines["reserve"] += stock(_BENEFITS + cover, still * rates.reserve[cover])
    for name in ("lapsed", "dead", "retired", "invalid"):
        lines[name] = lines[name].cumsum()
    return np.array(list(lines.values()))


def _opening(portfolio: Portfolio, basis: Basis, rates: Monthly) -> tuple[np.ndarray, np.ndarray]:
    """Active lives by cohort and weight; and onsets by cohort, weight, month and cause.

    A claim open for d months enters as the 1 / remaining[d] past onsets of which one is left today.
    """
    lives, cohort, cover = portfolio.lives, portfolio.cohorts[2], portfolio.covers[1]
    cause, months = lives["cause"].to_numpy(), lives["months_in_claim"].to_numpy()
    ill, cohorts = cause != ACTIVE, len(rates.alive)
    entry = lives["age_months"].to_numpy()[ill] - months[ill]
    left = rates.remaining[cause[ill], entry, months[ill]]
    active = np.zeros((cohorts, _BENEFITS + len(rates.stays)))
    onsets = np.zeros((*active.shape, _PAST + rates.months, 2))
    for weight, each in (
        (_HEADS, 1.0),
        (_FEES, basis.fee_decay ** lives["past_claims"]),
        (_PREMIUMS, lives["monthly_premium"]),
        (_BENEFITS + cover, lives["monthly_benefit"]),
    ):
        rank, mass = np.broadcast_to(weight, len(lives)), (lives["count"] * each).to_numpy()
        np.add.at(active, (cohort, rank), mass * ~ill)
        place = (cohort[ill], rank[ill], _PAST - months[ill], cause[ill])
        np.add.at(onsets, place, mass[ill] / left)
    return active, onsets


def _carry_forward(
    portfolio: Portfolio,
    basis: Basis,
    rates: Monthly,
    ending: np.ndarray,
    active: np.ndarray,
    onsets: np.ndarray,
    entries: np.ndarray,
) -> dict[str, np.ndarray]:
    """Step through the months, filling `onsets` and `entries`, and count what active lives do."""
    age = portfolio.cohorts[0]
    lines = {name: np.zeros(rates.months + 1) for name in LINES}
    # By age reached: the chance that a claim begun 36, 35, ... 1 months ago ends now.
    ago, longest = _MONTH[:0:-1], basis.longest_claim
    began = np.maximum(np.arange(rates.retirement + 1)[:, None] - ago, 0)
    ends = np.moveaxis(ending[:, began, ago], 0, -1).reshape(len(began), -1, 1)

    for t in range(rates.retirement - age[0]):
        n = np.searchsorted(age, rates.retirement - t)  # the cohorts that have not retired
        active, alive, alive_after = active[:n], rates.alive[:n, t], rates.alive[:n, t + 1]
        lines["active"][t], lines["premiums"][t] = alive @ active[:, [_HEADS, _PREMIUMS]]

        new = active[:, :, None] * rates.onset[:n, None, t]
        onsets[:n, :, _PAST + t] += new
        real = new * alive[:, None, None]
        _enter(entries[_PAST + t], age[:n] + t, real)
        lines["claims"][t], lines["fees"][t] = real[:, _HEADS].sum(), real[:, _FEES].sum()
        active = active - new[..., 0] - new[..., 1]

        recent = onsets[:n, :, t + 1 : _PAST + t + 1]
        reached = age[:n] + t + 1
        ended = (recent.reshape(n, active.shape[1], -1) @ ends[reached])[..., 0]
        retiring = reached == rates.retirement
        at_limit = rates.remaining[:, began[reached, -longest], longest] * ~retiring
        invalid = np.einsum("gwc,cg->gw", recent[:, :, -longest], at_limit)
        back = ended - invalid
        back[:, _FEES] *= basis.fee_decay
        # The caller adds every claim that ends to the dead: those who leave it alive come off here.
        deaths = active[:, _HEADS] @ (alive - alive_after) - ended[:, _HEADS] @ alive_after
        active += back

        lapse = np.minimum(basis.lapse_factor * rates.lapse[:n, t], 1) * ~retiring
        heads = active[:, _HEADS] * alive_after
        lines["dead"][t + 1], lines["invalid"][t + 1] = deaths, invalid[:, _HEADS] @ alive_after
        lines["retired"][t + 1], lines["lapsed"][t + 1] = heads @ retiring, heads @ lapse
        active *= 1 - lapse[:, None]
    return lines


def _enter(month: np.ndarray, entry_age: np.ndarray, claims: np.ndarray) -> None:
    """Add each cohort's claims to one month of `entries`. Only neighbours can be of one age."""
    month[entry_age[::2]] += claims[::2]
    month[entry_age[1::2]] += claims[1::2]


def _spread(entries: np.ndarray, profile: np.ndarray) -> np.ndarray:
    """By date from today: the sum over all claims of `profile` at the month that each has reached."""
    by_start = entries.reshape(len(entries), -1) @ np.hstack(list(profile)).reshape(
        -1, profile.shape[-1]
    )
    total = np.zeros(len(entries) + MONTHS + 1)
    for month, amounts in enumerate(by_start.T):
        total[month : month + len(entries)] += amounts
    return total[_PAST : len(entries) + 1]
