"""How a backtest's forecasts did."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.stats.arrays import Array

PAPER, POOLED = "the paper's Table 2 quantity", "one power law for all"
COUNTING = "counting past failures"
FEWEST_HITS = 10  # with fewer forecasts come true, or not, scores are noise
_FACTS = ["origin", "asset", "happened", "count"]


@dataclass(frozen=True)
class Backtest:
    """`forecasts` has a row for each window and asset, with a column for each forecast.

    Its other columns are `origin`, `asset`, `happened`, and the asset's `count` of failures so far.
    It holds the assets that had failed before, since the paper's quantity needs a last failure.
    `of_register` has those of the register instead, failed or not.
    """

    forecasts: pd.DataFrame
    of_register: pd.DataFrame | None = None
    totals: pd.DataFrame = field(default_factory=pd.DataFrame)
    possible: int = 0  # the windows that there were, of which `windows` were scored

    @cached_property
    def registered(self) -> "Backtest":
        """With no register, an asset is known only once it has failed."""
        if self.of_register is None:
            return self
        return Backtest(self.of_register, possible=self.possible)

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
        """`caught` is the share of failing assets that were in their window's riskiest 5 %."""
        happened, rows = self.forecasts["happened"].to_numpy(), {}
        for name, column in self.forecasts.drop(columns=_FACTS, errors="ignore").items():
            p = column.to_numpy()
            errors = (
                np.mean((p - happened) ** 2, dtype=float),
                losses(p, happened).mean(dtype=float),
            )
            rows[name] = p.mean(dtype=float), *errors, stats.auc(p, happened), self._caught(p)
        names = ["mean", "brier", "log_loss", "auc", "caught"]
        return pd.DataFrame(rows.values(), pd.Index(rows, name="forecast"), names)

    def against_counting(self) -> pd.DataFrame:
        """The scores, and those of ranking by past failures, which gives no probability."""
        table = self.scores()
        caught = self._caught(self.forecasts["count"].to_numpy())
        table.loc[COUNTING, ["auc", "caught"]] = self.count_auc, caught
        return table

    @property
    def count_auc(self) -> float:
        """How well the assets are ranked by simply counting their past failures."""
        return stats.auc(*(self.forecasts[name].to_numpy() for name in ("count", "happened")))

    def gain(self, name: str, over: str) -> tuple[float, float]:
        """How much lower one Brier score is than another, and that gain's standard error."""
        table = self.forecasts
        gains = (table[over] - table["happened"]) ** 2 - (table[name] - table["happened"]) ** 2
        return mean_gain(gains.to_numpy(), table)

    def calibration(self, name: str) -> pd.DataFrame:
        return stats.calibration(*(self.forecasts[n].to_numpy() for n in (name, "happened")))

    def _caught(self, score: Array) -> float:
        """Assets that tie at the line share the places that are left."""
        cuts, caught = np.flatnonzero(np.diff(self.forecasts["origin"])) + 1, 0.0
        happened = np.split(self.forecasts["happened"].to_numpy(), cuts)
        for own, failed in zip(np.split(score, cuts), happened, strict=True):
            if failed.any():
                ranked = np.sort(own)
                below = np.searchsorted(ranked, own[failed], "left")
                up_to = np.searchsorted(ranked, own[failed], "right")
                caught += np.clip((up_to - 0.95 * len(own)) / (up_to - below), 0, 1).sum()
        return caught / self.hits


def losses(forecast: Array, happened: Array) -> Array:
    """-ln of the chance given to what happened. None counts as less than 1 in 10 million."""
    return -np.log(np.maximum(np.where(happened, forecast, 1 - forecast), 1e-7))


def mean_gain(gains: Array, rows: pd.DataFrame) -> tuple[float, float]:
    """The mean, and the larger of its standard errors by window and by asset.

    A bad week is bad for every asset, and a misjudged asset is misjudged every week.
    """
    mean, errors = float(gains.mean(dtype=float)), []
    for name in rows.columns.intersection(["origin", "asset"]):
        sums = np.bincount(pd.factorize(rows[name])[0], gains - mean)
        errors.append(np.sqrt(sums @ sums * len(sums) / max(len(sums) - 1, 1)) / len(gains))
    return mean, float(max(errors))
