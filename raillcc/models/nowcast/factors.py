"""The factors on an asset's rate. To add one, write its function and list it in `FACTORS`.

An average asset of some age and kind expects ΔM failures within the horizon. This one's hazard is

    h = ΔM × Π factor^weight

A weight of 1 takes a factor at its word, and 0 ignores it. Each is learnt from how the factor did
in earlier windows of the same length, so one that does not help is shrunk away.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from raillcc.models.nowcast.evidence import Evidence
from raillcc.stats.arrays import Array
from raillcc.stats.gamma import posterior

_OF_THE_DAY = ("weekday", "weather", "network", "season")  # each is fitted on top of those before


@dataclass(frozen=True)
class Factor:
    """One multiplier of the rate.

    Parameters
    ----------
    name : str
        What a report calls it.
    tags : tuple of str
        The words in `leave_out` that switch it off. Factors with the same first are shown as one.
    prior : float
        Its weight before any window has been scored.
    value : callable
        From an `Evidence`, positive numbers that broadcast to origins × assets.
    memory : float, optional
        If it judges an asset by its own record, that record's half-life in months.

    Examples
    --------
    >>> def failed_before(evidence):
    ...     return np.where(evidence.count > 0, 2.0, 1.0)
    >>> factors = [*FACTORS, Factor("it has failed before", ("before",), 0, failed_before)]
    """

    name: str
    tags: tuple[str, ...]
    prior: float
    value: Callable[[Evidence], Array]
    memory: float | None = None


def level(evidence: Evidence, half_life: float) -> Array:
    """Return the fleet's recent failures over those expected: (1 + Σ n) / (1 + Σ M)."""
    failures = evidence.fleet(evidence.failures(half_life))
    expected = evidence.fleet(evidence.expected(half_life))
    return (1 + failures) / (1 + expected)


def frailty(evidence: Evidence, half_life: float) -> Array:
    """Return the posterior mean of a frailty of variance θ: (1 + θ n) / (1 + θ M × level)."""
    variance = evidence.lasting.fit.theta
    expected = evidence.expected(half_life) * level(evidence, half_life)
    return posterior(variance, evidence.failures(half_life), expected).mean


def of_the_day(evidence: Evidence, term: str) -> Array:
    """Return what one of the day's conditions adds to those before it, as a window's mean."""
    place = _OF_THE_DAY.index(term)
    with_it, without = (
        replace(evidence.variant, **dict.fromkeys(_OF_THE_DAY[first:], False))
        for first in (place + 1, place)
    )
    conditions = partial(evidence.model.conditions, evidence.assets, evidence.now, evidence.minutes)
    return conditions(with_it) / conditions(without)


def bursts(evidence: Evidence) -> Array:
    """Return how much likelier a failure is this soon after the asset's own last one."""
    record = evidence.model.record
    last = record.last(evidence.assets, evidence.count, record.time, -np.inf)
    return evidence.model.bursts(evidence.variant).ahead(evidence.now - last, evidence.minutes)


def _level(name: str, prior: float, months: float) -> Factor:
    return Factor(name, ("level",), prior, partial(level, half_life=months))


def _frailty(name: str, prior: float, months: float) -> Factor:
    tags = ("frailty", "fading") if months < np.inf else ("frailty",)
    return Factor(name, tags, prior, partial(frailty, half_life=months), memory=months)


FACTORS = [
    _level("the fleet's last month", prior=0, months=1),
    _level("the fleet's last six months", prior=0.5, months=6),
    _level("the fleet's last two years", prior=0.5, months=24),
    _frailty("its own last month", prior=0, months=1),
    _frailty("its own last six months", prior=0, months=6),
    _frailty("its own last two years", prior=0.5, months=24),
    _frailty("its whole record", prior=0.5, months=np.inf),
    Factor("the weekday", ("weekday",), 1, partial(of_the_day, term="weekday")),
    Factor("the weather", ("weather",), 1, partial(of_the_day, term="weather")),
    Factor("the network's last days", ("network",), 1, partial(of_the_day, term="network")),
    Factor("the season", ("season",), 0.5, partial(of_the_day, term="season")),
    Factor("its own last days", ("bursts",), 1, bursts),
]
