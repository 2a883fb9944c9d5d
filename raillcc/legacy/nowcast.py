"""How versions 0.1 and 0.2 chose the nowcast's factors. `nowcast.Nowcast` now weighs them all."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from raillcc.errors import InputError, suggestion
from raillcc.models.covariates import terms_by_asset
from raillcc.models.nowcast.backtest import Origins, backtest
from raillcc.models.nowcast.daily import Daily
from raillcc.models.nowcast.scores import FEWEST_HITS, Backtest, losses, mean_gain
from raillcc.models.nowcast.variant import OPTIONAL, PLAIN, Variant
from raillcc.models.support import require_horizon, require_origin
from raillcc.records.event_log import DAY, YEAR, Log
from raillcc.stats.arrays import Array

__all__ = ["choose", "select"]

VARIANTS = [Variant(months, season) for season in (False, True) for months in (np.inf, 24, 12, 6)]
FACTORS = ("age", "frailty", "fading", *OPTIONAL)
HALF_LIVES = (96, 24, 12, 6)  # months
_SHORT_LIVED = {"conditions": ("weekday", "weather"), "recent failures": ("bursts", "network")}
_MOST_FORECASTS = 2_000_000


def choose(log: Log, before: float, minutes: float) -> tuple[Variant, Backtest]:
    """Choose the half-life and season with the lowest Brier score, as version 0.1 did.

    This takes the best however slight its lead; `select` is more careful.

    Parameters
    ----------
    log : Log
    before : float
        The minute at which the choice is made. The trial is the second half of the time up to it.
    minutes : float
        The horizon.

    Returns
    -------
    variant : Variant
        The best, or `PLAIN` if the trial was too thin to tell.
    trial : Backtest
        With a column for each variant that was tried.
    """
    trial = backtest(log, before / 2, before, minutes, VARIANTS)
    if not trial.is_telling:
        return PLAIN, trial
    brier = trial.scores()["brier"].round(12)
    return min(VARIANTS, key=lambda variant: brier[str(variant)]), trial


def select(
    log: Log,
    before: float,
    minutes: float,
    x: pd.DataFrame | None = None,
    weather: Daily | None = None,
    leave_out: Collection[str] = (),
) -> tuple[Variant, pd.DataFrame]:
    """Try each factor in turn, and keep it if it clearly lowers the log loss, as version 0.2 did.

    The test is one-sided at 5 %. Short-lived factors are tried a day ahead, where they show, and
    the others at the horizon.

    Parameters
    ----------
    log : Log
    before : float
        The minute at which the choice is made. The trial is the last two thirds of the time to it.
    minutes : float
        The horizon.
    x : DataFrame, optional
        Each asset's covariates. They are kept without a trial.
    weather : Daily, optional
    leave_out : list of str
        Any of age, frailty, fading, covariates, weekday, weather, bursts, network and season.

    Returns
    -------
    variant : Variant
        The factors that were kept.
    trials : DataFrame
        For each factor that was tried: its `gain` as a share of the log loss, that gain's `se`, and
        whether it was `kept`. The first two are NaN if the trial was too thin to tell.
    """
    require_origin(log, before)
    require_horizon(minutes)
    x = terms_by_asset(x, log)
    wanted = _wanted(log, x, weather, leave_out)
    best = Variant(covariates=wanted["covariates"], age=wanted["age"], frailty=wanted["frailty"])
    trials = {}
    verdicts = {}
    for name, changes in _changes_to_try(wanted).items():
        horizon = DAY if name in _SHORT_LIVED else minutes
        if horizon not in trials:
            begin = before - horizon * int(2 / 3 * before / horizon)
            origins = Origins(log, begin, before, horizon, x, weather, _MOST_FORECASTS)
            trials[horizon] = _Trial(origins)
        trial = trials[horizon]
        if not trial.is_telling:
            verdicts[name] = np.nan, np.nan, False
            continue
        rivals = [replace(best, **change) for change in changes]
        rival = min(rivals, key=lambda variant: trial.losses(variant).mean())
        gain, se = mean_gain(trial.losses(best) - trial.losses(rival), trial.rows)
        # The best of several is held to a stricter level.
        critical_t = stdtrit(trial.windows - 1, 1 - 0.05 / len(rivals))
        kept = bool(gain > critical_t * se > 0)
        loss = trial.losses(best).mean(dtype=float)
        verdicts[name] = gain / loss, se / loss, kept
        if kept:
            best = rival
    index = pd.Index(verdicts, name="factor")
    return best, pd.DataFrame(verdicts.values(), index, ["gain", "se", "kept"])


def _wanted(
    log: Log, x: pd.DataFrame, weather: Daily | None, leave_out: Collection[str]
) -> dict[str, bool]:
    """Return whether each factor is one that the data can show, and that is not left out."""
    for name in leave_out:
        if name not in FACTORS:
            hint = suggestion(name, FACTORS)
            raise InputError(f"`leave_out`: there is no factor {name!r}. {hint}")
    wanted = {name: name not in leave_out for name in FACTORS}
    wanted["covariates"] &= not x.empty
    wanted["weather"] &= weather is not None
    wanted["weekday"] &= log.clock.start is not None
    for names in _SHORT_LIVED.values():
        for name in names:
            wanted[name] &= not log.is_counted
    wanted["season"] &= log.resolution < YEAR
    wanted["fading"] &= wanted["frailty"]
    return wanted


def _changes_to_try(wanted: dict[str, bool]) -> dict[str, list[dict[str, Any]]]:
    """Return the trials in order, each with the rival changes that it makes to a `Variant`."""
    changes: dict[str, list[dict[str, Any]]] = {}
    for name, parts in _SHORT_LIVED.items():
        if switched_on := {part: True for part in parts if wanted[part]}:
            changes[name] = [switched_on]
    if wanted["fading"]:
        changes["fading"] = [{"half_life_months": months} for months in HALF_LIVES]
    if wanted["season"]:
        changes["season"] = [{"season": True}]
    return changes


class _Trial:
    """The windows of one horizon, with each variant's log losses once they are asked for."""

    def __init__(self, origins: Origins) -> None:
        self.origins = origins
        self.rows = origins.outcomes()
        self.windows = self.rows["origin"].nunique()
        hits = self.rows["happened"].sum()
        self.is_telling = self.windows > 2 and min(hits, len(self.rows) - hits) >= FEWEST_HITS
        self._losses: dict[Variant, Array] = {}

    def losses(self, variant: Variant) -> Array:
        if variant not in self._losses:
            forecast = self.origins.forecasts(variant)[0]
            self._losses[variant] = losses(forecast, self.rows["happened"].to_numpy())
        return self._losses[variant]
