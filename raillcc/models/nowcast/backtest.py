"""Rolling-origin backtests: forecast each window from the past alone, and refit now and then."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.errors import InputError
from raillcc.models.covariates import terms_by_asset
from raillcc.models.nowcast.daily import Daily
from raillcc.models.nowcast.forecast import Forecaster, require_weather
from raillcc.models.nowcast.lasting import Record
from raillcc.models.nowcast.paper import failure_probability
from raillcc.models.nowcast.scores import PAPER, POOLED, Backtest
from raillcc.models.nowcast.variant import PLAIN, Variant, require_data
from raillcc.models.support import require_horizon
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
        # A fit's own error is taken below for too short a past, so the arguments are checked first.
        x = terms_by_asset(x, log)
        require_weather(weather, log)
        self.log = log
        self.minutes = minutes
        self.record = Record(log)
        self.possible = int((end - begin) / minutes + 1e-9)
        n_taken = min(self.possible, MOST_WINDOWS, max(1, most // len(log.assets)))
        waiting = begin + minutes * np.linspace(0, self.possible - 1, n_taken).round()
        self.fits: list[tuple[Forecaster, Array]] = []
        while len(waiting):
            next_refit = np.searchsorted(waiting, waiting[0] * _GROWTH)
            served, waiting = np.split(waiting, [next_refit])
            with suppress(InputError):  # too little had happened by then to fit anything
                model = Forecaster(log, served[0], x, weather, self.record)
                self.fits.append((model, served[:, None]))
        self._assets = np.arange(len(log.assets))
        self._scored = [
            who_is_scored(log, now, minutes, self.record.count(self._assets, now))
            for _, now in self._batches()
        ]

    def outcomes(self) -> pd.DataFrame:
        """Return each forecast's `origin` and `asset`, its `count` so far, and what `happened`."""
        parts = []
        for (_, now), scored in zip(self._batches(), self._scored, strict=True):
            count = self.record.count(self._assets, now)
            count_after = self.record.count(self._assets, now + self.minutes)
            window, asset = np.nonzero(scored)
            columns = {
                "origin": now[window, 0],
                "asset": asset.astype(np.int32),
                "count": count[scored].astype(np.int32),
                "happened": (count_after > count)[scored],
            }
            parts.append(pd.DataFrame(columns))
        if not parts:
            return pd.DataFrame({"origin": [], "asset": 0, "count": 0, "happened": False})
        return pd.concat(parts, ignore_index=True)

    def forecasts(self, variant: Variant) -> tuple[Array, pd.DataFrame]:
        """Return the probability for each of the `outcomes`, and a table of the windows.

        The table has each one's `origin`, the failures `expected`, and the `model` and `variant`
        used.
        """
        probabilities = [np.zeros(0, np.float32)]
        totals = []
        for (model, now), scored in zip(self._batches(), self._scored, strict=True):
            used = variant
            try:
                factors = model.factors(self._assets, now, self.minutes, used)
            except InputError:  # too little had happened by then to fit the covariates
                used = PLAIN
                factors = model.factors(self._assets, now, self.minutes, used)
            probabilities.append(factors.probability[scored].astype(np.float32))
            expected = (factors.hazard * scored).sum(axis=1) * model.follow_ups(self.minutes, used)
            totals += [(*window, model, used) for window in zip(now[:, 0], expected, strict=True)]
        table = pd.DataFrame(totals, columns=["origin", "expected", "model", "variant"])
        return np.concatenate(probabilities), table

    def rivals(self) -> dict[str, Array]:
        """Return the paper's quantity, and its model's own forecast, for each of the `outcomes`."""
        parts: dict[str, list[Array]] = {
            name: [np.zeros(0, np.float32)] for name in (PAPER, POOLED)
        }
        installed = self.log.assets["installed"].to_numpy()
        laws = {model: stats.fit_power_law(self.log.histories(model.now)) for model, _ in self.fits}
        for (model, now), scored in zip(self._batches(), self._scored, strict=True):
            law = laws[model]
            count = self.record.count(self._assets, now)
            last_failure = self.record.last(self._assets, count, self.record.time, 0)
            age = (now - installed)[scored]
            age_at_last_failure = np.maximum(last_failure - installed, 0)[scored]
            for name, since in {PAPER: age_at_last_failure, POOLED: age}.items():
                chance = failure_probability(since, age + self.minutes, law.shape, law.scale)
                parts[name].append(chance.astype(np.float32))
        return {name: np.concatenate(chances) for name, chances in parts.items()}

    def _batches(self) -> Iterator[tuple[Forecaster, Array]]:
        """Yield each fit with a column of its origins, few enough at a time to bound the memory."""
        size = max(1, _AT_ONCE // len(self.log.assets))
        for model, origins in self.fits:
            yield from ((model, origins[i : i + size]) for i in range(0, len(origins), size))

    def backtest(self, rows: pd.DataFrame, totals: pd.DataFrame) -> Backtest:
        """Part the `outcomes`, with their forecasts, into the two sets that are scored."""
        listed = self.log.listed
        of_register = _only(rows, listed[rows["asset"]]) if listed.any() else None
        return Backtest(_only(rows, rows["count"] > 0), of_register, totals, self.possible)


def who_is_scored(log: Log, now: Array, minutes: float, count: Array) -> Array:
    """Mark the assets that were known at each origin, and observed throughout its window."""
    asset, start, end = log.spells
    window, spell = np.nonzero((start <= now) & (now + minutes <= end))
    is_observed = np.zeros(count.shape, bool)
    is_observed[window, asset[spell]] = True
    return is_observed & (log.listed | (count > 0))


def backtest(
    log: Log,
    begin: float,
    end: float,
    minutes: float,
    variants: Sequence[Variant] = (PLAIN,),
    x: pd.DataFrame | None = None,
    weather: Daily | None = None,
) -> Backtest:
    """Score fixed variants of the model on back-to-back windows, each from its own past alone.

    The model is refitted whenever the past has grown by 8 %. If there are over 20,000 windows or 15
    million forecasts, an even sample of the windows is used. To test the whole published procedure,
    with its learnt weights, use `Nowcast`.

    Parameters
    ----------
    log : Log
    begin, end : float
        The minutes at which the first window opens, and by which the last closes.
    minutes : float
        The horizon, which is each window's length.
    variants : list of Variant
    x : DataFrame, optional
        Each asset's covariates, indexed by its name.
    weather : Daily, optional

    Returns
    -------
    Backtest
        With a column for `PAPER`, for `POOLED` and for each `str(variant)`. The fleet's `totals`
        are those of the last variant.
    """
    require_horizon(minutes)
    if not 0 < begin <= end:
        raise InputError(f"`begin` must be above 0 and at most `end`, {end}, not {begin}.")
    for variant in variants:
        require_data(variant, has_x=x is not None, has_weather=weather is not None)
    origins = Origins(log, begin, end, minutes, x, weather)
    rows = origins.outcomes().assign(**origins.rivals())
    totals = pd.DataFrame()
    for variant in dict.fromkeys(variants):
        rows[str(variant)], totals = origins.forecasts(variant)
    if len(totals):
        used = totals.drop_duplicates("model").set_index("model")["variant"]
        dispersions = {model: model.fleet_spread(minutes, each) for model, each in used.items()}
        totals = totals[["origin", "expected"]].assign(spread=totals["model"].map(dispersions))
    return origins.backtest(rows, totals)


def _only(rows: pd.DataFrame, kept: Array | pd.Series) -> pd.DataFrame:
    """Return the rows that are kept, with no copy if all are: there may be millions."""
    return rows if kept.all() else rows[kept]
