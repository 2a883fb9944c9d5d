"""The mean cumulative function: failures per asset by age, with no model assumed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.arrays import Array
from raillcc.stats.doubt import critical
from raillcc.stats.histories import Histories


class _RiskSets(NamedTuple):
    """Who was at risk at each step of the curve. A step is a distinct failure time."""

    times: Array  # of each step
    failures: Array  # at each step
    at_risk: Array  # at each step
    step: Array  # of each failure
    spell: Array  # of each failure
    enter: Array  # for each spell, the first step at which it is at risk
    leave: Array  # for each spell, the first step at which it no longer is


def mean_cumulative(
    events: pd.DataFrame | Histories, level: float = 0.95, small_sample: bool = False
) -> pd.DataFrame:
    """Estimate the mean number of failures that an asset has had by each age.

    With d_k failures among the n_k assets at risk at time t_k, of which asset i had d_ik,

        MCF(t) = Σ_{t_k ≤ t} d_k / n_k
        r_i(t) = Σ_{t_k ≤ t, i at risk} (d_ik - d_k / n_k) / n_k
        se(t)² = Σ_i r_i(t)²

    This standard error is robust: it allows for assets that differ, which the Poisson one,
    the root of Σ d_k / n_k², does not. Ages at which no asset was observed add nothing.

    Parameters
    ----------
    events : DataFrame or Histories
        Rows of `asset`, `time`, `event` and perhaps `start`, as for `fit_power_law`.
    level : float
        The confidence level of the limits, between 0 and 1.
    small_sample : bool
        Widen `se` and the limits for few assets, with Student's t.

    Returns
    -------
    DataFrame
        A row for each failure `time`, with the assets `at_risk`, the `events` then, the `mcf`,
        its `se` and `se_poisson`, and `lower` and `upper` limits that are symmetric in ln(mcf).

    Examples
    --------
    >>> events = pd.DataFrame(
    ...     {"asset": list("aaabb"), "time": [2, 6, 8, 3, 5], "event": [1, 1, 0, 1, 0]}
    ... )
    >>> mean_cumulative(events)[["time", "at_risk", "mcf"]].to_numpy().tolist()
    [[2.0, 2.0, 0.5], [3.0, 2.0, 1.0], [6.0, 1.0, 2.0]]
    """
    small_sample = arrays.switch(small_sample, "small_sample")
    fleet = Histories.of(events)
    if not len(fleet.time):
        raise InputError("A mean cumulative function needs at least 1 failure.")
    risk = _risk_sets(fleet)

    mcf = np.cumsum(risk.failures / risk.at_risk)
    poisson_variance = np.cumsum(risk.failures / risk.at_risk**2)
    variance = _robust_variance(fleet, risk, poisson_variance)

    df: Array | float = np.inf
    if small_sample:
        most_at_risk = np.maximum.accumulate(risk.at_risk)
        df = np.maximum(most_at_risk - 1, 1)
    se = np.sqrt(variance) * np.sqrt(1 + 1 / df)
    error_factor = np.exp(critical(level, df) * se / mcf)
    return pd.DataFrame(
        {
            "time": risk.times,
            "at_risk": risk.at_risk,
            "events": risk.failures,
            "mcf": mcf,
            "se": se,
            "se_poisson": np.sqrt(poisson_variance),
            "lower": mcf / error_factor,
            "upper": mcf * error_factor,
        }
    )


def _risk_sets(fleet: Histories) -> _RiskSets:
    tolerance = arrays.ROUNDING * fleet.time.mean()
    times, step = arrays.tied(fleet.time, tolerance)
    n_steps = len(times)
    spell = fleet.spell

    enter = np.searchsorted(times, fleet.spells.start + tolerance, side="right")
    leave = np.searchsorted(times, fleet.spells.end + tolerance, side="right")
    np.minimum.at(enter, spell, step)  # a spell holds its failures, however near its start

    entering = np.bincount(enter, minlength=n_steps + 1)
    leaving = np.bincount(leave, minlength=n_steps + 1)
    at_risk = np.cumsum(entering - leaving)[:n_steps]
    return _RiskSets(times, np.bincount(step), at_risk, step, spell, enter, leave)


def _robust_variance(fleet: Histories, risk: _RiskSets, poisson_variance: Array) -> Array:
    """Return Σ_i r_i² at each step, without a table of every asset at every step.

    At a step, the residual r_i of each asset at risk jumps by j_i = d_ik / n_k and drifts down by
    m = d_k / n_k². So the sum of squares grows by

        Σ_{i fails} j_i (2 r_i + j_i) + m (2 R - d_k / n_k)

    where R is the sum of the residuals of the assets that are not at risk: all the residuals add
    to zero, so those at risk add to -R. That needs r_i only where asset i fails, enters or leaves.
    """
    n_steps = len(risk.times)
    n_spells = len(risk.enter)
    drift = risk.failures / risk.at_risk**2
    drift_before = np.r_[0, poisson_variance]  # the sum of m over the earlier steps

    # One jump for each spell and step with a failure, in order of spell and then of step.
    pair = risk.spell.astype(np.int64) * n_steps + risk.step
    distinct_pairs, tied_failures = np.unique(pair, return_counts=True)
    spell, step = np.divmod(distinct_pairs, n_steps)
    jump = tied_failures / risk.at_risk[step]

    # An asset carries its residual across a gap, from one spell to the next.
    spell_drift = drift_before[risk.leave] - drift_before[risk.enter]
    spell_change = np.bincount(spell, jump, n_spells) - spell_drift
    residual_on_entering = fleet.spells.before(spell_change)
    residual_on_leaving = residual_on_entering + spell_change

    # The residual just before each jump.
    earlier_jumps = np.cumsum(jump) - jump
    first_of_spell = np.searchsorted(spell, spell)
    jumps_in_spell = earlier_jumps - earlier_jumps[first_of_spell]
    drift_in_spell = drift_before[step] - drift_before[risk.enter[spell]]
    residual = residual_on_entering[spell] + jumps_in_spell - drift_in_spell

    taken_out = np.bincount(risk.leave, residual_on_leaving, n_steps + 1)
    brought_back = np.bincount(risk.enter, residual_on_entering, n_steps + 1)
    residual_not_at_risk = np.cumsum(taken_out - brought_back)[:n_steps]

    from_jumps = np.bincount(step, jump * (2 * residual + jump), n_steps)
    from_drift = drift * (2 * residual_not_at_risk - risk.failures / risk.at_risk)
    return np.maximum(np.cumsum(from_jumps + from_drift), 0)
