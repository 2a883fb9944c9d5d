"""Rail life as a Weibull regression on traffic, and checks of that choice."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from raillcc import stats
from raillcc.errors import InputError
from raillcc.models.covariates import numeric_columns
from raillcc.stats.arrays import Array

TRAFFIC = "ln traffic"
SPLIT = ["ln freight", "ln freight squared", "ln passenger", "ln passenger squared"]
_RIVAL_ROWS = 20_000  # lifelines fits the rivals on at most this many


def design(
    segments: pd.DataFrame, covariates: Sequence[str], like: pd.DataFrame | None = None
) -> pd.DataFrame:
    """ln(traffic), if there is any, and the covariates. `like` is the table that was fitted."""
    traffic = np.log(segments.filter(["traffic"])).add_prefix("ln ")
    return pd.concat([traffic, numeric_columns(segments, covariates, like)], axis=1)


def split_design(segments: pd.DataFrame, covariates: Sequence[str]) -> pd.DataFrame | None:
    """Model 2's columns, or None unless every segment has both freight and passenger traffic."""
    tonnes = segments.reindex(columns=["freight", "passenger"])
    if not (tonnes > 0).all(axis=None):
        return None
    logs = np.log(tonnes).add_prefix("ln ")
    others = numeric_columns(segments, covariates)
    return logs.join((logs**2).add_suffix(" squared"))[SPLIT].join(others)


def rows_of(lives: pd.DataFrame, x: pd.DataFrame, delayed_entry: bool) -> pd.DataFrame:
    if clash := {"start", "stop", "group"}.intersection(x):
        raise InputError(f"Rename the covariate {clash.pop()!r}: the fit uses that name.")
    return x.assign(
        start=lives["entry_age"] * delayed_entry, stop=lives["age"], event=lives["event"]
    )


def fit_life(lives: pd.DataFrame, x: pd.DataFrame, delayed_entry: bool = True) -> stats.WeibullFit:
    """Without `delayed_entry` this is the paper's Eq. 15."""
    sets = pd.Series([name.partition(": ")[0] for name in x], x.columns, object)
    # The level that has no dummy can separate too.
    rest = {
        f"{s}: its first value": 1 - x[sets.index[sets == s]].sum(axis=1)
        for s in sets[sets.duplicated()]
    }
    for name, values in (dict(x) | rest).items():
        if values.nunique() == 2 and (renewed := values[lives["event"] == 1]).nunique() == 1:
            raise InputError(
                f"All {len(renewed):,} renewals have {name!r} equal to {renewed.iloc[0]:g}, so it "
                "separates them perfectly and its effect would be infinite. Merge that group with "
                "another, or list the covariates to keep in `covariates`."
            )
    return stats.fit_weibull(rows_of(lives, x, delayed_entry), list(x))


@dataclass(frozen=True)
class LifeModel:
    """ln(scale) = level + slopes × (x - means). `cov` is for (level, slopes, ln shape).

    Centring on the means keeps the level and the slopes almost uncorrelated.
    """

    level: float
    slopes: pd.Series
    means: pd.Series
    shape: float
    cov: Array

    @classmethod
    def of(cls, fit: stats.WeibullFit, means: pd.Series) -> Self:
        slopes = fit.aft.drop("intercept")
        centring = np.eye(len(slopes) + 2)
        centring[0, 1:-1] = means[slopes.index]
        level = fit.aft["intercept"] + slopes @ means[slopes.index]
        cov = centring @ fit.aft_cov.to_numpy() @ centring.T
        return cls(float(level), slopes, means[slopes.index], fit.shape, cov)

    @property
    def elasticity(self) -> float:
        """NaN for a register without traffic."""
        return float(self.slopes.get(TRAFFIC, np.nan))

    @property
    def elasticity_se(self) -> float:
        return float(np.sqrt(self.cov[1, 1])) if TRAFFIC in self.slopes else np.nan

    @property
    def vector(self) -> Array:
        return np.r_[self.level, self.slopes, np.log(self.shape)]

    def scale(self, x: pd.DataFrame, vector: Array | None = None) -> Array:
        """Each segment's Weibull scale in years; with draws of `vector`, one row for each draw."""
        v = self.vector if vector is None else vector
        return np.exp(v[..., :1] + v[..., 1:-1] @ (x[self.slopes.index] - self.means).to_numpy().T)


def sample_means(segments: pd.DataFrame, x: pd.DataFrame) -> pd.Series:
    """The covariates' means. Traffic is averaged before its logarithm is taken."""
    means = x.mean()
    if TRAFFIC in x:
        means[TRAFFIC] = np.log(segments["traffic"].mean())
    return means


