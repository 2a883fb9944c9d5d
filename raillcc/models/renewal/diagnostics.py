"""Checks of a fitted life: its likelihood, its residuals, and other distributions beside it."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from raillcc import stats
from raillcc.errors import InputError
from raillcc.models.renewal.life import TRAFFIC

_RIVAL_ROWS = 20_000  # lifelines fits the rivals on at most this many


def compare(fits: dict[str, stats.WeibullFit], null: stats.WeibullFit) -> pd.DataFrame:
    """Compare fits by their likelihoods, as the foot of the paper's Table 3 does.

    Parameters
    ----------
    fits : dict
        Fits to the same lives, by name.
    null : WeibullFit
        The fit with a constant alone.

    Returns
    -------
    DataFrame
        By model: its number of `parameters`; `loglik`, and `loglik_stata` in Stata's convention;
        the likelihood ratio `lr` against `null`, and its `p`; and `aic` and `bic`, as Stata's.
    """
    rows = {}
    for name, fit in fits.items():
        k = len(fit.params)
        ratio = 2 * (fit.loglik - null.loglik)
        p = chdtrc(k - 2, ratio)  # the null has an intercept and a shape
        aic = -2 * fit.loglik_stata + 2 * k
        bic = -2 * fit.loglik_stata + np.log(fit.n_rows) * k
        rows[name] = (k, fit.loglik, fit.loglik_stata, ratio, p, aic, bic)
    names = ["parameters", "loglik", "loglik_stata", "lr", "p", "aic", "bic"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="model"), names)
    return table.astype({"parameters": int})


def cox_snell(fit: stats.WeibullFit, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the Nelson-Aalen cumulative hazard of a fit's Cox-Snell residuals.

    A residual is the fitted cumulative hazard at the end of a life. If the model is right, their
    own cumulative hazard is the diagonal.

    Parameters
    ----------
    fit : WeibullFit
        From `fit_life`.
    rows : DataFrame
        The lives that it was fitted to, from `rows_of`.

    Returns
    -------
    DataFrame
        `hazard` and its 95 % limits `lower` and `upper`, by the residual of each renewal.
    """
    from lifelines import NelsonAalenFitter

    slopes = fit.coef.drop("intercept")
    rate = np.exp(fit.coef["intercept"] + rows[slopes.index] @ slopes)
    at_entry = rate * rows["start"] ** fit.shape
    residual = rate * rows["stop"] ** fit.shape

    curve = NelsonAalenFitter(nelson_aalen_smoothing=False)
    curve.fit(residual, rows["event"], entry=at_entry)
    table = curve.cumulative_hazard_.join(curve.confidence_interval_)
    at_renewals = np.unique(residual[rows["event"] == 1])
    return table.set_axis(["hazard", "lower", "upper"], axis=1).loc[at_renewals]


def kaplan_meier(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the Kaplan-Meier survival curve, with each row at risk over (start, stop].

    Parameters
    ----------
    rows : DataFrame
        From `rows_of`.

    Returns
    -------
    DataFrame
        `survival` and its 95 % limits `lower` and `upper`, by age. It is empty if everyone at risk
        was renewed before the next segment entered.
    """
    from lifelines import KaplanMeierFitter
    from lifelines.exceptions import StatError

    try:
        curve = KaplanMeierFitter().fit(rows["stop"], rows["event"], entry=rows["start"])
    except StatError:  # everyone at risk was renewed before the next segment entered
        return pd.DataFrame(columns=["survival", "lower", "upper"], dtype=float)
    table = curve.survival_function_.join(curve.confidence_interval_)
    return table.set_axis(["survival", "lower", "upper"], axis=1)


def rivals(rows: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Fit the same regression under three distributions by lifelines, with ours beside them.

    Parameters
    ----------
    rows : DataFrame
        From `rows_of`.
    seed : int
        The seed of the sample that stands for more than 20,000 rows.

    Returns
    -------
    DataFrame
        `elasticity`, `se`, `loglik` and `aic`, by distribution. A rival that does not converge has
        NaN, and ours is left out if it fails.
    """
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
                term = fitter.summary.xs(f"x{x.columns.get_loc(TRAFFIC)}", level=1).iloc[0]
                slope, se = term[["coef", "se(coef)"]] / x[TRAFFIC].std()
            results[name] = (slope, se, fitter.log_likelihood_, fitter.AIC_)
    index = pd.Index(results, name="distribution")
    return pd.DataFrame(results.values(), index, ["elasticity", "se", "loglik", "aic"])
