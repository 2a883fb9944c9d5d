"""Rolling-origin backtests: forecast each window from the past alone, and refit now and then."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.errors import InputError
from raillcc.models.nowcast.days import Daily
from raillcc.models.nowcast.forecast import PLAIN, VARIANTS, Forecaster, Variant
from raillcc.models.nowcast.lasting import Record
from raillcc.models.nowcast.paper import failure_probability
from raillcc.models.nowcast.scores import PAPER, POOLED, Backtest
from raillcc.records.event_log import Log
from raillcc.stats.arrays import Array

MOST_WINDOWS, MOST_FORECASTS = 20_000, 15_000_000  # past either, an even sample of windows is used
_GROWTH = 1.08  # the model is refitted whenever the past has grown by this factor
_AT_ONCE = 200_000  # forecasts made at a time


class Origins:
    """Back-to-back windows from `begin`, each with the latest fit made by its origin."""

    def __init__(
        self,
        log: Log,
        begin: float,
        end: float,
        minutes: float,
        x: pd.DataFrame | None = None,
        weather: Daily | None = None,
        most: int = MOST_FORECASTS,
    ) -> None:
        self.log, self.minutes, self.record = log, minutes, Record(log)
        self.possible = int((end - begin) / minutes + 1e-9)
        taken = min(self.possible, MOST_WINDOWS, max(1, most // len(log.assets)))
        waiting = begin + minutes * np.linspace(0, self.possible - 1, taken).round()
        self.fits: list[tuple[Forecaster, Array]] = []
        while len(waiting):
            due, waiting = np.split(waiting, [np.searchsorted(waiting, waiting[0] * _GROWTH)])
            with suppress(InputError):  # too little had happened by then to fit anything
                self.fits.append((Forecaster(log, due[0], x, weather, self.record), due[:, None]))
        self._assets = np.arange(len(log.assets))
        self._scored = [self._who(now) for _, now in self._batches()]

    def outcomes(self) -> pd.DataFrame:
        """For each forecast, the `origin`, the `asset`, its `count` so far, and what `happened`."""
        parts = [pd.DataFrame({"origin": [], "asset": 0, "count": 0, "happened": False})]
        for (_, now), scored in zip(self._batches(), self._scored, strict=True):
            count, later = (self.record.count(self._assets, t) for t in (now, now + self.minutes))
            window, asset = np.nonzero(scored)
            columns = {"origin": now[window, 0], "asset": asset.astype(np.int32)}
            columns |= {
                "count": count[scored].astype(np.int32),
                "happened": (later > count)[scored],
            }
            parts.append(pd.DataFrame(columns))
        return pd.concat(parts[1:] or parts, ignore_index=True)

    def forecasts(self, variant: Variant) -> tuple[Array, pd.DataFrame]:
        """The probabilities; and for each window, the `expected` failures and the fit used."""
        chances, totals = [np.zeros(0, np.float32)], []
        for (model, now), scored in zip(self._batches(), self._scored, strict=True):
            try:
                own, factors = variant, model.factors(self._assets, now, self.minutes, variant)
            except InputError:  # too little had happened by then to fit the covariates
                own, factors = PLAIN, model.factors(self._assets, now, self.minutes, PLAIN)
            chances.append(factors.probability[scored].astype(np.float32))
            expected = (factors.hazard * scored).sum(axis=1) * model.follow_ups(self.minutes, own)
            totals += [(t, e, model, own) for t, e in zip(now[:, 0], expected, strict=True)]
        table = pd.DataFrame(totals, columns=["origin", "expected", "model", "variant"])
        return np.concatenate(chances), table

    def rivals(self) -> dict[str, Array]:
        """The paper's quantity, and its model's own forecast."""
        found: dict[str, list[Array]] = {
            name: [np.zeros(0, np.float32)] for name in (PAPER, POOLED)
        }
        born, record = self.log.assets["installed"].to_numpy(), self.record
        pooled = {model: stats.fit_power_law(model.fleet) for model, _ in self.fits}
        for (model, now), scored in zip(self._batches(), self._scored, strict=True):
            last = record.last(self._assets, record.count(self._assets, now), record.time, 0)
            until, law = (now - born)[scored] + self.minutes, pooled[model]
            for name, since in {PAPER: np.maximum(last, born), POOLED: now}.items():
                chance = failure_probability((since - born)[scored], until, law.shape, law.scale)
                found[name].append(chance.astype(np.float32))
        return {name: np.concatenate(parts) for name, parts in found.items()}

    def _batches(self) -> Iterator[tuple[Forecaster, Array]]:
        size = max(1, _AT_ONCE // len(self.log.assets))
        for model, origins in self.fits:
            yield from ((model, origins[i : i + size]) for i in range(0, len(origins), size))

    def _who(self, now: Array) -> Array:
        """The assets that were known at each origin, and watched through its window."""
        asset, start, end = self.log.spells
        window, spell = np.nonzero((start <= now) & (now + self.minutes <= end))
        watched = np.zeros((len(now), len(self._assets)), bool)
        watched[window, asset[spell]] = True
        return watched & (self.log.listed | (self.record.count(self._assets, now) > 0))


def backtest(
    log: Log,
    begin: float,
    end: float,
    minutes: float,
    variants: Sequence[Variant] = (PLAIN,),
    x: pd.DataFrame | None = None,
    weather: Daily | None = None,
) -> Backtest:
    """Score every window from `begin`. The fleet's totals are those of the last variant."""
    origins = Origins(log, begin, end, minutes, x, weather)
    rows, totals = origins.outcomes().assign(**origins.rivals()), pd.DataFrame()
    for variant in dict.fromkeys(variants):
        rows[str(variant)], totals = origins.forecasts(variant)
    if len(totals):
        own = totals.drop_duplicates("model").set_index("model")["variant"]
        spreads = {model: model.fleet_spread(minutes, each) for model, each in own.items()}
        totals = totals.assign(spread=totals["model"].map(spreads)).drop(
            columns=["model", "variant"]
        )
    of_register = _only(rows, log.listed[rows["asset"]]) if log.listed.any() else None
    return Backtest(_only(rows, rows["count"] > 0), of_register, totals, origins.possible)


def _only(rows: pd.DataFrame, kept: Array | pd.Series) -> pd.DataFrame:
    """With no copy if all are kept: there may be millions."""
    return rows if kept.all() else rows[kept]


def choose(log: Log, before: float, minutes: float) -> tuple[Variant, Backtest]:
    """The half-life and season with the lowest Brier score in the second half of the past.

    This takes the best however slight its lead; `select` is more careful.
    """
    trial = backtest(log, before / 2, before, minutes, VARIANTS)
    if not trial.is_telling:
        return PLAIN, trial
    brier = trial.scores()["brier"].round(12)
    return min(VARIANTS, key=lambda variant: brier[str(variant)]), trial
