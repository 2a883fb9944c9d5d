"""Which factors to switch on, judged on the past alone."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from raillcc.errors import InputError, suggestion
from raillcc.models.nowcast.backtest import Origins
from raillcc.models.nowcast.days import Daily
from raillcc.models.nowcast.forecast import OPTIONAL, Variant
from raillcc.models.nowcast.scores import FEWEST_HITS, losses, mean_gain
from raillcc.models.support import require_origin
from raillcc.records.event_log import DAY, Log

FACTORS = ("age", "frailty", "fading", *OPTIONAL)
HALF_LIVES = (96, 24, 12, 6)  # months
_SHORT_LIVED = {"conditions": ("weekday", "weather"), "recent failures": ("bursts", "network")}
_MOST_FORECASTS = 2_000_000


def select(
    log: Log,
    before: float,
    minutes: float,
    x: pd.DataFrame | None = None,
    weather: Daily | None = None,
    leave_out: Collection[str] = (),
) -> tuple[Variant, pd.DataFrame]:
    """Try each factor in turn, and keep it only if its gain in log loss is clear of its noise.

    The trial is the last two thirds of the time up to `before`, and the test is one-sided at 5 %.
    Short-lived factors are tried a day ahead, where they show, and the others at the horizon.
    Any covariates are always kept. The table has each factor's relative `gain`, `se` and `kept`.
    """
    require_origin(log, before)
    for name in (name for name in leave_out if name not in FACTORS):
        raise InputError(f"`leave_out`: there is no factor {name!r}. {suggestion(name, FACTORS)}")
    wanted = {name: name not in leave_out for name in FACTORS}
    wanted["weather"] &= weather is not None
    wanted["weekday"] &= log.clock.start is not None
    wanted["fading"] &= wanted["frailty"]
    covariates = wanted["covariates"] and x is not None and not x.empty
    best = Variant(covariates=covariates, age=wanted["age"], frailty=wanted["frailty"])
    steps: dict[str, list[dict[str, Any]]] = {
        name: [{part: True for part in parts if wanted[part]}]
        for name, parts in _SHORT_LIVED.items()
    }
    steps["fading"] = [{"half_life_months": m} for m in HALF_LIVES if wanted["fading"]]
    steps["season"] = [{"season": True}] if wanted["season"] else []
    trials, verdicts = {}, {}
    for name, changes in ((name, changes) for name, changes in steps.items() if any(changes)):
        horizon = DAY if name in _SHORT_LIVED else minutes
        if horizon not in trials:
            begin = before - horizon * int(2 / 3 * before / horizon)
            trials[horizon] = _Trial(
                Origins(log, begin, before, horizon, x, weather, _MOST_FORECASTS)
            )
        trial = trials[horizon]
        if not trial.is_telling:
            verdicts[name] = np.nan, np.nan, False
            continue
        rivals = [replace(best, **change) for change in changes]
        rival = min(rivals, key=lambda variant: trial.losses(variant).mean())
        gain, se = mean_gain(trial.losses(best) - trial.losses(rival), trial.rows)
        # The best of several is held to a stricter level.
        kept = bool(gain > stdtrit(trial.windows - 1, 1 - 0.05 / len(rivals)) * se > 0)
        whole = trial.losses(best).mean(dtype=float)
        verdicts[name], best = (gain / whole, se / whole, kept), rival if kept else best
    table = pd.DataFrame(
        verdicts.values(), pd.Index(verdicts, name="factor"), ["gain", "se", "kept"]
    )
    return best, table


class _Trial:
    def __init__(self, origins: Origins) -> None:
        self.origins, self.rows = origins, origins.outcomes()
        self.windows, hits = self.rows["origin"].nunique(), self.rows["happened"].sum()
        self.is_telling = self.windows > 2 and min(hits, len(self.rows) - hits) >= FEWEST_HITS
        self._losses: dict[Variant, np.ndarray] = {}

    def losses(self, variant: Variant) -> np.ndarray:
        if variant not in self._losses:
            forecast = self.origins.forecasts(variant)[0]
            self._losses[variant] = losses(forecast, self.rows["happened"].to_numpy())
        return self._losses[variant]
