"""Reasons not to trust an interval."""

from __future__ import annotations

import numpy as np

from ._methods.corrected import largest_choice
from ._results import amount
from ._sample import SortedSample

FEW_EVENTS = 10
_PILE = 3
_HEAVY_TAIL_SCORE = 1.645  # one-sided, 5%


def cautions(
    sample: SortedSample, k: int, estimate: float
) -> tuple[bool, tuple[str, ...]]:
    """Return whether the tail is shown to be heavy, and the warnings to give."""
    messages = []
    heavy_tailed = _heavy_tail_score(sample) > _HEAVY_TAIL_SCORE
    if not heavy_tailed:
        messages.append(
            "The data do not rule out an exponential or lighter tail, for which no "
            "tail index exists. Do not extrapolate with α on this evidence alone."
        )

    events = sample.values[:k][sample.observed[:k]]
    if events.size < FEW_EVENTS:
        messages.append(
            f"Too few events: the tail at k = {k:,} has only {events.size}, "
            "so the interval may not hold its level."
        )
    elif (distinct := 1 + np.count_nonzero(np.diff(events))) < _enough_distinct(
        events.size
    ):
        messages.append(
            f"Heavy ties: the {events.size:,} events in the tail take only {distinct} "
            "distinct values. Rounding this coarse can bias the interval."
        )

    pile = np.count_nonzero(sample.observed & (sample.values == sample.values[0]))
    if pile >= _PILE:
        messages.append(
            f"{pile:,} values equal the maximum, {amount(sample.values[0])}, and are "
            "not marked censored. If that is a cap or a policy limit, mark them: "
            "otherwise α comes out too high."
        )
    messages += negative_values(sample)
    if estimate == 0:
        messages.append(
            "The fitted hazard dies out in the tail, so the estimate of α is cut at 0. "
            "Only the upper end of the interval is informative."
        )
    return heavy_tailed, tuple(messages)


def negative_values(sample: SortedSample) -> list[str]:
    count = np.count_nonzero(sample.values < 0)
    message = (
        f"{count:,} of the {sample.n:,} values are negative. They are kept below the "
        "threshold: only the right tail is analysed."
    )
    return [message] if count else []


def _enough_distinct(events: int) -> float:
    """Rounding matters once its step is comparable to the standard error."""
    return min(events / 2, 2 * events**0.5)


def _heavy_tail_score(sample: SortedSample) -> float:
    """Score test of an exponential tail against a generalised Pareto one.

    A heavy tail has a hazard that falls, so its events come early among the excesses.
    The test uses the same values whatever the method and k.
    """
    unseen, most = largest_choice(sample)
    k = int(unseen[0] + most[0])
    excess = sample.values[:k] - sample.values[k]
    if k < 2 or excess[0] == 0:
        return 0.0
    excess /= excess[0]
    observed = sample.observed[:k]
    exposure = excess.sum()
    # The mean and variance of an event's place, if the hazard is constant.
    mean = np.sum(excess**2) / (2 * exposure)
    variance = np.sum(excess**3) / (3 * exposure) - mean**2
    shortfall = np.sum(mean - excess[observed])
    return float(shortfall / np.sqrt(variance * max(observed.sum(), 1)))
