"""Rolling-origin backtests: refit on the past, forecast one window, and move on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.errors import InputError
from raillcc.log import Log
from raillcc.models.nowcast.forecast import PLAIN, VARIANTS, Forecaster, Variant
from raillcc.models.nowcast.paper import failure_probability

PAPER, POOLED = "the paper's Table 2 quantity", "one power law for all"
MOST_WINDOWS = 150
FEWEST_HITS = 10  # with fewer forecasts come true, or not, scores are noise


@dataclass(frozen=True)
class Backtest:
    """One row for each window and asset, with a column for each forecast.

    The other columns are `origin`, `happened`, and the asset's `count` of failures so far.
    """

    forecasts: pd.DataFrame

    @property
    def windows(self) -> int:
        return self.forecasts["origin"].nunique()

    @property
    def hits(self) -> int:
        return int(self.forecasts["happened"].sum())

    @property
    def is_telling(self) -> bool:
        return min(self.hits, len(self.forecasts) - self.hits) >= FEWEST_HITS

    def scores(self) -> pd.DataFrame:
        happened = self.forecasts["happened"].to_numpy(float)
        rows = {
            name: (p.mean(), stats.brier_score(p, happened), stats.auc(p.to_numpy(), happened))
            for name, p in self.forecasts.drop(columns=["origin", "happened", "count"]).items()
        }
        return pd.DataFrame(
            rows.values(), pd.Index(rows, name="forecast"), ["mean", "brier", "auc"]
        )

    @property
    def count_auc(self) -> float:
        """How well the assets are ranked by simply counting their past failures."""
        return stats.auc(*(self.forecasts[name].to_numpy(float) for name in ("count", "happened")))

    def gain(self, name: str, over: str) -> tuple[float, float]:
        """How much lower one Brier score is than another, and that gain's standard error.

        Windows count as the independent units, since a bad week is bad for every asset.
        """
        table = self.forecasts
        gains = (table[over] - table["happened"]) ** 2 - (table[name] - table["happened"]) ** 2
        by_window = (gains - gains.mean()).groupby(table["origin"]).sum()
        variance = by_window.var() * len(by_window)
        return float(gains.mean()), float(np.sqrt(variance) / len(table))

    def calibration(self, name: str) -> pd.DataFrame:
        return stats.calibration(
            self.forecasts[name].to_numpy(), self.forecasts["happened"].to_numpy()
        )


def backtest(
    log: Log, begin: float, end: float, minutes: float, variants: Sequence[Variant] = (PLAIN,)
) -> Backtest:
    """Score back-to-back windows from `begin`, or an even sample of them if there are very many.

    An asset is scored once it has failed, since the paper's quantity needs a last failure.
    """
    count = int((end - begin) / minutes + 1e-9)
    steps = np.linspace(0, count - 1, min(count, MOST_WINDOWS)).round()
    windows = [_window(log, begin + step * minutes, minutes, variants) for step in steps]
    scored = [window for window in windows if window is not None]
    return Backtest(
        pd.concat(scored, ignore_index=True)
        if scored
        else pd.DataFrame({"origin": [], "happened": [], "count": []})
    )


def choose(log: Log, before: float, minutes: float) -> tuple[Variant, Backtest]:
    """The variant with the lowest Brier score over the second half of the time up to `before`."""
    trial = backtest(log, before / 2, before, minutes, VARIANTS)
    if not trial.is_telling:
        return PLAIN, trial
    brier = trial.scores()["brier"].round(12)
    return min(VARIANTS, key=lambda variant: brier[str(variant)]), trial


def _window(
    log: Log, origin: float, minutes: float, variants: Sequence[Variant]
) -> pd.DataFrame | None:
    try:
        model = Forecaster(log, origin)
        pooled = stats.fit_power_law(model.fleet)
    except InputError:
        return None  # too little had happened by then to fit anything
    fleet, age = model.fleet, origin - model.installed
    last = np.zeros(len(age))
    np.maximum.at(last, fleet.asset, fleet.time)
    first, after = np.searchsorted(log.events["time"], [origin, origin + minutes], side="right")
    columns = {
        "origin": origin,
        "happened": fleet.names.isin(log.events["asset"].iloc[first:after]),
        "count": fleet.counts,
        PAPER: failure_probability(last, age + minutes, pooled.shape, pooled.scale),
        POOLED: failure_probability(age, age + minutes, pooled.shape, pooled.scale),
    } | {str(variant): model.probability(minutes, variant) for variant in variants}
    watched = log.watched(log.assets.index.get_indexer(fleet.names), origin, origin + minutes)
    return pd.DataFrame(columns)[watched & (fleet.counts > 0)]