def compare(fits: dict[str, stats.WeibullFit], null: stats.WeibullFit) -> pd.DataFrame:
    """Likelihoods, the test against a constant alone, and the criteria in Stata's convention."""
    rows = {}
    for name, fit in fits.items():
        k, lr = len(fit.params), 2 * (fit.loglik - null.loglik)
        penalised = [-2 * fit.loglik_stata + charge * k for charge in (2, np.log(fit.n_rows))]
        rows[name] = (k, fit.loglik, fit.loglik_stata, lr, chdtrc(k - 2, lr), *penalised)
    names = ["parameters", "loglik", "loglik_stata", "lr", "p", "aic", "bic"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="model"), names).astype(
        {"parameters": int}
    )


def mean_elasticities(fit: stats.WeibullFit, x: pd.DataFrame) -> pd.DataFrame:
    """Eq. 16 averaged over the segments, for freight and for passengers."""
    rows = {}
    for kind, names in (("freight", SPLIT[:2]), ("passenger", SPLIT[2:])):
        lever = np.array([1, 2 * x[names[0]].mean()])
        rows[kind] = lever @ fit.aft[names], np.sqrt(lever @ fit.aft_cov.loc[names, names] @ lever)
    return pd.DataFrame(rows, ["elasticity", "se"]).T


def cox_snell(fit: stats.WeibullFit, rows: pd.DataFrame) -> pd.DataFrame:
    """The residuals' Nelson-Aalen cumulative hazard: the diagonal, if the model is right."""
    from lifelines import NelsonAalenFitter

    rate = np.exp(fit.coef["intercept"] + rows[fit.coef.index[1:]] @ fit.coef[1:])
    entry, residual = (rate * rows[name] ** fit.shape for name in ("start", "stop"))
    curve = NelsonAalenFitter(nelson_aalen_smoothing=False).fit(
        residual, rows["event"], entry=entry
    )
    table = curve.cumulative_hazard_.join(curve.confidence_interval_)
    return table.set_axis(["hazard", "lower", "upper"], axis=1).loc[
        np.unique(residual[rows["event"] == 1])
    ]


def kaplan_meier(rows: pd.DataFrame) -> pd.DataFrame:
    """Survival with a 95 % band, in which each row is at risk over (start, stop]."""
    from lifelines import KaplanMeierFitter
    from lifelines.exceptions import StatError

    try:
        curve = KaplanMeierFitter().fit(rows["stop"], rows["event"], entry=rows["start"])
    except StatError:  # everyone at risk was renewed before the next segment entered
        return pd.DataFrame(columns=["survival", "lower", "upper"], dtype=float)
    table = curve.survival_function_.join(curve.confidence_interval_)
    return table.set_axis(["survival", "lower", "upper"], axis=1)


def rivals(rows: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The same regression under three distributions by lifelines, with ours beside them."""
    import lifelines
    from lifelines.exceptions import ConvergenceError

    rows = rows.sample(_RIVAL_ROWS, random_state=seed) if len(rows) > _RIVAL_ROWS else rows
    x = rows.drop(columns=["start", "stop", "event"])
    x = x.loc[:, x.std() > 0]
    results = {}
    with suppress(InputError):
        ours = stats.fit_weibull(rows, list(x))
        slope, se = ours.aft.get(TRAFFIC, np.nan), ours.aft_se.get(TRAFFIC, np.nan)
        results["Weibull, ours"] = (slope, se, ours.loglik, ours.aic)
    # lifelines stops short on covariates that are far from standard, and parses their names.
    plain = ((x - x.mean()) / x.std()).set_axis([f"x{i}" for i in range(x.shape[1])], axis=1)
    data = plain.join(rows[["start", "stop", "event"]])
    entry = "start" if rows["start"].any() else None
    for name, fitter in {
        "Weibull": lifelines.WeibullAFTFitter(),
        "log-normal": lifelines.LogNormalAFTFitter(),
        "log-logistic": lifelines.LogLogisticAFTFitter(),
    }.items():
        results[name] = (np.nan,) * 4
        with suppress(ConvergenceError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fitter.fit(
                data if entry else data.drop(columns="start"), "stop", "event", entry_col=entry
            )
            slope = se = np.nan
            if TRAFFIC in x:
                first = fitter.summary.xs("x0", level=1).iloc[0]
                slope, se = first[["coef", "se(coef)"]] / x[TRAFFIC].std()
            results[name] = (slope, se, fitter.log_likelihood_, fitter.AIC_)
    index = pd.Index(results, name="distribution")
    return pd.DataFrame(results.values(), index, ["elasticity", "se", "loglik", "aic"])
