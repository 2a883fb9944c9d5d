"""The forecasts made so far and how they did, and the rule that follows from those now over."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from scipy.special import ndtr

from raillcc.models.hindsight import error_variance
from raillcc.models.nowcast.scores import mean_gain
from raillcc.models.nowcast.smoothed import SETTINGS, Setting
from raillcc.models.nowcast.weights import Lessons, Weights
from raillcc.stats.arrays import Array

CLEAR = 2.0  # standard errors, beyond which a lead is clear of its noise
_FEWEST_WINDOWS = 8  # that a band's width is learnt from


@dataclass(frozen=True)
class Rule:
    """How a forecast is made: a share `trust` is the model's, and the rest the smoothed count's.

    `variance` is that of the factor by which the fleet's total may miss.
    """

    weights: Weights
    setting: Setting
    trust: float
    variance: float

    def blend(self, model: Array, count: Array) -> Array:
        """Return trust × the model's values + (1 - trust) × the smoothed count's."""
        return self.trust * model + (1 - self.trust) * count


class Experience:
    """A store of forecasts that were `minutes` long. Only those that are over are ever used."""

    def __init__(self, prior: Weights, minutes: float) -> None:
        self.prior = prior
        self.minutes = minutes
        self.lessons: list[Lessons] = []
        self.gains: list[pd.DataFrame] = []  # `origin`, `asset`, and the model's `gain` in log loss
        self.windows: list[pd.DataFrame] = []  # `origin`, and the fleet's `expected` and `actual`
        self.count_losses: list[pd.DataFrame] = []  # by origin, of each of `SETTINGS`

    def rule(self, now: float, variance: float) -> Rule:
        """Return the rule from `now` on. The model's `variance` serves until there is a record."""
        if not self.lessons:
            return Rule(self.prior, Setting(), float(ndtr(1)), variance)
        latest = now - self.minutes * (1 - 1e-9)  # the last origin whose window is over
        weights = self.prior.learn(self._lessons(latest))

        count_losses = pd.concat(self.count_losses).loc[:latest]
        setting = Setting()
        if len(count_losses):
            setting = SETTINGS[int(count_losses.sum().round(9).argmin())]

        # The model knows all that the count knows, so it starts one standard error ahead.
        gains = pd.concat(self.gains).query("origin <= @latest")
        trust = float(ndtr(1 + standard_lead(gains["gain"].to_numpy(), gains)))

        windows = pd.concat(self.windows).query("origin <= @latest")
        learnt = error_variance(windows["expected"], windows["actual"])
        variance = learnt if len(windows) >= _FEWEST_WINDOWS else max(learnt, variance)
        return Rule(weights, setting, trust, variance)

    def _lessons(self, latest: float) -> Lessons:
        joined = {
            field.name: np.concatenate([getattr(each, field.name) for each in self.lessons])
            for field in fields(Lessons)
        }
        is_over = joined["origin"] <= latest
        return Lessons(**{name: values[is_over] for name, values in joined.items()})


def standard_lead(gains: Array, rows: pd.DataFrame) -> float:
    """Return the mean gain in its own standard errors; 0 if there is too little to tell."""
    if len(gains) < 2:
        return 0.0
    gain, se = mean_gain(gains, rows)
    return gain / se if se else 0.0
