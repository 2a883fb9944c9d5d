"""How a backtest's forecasts did."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.stats.arrays import Array

PAPER, POOLED = "the paper's Table 2 quantity", "one power law for all"
COUNTING = "counting past failures"
OURS, SMOOTHED = "our forecast", "the smoothed count"
COUNT = "count"  # the column that counting ranks by
FEWEST_HITS = 10  # with fewer forecasts come true, or not, scores are noise
_FACTS = ["origin", "asset", "happened", "count"]


@dataclass(frozen=True)
class Backtest:
    """Forecasts that were made on the past, beside what then happened.

    Rankings are worked out once for each column, so make a new `Backtest` to score changed
    forecasts.

    Parameters
    ----------
    forecasts : DataFrame
        A row for each window and asset, with the `origin` in minutes, the `asset` as a position in
        the log, its `count` of failures so far, and whether a failure `happened`. Every other
        column is a forecast's probabilities. It holds the assets that had failed before, since the
        paper's quantity needs a last failure.
    of_register : DataFrame, optional
        The same for the register's assets instead, failed or not.
    totals : DataFrame
        For each window: its `origin`, the fleet's `expected` failures, and `spread`, the squared
        coefficient of variation of the fleet's rate.
    possible : int
        The windows that there were, of which `windows` were scored.

    Examples
    --------
    >>> rows = {"origin": 0, "count": [3, 1, 1], "happened": [True, False, False]}
    >>> test = Backtest(pd.DataFrame(rows).assign(ours=[0.6, 0.2, 0.1]))
    >>> test.scores()[["brier", "auc"]]
              brier  auc
    forecast
    ours       0.07  1.0
    """

    forecasts: pd.DataFrame
    of_register: pd.DataFrame | None = None
    totals: pd.DataFrame = field(default_factory=pd.DataFrame)
    possible: int = 0

    @cached_property
    def registered(self) -> "Backtest":
        """The backtest of the register's assets, or this one if there is no register.

        With no register, an asset is known only once it has failed.
        """
        if self.of_register is None:
            return self
        return Backtest(self.of_register, possible=self.possible)

    @property
    def windows(self) -> int:
        """The number of windows that were scored."""
        return self.forecasts["origin"].nunique()

    @property
    def hits(self) -> int:
        """The number of forecasts that were followed by a failure."""
        return int(self.forecasts["happened"].sum())

    @property
    def is_telling(self) -> bool:
        """Whether at least 10 forecasts were followed by a failure, and at least 10 were not."""
        return min(self.hits, len(self.forecasts) - self.hits) >= FEWEST_HITS

    def scores(self) -> pd.DataFrame:
        """Score each forecast.

        Returns
        -------
        DataFrame
            A row for each forecast, with its `mean` probability, `brier` score, `log_loss`, `auc`
            over all pairs, `caught` and `auc_within`. `caught` is the share of failing assets that
            were in their window's riskiest 5 %.
        """
        happened = self.forecasts["happened"].to_numpy()
        rows = {}
        for name, column in self.forecasts.drop(columns=_FACTS, errors="ignore").items():
            probability = column.to_numpy()
            rows[name] = (
                probability.mean(dtype=float),
                np.mean((probability - happened) ** 2, dtype=float),
                losses(probability, happened).mean(dtype=float),
                stats.auc(probability, happened),
                self._caught(name),
                self.auc_within(name),
            )
        names = ["mean", "brier", "log_loss", "auc", "caught", "auc_within"]
        return pd.DataFrame(rows.values(), pd.Index(rows, name="forecast"), names)

    def against_counting(self) -> pd.DataFrame:
        """Score each forecast, and also the ranking by past failures.

        Returns
        -------
        DataFrame
            As from `scores`, with a row `COUNTING`. A count is no probability, so that row has only
            `auc`, `caught` and `auc_within`.
        """
        table = self.scores()
        ranking = self.count_auc, self._caught(COUNT), self.auc_within(COUNT)
        table.loc[COUNTING, ["auc", "caught", "auc_within"]] = ranking
        return table

    @property
    def count_auc(self) -> float:
        """The AUC of ranking the assets by simply counting their past failures."""
        return stats.auc(*(self.forecasts[name].to_numpy() for name in ("count", "happened")))

    def gain(self, name: str, over: str) -> tuple[float, float]:
        """Return how much lower one Brier score is than another, and that gain's standard error.

        Parameters
        ----------
        name, over : str
            The two forecasts' columns.

        Returns
        -------
        gain, se : float
            It is above 0 if `name` did better. The standard error is clustered by window or by
            asset, whichever gives the larger.
        """
        table = self.forecasts
        gains = (table[over] - table["happened"]) ** 2 - (table[name] - table["happened"]) ** 2
        return mean_gain(gains.to_numpy(), table)

    def log_loss_lead(self, name: str, over: str) -> tuple[float, float]:
        """Return how much lower one log loss is than another, and that lead's standard error.

        Parameters
        ----------
        name, over : str
            The two forecasts' columns.

        Returns
        -------
        lead, se : float
            It is above 0 if `name` did better. The standard error is clustered by window or by
            asset, whichever gives the larger.
        """
        happened = self.forecasts["happened"].to_numpy()
        loss, rival_loss = (losses(self.forecasts[n].to_numpy(), happened) for n in (name, over))
        return mean_gain(rival_loss - loss, self.forecasts)

    def auc_within(self, name: str) -> float:
        """Return the AUC over pairs in the same window, which knowing the bad days cannot raise.

        Parameters
        ----------
        name : str
            A forecast's column, or `COUNT`.

        Returns
        -------
        float
            The share of pairs in which the asset that failed was ranked above the one that did not,
            with a tie as a half. NaN if there is no such pair.
        """
        places = self._places(name)
        pairs = places["others"].sum()
        return float(places["beaten"].sum() / pairs) if pairs else np.nan

    def ranking_lead(self, name: str, over: str | None = None) -> tuple[float, float]:
        """Return the lead in `auc_within`, and its standard error.

        Parameters
        ----------
        name : str
            A forecast's column.
        over : str, optional
            Another, or `COUNT`. By default, a coin.

        Returns
        -------
        lead, se : float
            0 and infinity if no window has a pair to compare.
        """
        places = self._places(name)
        others = places["others"].to_numpy()
        if not others.any():
            return 0.0, np.inf
        gains = places["beaten"] - (self._places(over)["beaten"] if over else others / 2)
        lead = gains.sum() / others.sum()
        se = mean_gain((gains - lead * others).to_numpy() / others.mean(), places)[1]
        return float(lead), se

    def calibration(self, name: str) -> pd.DataFrame:
        """Compare a forecast's probabilities with how often a failure followed, in bins.

        Parameters
        ----------
        name : str
            The forecast's column.

        Returns
        -------
        DataFrame
            For each bin: the mean `forecast`, the share `observed` to fail with its 95 % limits
            `lower` and `upper`, and the number `n` of forecasts.
        """
        return stats.calibration(*(self.forecasts[n].to_numpy() for n in (name, "happened")))

    def _caught(self, name: str) -> float:
        return self._places(name)["caught"].sum() / self.hits

    @cached_property
    def _placed(self) -> dict[str, Array]:
        return {}

    @cached_property
    def _in_order(self) -> pd.DataFrame:
        rows = self.forecasts
        if rows["origin"].is_monotonic_increasing:
            return rows
        return rows.sort_values("origin", kind="stable")

    @cached_property
    def _failed(self) -> pd.DataFrame:
        """The `origin` and `asset` of each forecast that came true."""
        rows = self._in_order
        return rows.filter(["origin", "asset"])[rows["happened"]].reset_index(drop=True)

    def _places(self, name: str) -> pd.DataFrame:
        """Return how a forecast ranked each asset that failed, within its window.

        `others` counts the assets that did not fail, and `beaten` those of them ranked below it.
        `caught` is whether it was in the riskiest 5 %. Assets that tie share their places.
        """
        if name not in self._placed:
            self._placed[name] = _places_in_all_windows(self._in_order, name)
        others, beaten, caught = self._placed[name]
        return self._failed.assign(others=others, beaten=beaten, caught=caught)


def _places_in_all_windows(rows: pd.DataFrame, name: str) -> Array:
    cuts = np.flatnonzero(np.diff(rows["origin"])) + 1
    scores = np.split(rows[name].to_numpy(), cuts)
    outcomes = np.split(rows["happened"].to_numpy(), cuts)
    parts = [np.zeros((3, 0))]
    for score, failed in zip(scores, outcomes, strict=True):
        if failed.any():
            parts.append(_places_in_window(score, failed))
    return np.hstack(parts)


def _places_in_window(score: Array, failed: Array) -> Array:
    """Return the three rows `others`, `beaten` and `caught`, for one window's failed assets."""
    below, up_to = _ranks(score[failed], among=score)
    failed_below, failed_up_to = _ranks(score[failed], among=score[failed])
    others = np.full(len(below), (~failed).sum())
    beaten = (below + up_to - failed_below - failed_up_to) / 2
    caught = np.clip((up_to - 0.95 * len(score)) / (up_to - below), 0, 1)
    return np.array([others, beaten, caught])


