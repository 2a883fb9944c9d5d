"""What a record of events says about a gamma frailty."""

from typing import Any, NamedTuple


class Posterior(NamedTuple):
    """A gamma frailty, after its record has been seen.

    Parameters
    ----------
    mean : float or array
        Its expected value.
    dispersion : float or array
        Its variance over its squared mean, which is one over the gamma's shape.
    credibility : float or array
        The weight of the record's own ratio n / M in the mean. The rest goes to 1.
    """

    mean: Any
    dispersion: Any
    credibility: Any


def posterior(variance: Any, events: Any, expected: Any) -> Posterior:
    """Update a gamma frailty of mean 1 and variance θ with n events, where M were expected.

    The result is gamma again, with shape 1/θ + n and rate 1/θ + M, so its mean is

        (1 + θ n) / (1 + θ M)

    Parameters
    ----------
    variance : float or array
        θ, the variance across the fleet. At 0, all are alike and no record tells anything.
    events : float or array
        n, the events so far.
    expected : float or array
        M, the events that a frailty of 1 would have had.

    Returns
    -------
    Posterior

    Examples
    --------
    >>> posterior(0.5, events=6, expected=2)
    Posterior(mean=2.0, dispersion=0.125, credibility=0.5)
    """
    shape = 1 + variance * events  # both are the gamma's own, times θ
    rate = 1 + variance * expected
    return Posterior(shape / rate, variance / shape, variance * expected / rate)