def _ranks(values: Array, among: Array) -> tuple[Array, Array]:
    """Return how many of `among` are below each value, and how many at or below it."""
    ranked = np.sort(among)
    return np.searchsorted(ranked, values, "left"), np.searchsorted(ranked, values, "right")


class RunningLead:
    """A mean gain and its error, as `mean_gain` gives them, for gains too many to keep."""

    def __init__(self, assets: int) -> None:
        self.by_asset = np.zeros((2, assets))  # each one's sum of gains, and its number of them
        self.by_window = np.zeros((2, 0))

    def add(self, window: Array, asset: Array, gains: Array) -> None:
        """Count in the gains of some new windows, which are numbered from 0."""
        assets = self.by_asset.shape[1]
        self.by_asset += [np.bincount(asset, gains, assets), np.bincount(asset, None, assets)]
        self.by_window = np.c_[self.by_window, [np.bincount(window, gains), np.bincount(window)]]

    @property
    def standard(self) -> float:
        """The mean gain in its own standard errors; 0 if there is too little to tell."""
        total, n = self.by_asset.sum(axis=1)
        if not n:
            return 0.0
        clusters = (self.by_asset, self.by_window)
        error = max(_error((sums - total / n * size)[size > 0]) for sums, size in clusters)
        return total / error if error else 0.0


def _error(sums: Array) -> float:
    """Return the standard error of a total, from its clusters' sums of departures from the mean."""
    return float(np.sqrt(sums @ sums * len(sums) / max(len(sums) - 1, 1)))


def losses(forecast: Array, happened: Array) -> Array:
    """Return -ln of the chance given to what happened, which is taken as at least 1e-7."""
    chance = np.maximum(np.where(happened, forecast, 1 - forecast), 1e-7)
    # A logarithm in single precision differs between processors, so it is taken in double.
    return -np.log(chance, dtype=float, out=np.empty_like(chance))


def mean_gain(gains: Array, rows: pd.DataFrame) -> tuple[float, float]:
    """Return the mean gain, and the larger of its standard errors by window and by asset.

    A bad week is bad for every asset, and a misjudged asset is misjudged every week.
    """
    mean = float(gains.mean(dtype=float))
    errors = []
    for name in rows.columns.intersection(["origin", "asset"]):
        sums = np.bincount(pd.factorize(rows[name])[0], gains - mean)
        errors.append(_error(sums) / len(gains))
    return mean, float(max(errors))
