"""Preventive and corrective work together, with one gamma frailty that both share.

A crossing with the frailty z and the covariates x has, at age t, the hazards

    preventive:  z exp(x b₁) p₁ t^(p₁ - 1)
    corrective:  z exp(x b₂) p₂ t^(p₂ - 1) × the factor of its work so far, as `Form` gives it

where z has mean 1 and variance θ.

A bad crossing gets more of both kinds, which makes the first look like a cause of the second. The
frailty takes that up, but only if it does act on both kinds alike. Where work also varies for
reasons of its own, the model finds a benefit that is not there. So `within` judges the effect.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from raillcc.errors import InputError
from raillcc.models.crossing.checks import by_asset, require_kinds, require_known
from raillcc.models.crossing.forms import CLEAR_GAIN, LASTING, MORE, OTHER_FORMS, STEPS, WORK, Form
from raillcc.models.crossing.hazards import PIVOT_YEARS, JointHazards
from raillcc.records.event_log import YEAR, Log
from raillcc.stats.arrays import Array
from raillcc.stats.design import structure_of
from raillcc.stats.frailty import shared_maximum
from raillcc.stats.likelihood import Likelihood

_EFFECT = ("corrective", WORK)
_LN_THETA = ("both", "ln_theta")
_TRAFFIC = "ln traffic"
_CHI_SQUARED_95 = 3.8415  # twice the log likelihood that a fit may lose within its 95 % limits
_NUDGE = 0.01  # of a coefficient, for a derivative


def work_rows(log: Log) -> pd.DataFrame:
    """Cut each asset's observed ages into rows, at every event and at set times after work.

    The time since work is given in steps. It must not depend on where the row ends, since a fault
    may be what ends it.

    Parameters
    ----------
    log : Log
        With each event's `kind`.

    Returns
    -------
    DataFrame
        `asset`, as a position in `log.assets`; the ages `start` and `stop`, in years; the counts
        `preventive` and `corrective` at the `stop`; the preventive activities `done` before the
        row; and the years `since` the last of them, or 0 if there was none.
    """
    require_kinds(log)
    # The key asset × stride + minute lays all assets along one line, too far apart to overlap.
    stride = 2 * log.span + STEPS[-1] * YEAR
    events = log.codes * stride + log.events["time"].to_numpy()
    work = np.sort(events[log.events["kind"] == "preventive"])
    faults = np.sort(events[log.events["kind"] == "corrective"])

    after_work = work[:, None] + STEPS * YEAR
    next_work = np.r_[work[1:], np.inf]
    after_work = after_work[after_work < next_work[:, None]]
    entries = log.spells.asset * stride + log.spells.start
    exits = log.spells.asset * stride + log.spells.end
    cuts = np.unique(np.concatenate([events, after_work, entries, exits]))

    asset, middle = np.divmod((cuts[:-1] + cuts[1:]) / 2, stride)
    is_observed = log.watched(asset.astype(int), middle, middle)
    asset = asset[is_observed].astype(int)
    begin = cuts[:-1][is_observed]
    end = cuts[1:][is_observed]

    work_by_begin = np.searchsorted(work, begin, "right")
    faults_by_begin = np.searchsorted(faults, begin, "right")
    done = work_by_begin - np.searchsorted(work, asset * stride)
    latest_work = np.r_[0, work][work_by_begin]
    step = np.searchsorted(STEPS, ((begin + end) / 2 - latest_work) / YEAR)
    step_edges = np.r_[0, STEPS, 1.5 * STEPS[-1]]
    step_middles = (step_edges[:-1] + step_edges[1:]) / 2

    installed = log.assets["installed"].to_numpy()[asset]
    return pd.DataFrame(
        {
            "asset": asset,
            "start": np.maximum(begin - asset * stride - installed, 0) / YEAR,
            "stop": (end - asset * stride - installed) / YEAR,
            "preventive": np.searchsorted(work, end, "right") - work_by_begin,
            "corrective": np.searchsorted(faults, end, "right") - faults_by_begin,
            "done": done,
            "since": np.where(done > 0, step_middles[step], 0),
        }
    )


@dataclass(frozen=True)
class JointFit:
    """Both kinds of work, fitted with one frailty.

    Parameters
    ----------
    form : Form
        How work acts.
    params : Series
        The estimates, by kind of work and term. The frailty's is ("both", "ln_theta").
    cov : DataFrame
        Their covariance.
    loglik : float
        The log likelihood at the estimates.
    x : DataFrame
        Each asset's covariates.
    limits : tuple of float
        The 95 % limits of ln(`effect`). They allow for uncertainty in how fast it fades.
    """

    form: Form
    params: pd.Series
    cov: pd.DataFrame
    loglik: float
    x: pd.DataFrame
    limits: tuple[float, float] = (np.nan, np.nan)

    @property
    def theta(self) -> float:
        """The frailty's variance, which is 0 if the fit found none."""
        return float(np.exp(self.params.get(_LN_THETA, -np.inf)))

    @property
    def effect(self) -> pd.Series:
        """The corrective hazard just after one preventive activity, against none."""
        log_effect = [self.params[_EFFECT], *self.limits]
        return pd.Series(np.exp(log_effect), ["estimate", "lower", "upper"])

    def hazards(self, fixed: dict[str, float] | None = None) -> JointHazards:
        """Return the hazards of one crossing, averaged over the fleet's mix of covariates.

        Parameters
        ----------
        fixed : dict, optional
            Covariates to hold at one value, as from `setting`. A fit without traffic is the same
            at any `ln traffic`.

        Returns
        -------
        JointHazards
        """
        fixed = fixed or {}
        require_known("fixed", fixed, [*self.x, _TRAFFIC])
        held = {name: value for name, value in fixed.items() if name in self.x}
        x = self.x.assign(**held, intercept=1.0)

        preventive, preventive_gradients = self._level_and_shape("preventive", x)
        corrective, corrective_gradients = self._level_and_shape("corrective", x)
        further = ("corrective", MORE)
        ln_theta = np.log(max(self.theta, 1e-9))
        corrective += [self.params[_EFFECT], self.params.get(further, 0.0), ln_theta]
        corrective_gradients += [{_EFFECT: 1.0}, {further: 1.0}, {_LN_THETA: 1.0}]
        return JointHazards(
            np.array(preventive),
            np.array(corrective),
            self._delta_method(preventive_gradients),
            self._delta_method(corrective_gradients),
            form=self.form,
        )

    def _level_and_shape(self, kind: str, x: pd.DataFrame) -> tuple[list[float], list[dict]]:
        """Return one kind's ln H and shape, and the gradient of each in `params`.

        ln H = ln mean(exp(x b)) + shape × ln PIVOT_YEARS
        """
        coef = self.params[kind]
        names = coef.index.intersection(x.columns)
        shape = np.exp(coef["ln_shape"])
        relative_hazard = np.exp(x[names] @ coef[names])
        ageing = shape * np.log(PIVOT_YEARS)
        level = np.log(relative_hazard.mean()) + ageing

        level_gradient = {(kind, n): np.average(x[n], weights=relative_hazard) for n in names}
        level_gradient[kind, "ln_shape"] = ageing
        shape_gradient = {(kind, "ln_shape"): shape}
        return [level, shape], [level_gradient, shape_gradient]

    def _delta_method(self, gradients: list[dict]) -> Array:
        """Return the covariance of the quantities that have these gradients in `params`."""
        keys = self.params.index
        jacobian = np.array([[gradient.get(key, 0.0) for key in keys] for gradient in gradients])
        return jacobian @ self.cov.to_numpy() @ jacobian.T


def mean_traffic(traffic: pd.DataFrame) -> pd.DataFrame:
    """Return the logarithm of each asset's mean traffic in MGT a year, as a covariate.

    An idle asset is given a hundredth of the median, so that it has a logarithm.

    Parameters
    ----------
    traffic : DataFrame
        Rows of `asset` and `traffic`, in gross tonnes a year. Each row has the same weight.

    Returns
    -------
    DataFrame
        `ln traffic`, by asset.
    """
    mgt = traffic.groupby("asset", observed=True)["traffic"].mean() / 1e6
    floor = max(mgt.median(), 1e-6) / 100
    return np.log(mgt.clip(lower=floor)).to_frame(_TRAFFIC)


def setting(log: Log, x: pd.DataFrame, kind: str | None, mgt: float | None) -> dict[str, float]:
    """Return the covariates to fix, for one type of crossing or one level of traffic.

    Parameters
    ----------
    log : Log
        Whose assets have a `type`, if `kind` is given.
    x : DataFrame
        Each asset's covariates, with the types' dummies named `type: NAME`.
    kind : str or None
        The type of crossing. None keeps the fleet's mix.
    mgt : float or None
        The traffic in million gross tonnes a year. None, or 0, keeps each asset's own.

    Returns
    -------
    dict
        The value of each covariate to fix, for the `hazards` of a fit.
    """
    fixed = {_TRAFFIC: float(np.log(mgt))} if mgt else {}
    if kind is None:
        return fixed
    terms = structure_of(x).items()
    types = {name: term.level for name, term in terms if term.covariate == "type" and term.level}
    if not types or kind not in set(log.assets["type"]):
        raise InputError(
            f"`asset_type` is {kind!r}, but no asset has that `type`, or `type` is not a covariate."
        )
    return fixed | {name: float(str(level) == kind) for name, level in types.items()}


def fit_joint(log: Log, x: pd.DataFrame | None = None, form: Form | None = None) -> JointFit:
    """Fit both kinds of work with one frailty, and the effect of the first on the second.

    Parameters
    ----------
    log : Log
        With each event's `kind`.
    x : DataFrame, optional
        Each asset's covariates, indexed by its name.
    form : Form, optional
        How work acts. By default it lasts, unless the data clearly prefer another form.

    Returns
    -------
    JointFit
        Its `effect` is the factor that work puts on the corrective hazard, with 95 % limits.
    """
    fitter = _Fitter(work_rows(log), by_asset(log, x, "x"))
    planned = fitter.fit(form or LASTING)
    fits = []
    if form is None:
        for other in OTHER_FORMS:
            with suppress(InputError):
                fits.append(fitter.fit(other))
    fits.append(planned)

    likeliest = max(fits, key=lambda fit: fit.loglik)
    is_clearly_better = 2 * (likeliest.loglik - planned.loglik) > CLEAR_GAIN
    best = likeliest if is_clearly_better else planned
    return replace(best, limits=_profile_limits(best, fits))


def _profile_limits(best: JointFit, fits: list[JointFit]) -> tuple[float, float]:
    """Return 95 % limits for ln(effect), by a profile likelihood over any rate of fading.

    A fit whose deviance from the best is D admits its own estimate ± se √(3.84 - D).
    """
    fading = [fit for fit in fits if fit.form.fade < np.inf]
    ends = []
    for fit in fading if best.form.fade < np.inf else [best]:
        deviance = 2 * (best.loglik - fit.loglik)
        if deviance < _CHI_SQUARED_95:
            margin = np.sqrt((_CHI_SQUARED_95 - deviance) * fit.cov.loc[_EFFECT, _EFFECT])
            ends += [fit.params[_EFFECT] - margin, fit.params[_EFFECT] + margin]
    return min(ends), max(ends)


def fit_given(
    log: Log,
    x: pd.DataFrame | None = None,
    form: Form = LASTING,
    coef: pd.Series | None = None,
    cov: pd.DataFrame | None = None,
) -> JointFit:
    """Fit both hazards, with the effect of work held at `coef`, which by default is no effect.

    `coef` and its covariance `cov` are by the terms of the `form`. The level and the shape move
    with the effect, so its error reaches them through their numerical derivatives in it.
    """
    fitter = _Fitter(work_rows(log), by_asset(log, x, "x"))
    names = list(form.terms(np.zeros(1), np.zeros(1)))
    given = np.zeros(len(names)) if coef is None else coef[names].to_numpy()
    fit = fitter.fit(form, given)

    given_params = pd.concat({"corrective": pd.Series(given, names)})
    params = pd.concat([fit.params, given_params])
    covariance = fit.cov.reindex(index=params.index, columns=params.index, fill_value=0.0)
    if cov is not None:
        identity = np.eye(len(names))
        derivatives = []
        for direction in identity:
            nudged = fitter.fit(form, given + _NUDGE * direction).params
            derivatives.append((nudged.reindex(fit.params.index) - fit.params) / _NUDGE)
        jacobian = np.c_[np.nan_to_num(derivatives), identity].T
        covariance += jacobian @ cov.loc[names, names].to_numpy() @ jacobian.T
    return replace(fit, params=params, cov=covariance)


class _Fitter:
    """Fits one form after another. They share the preventive model, and each starts the next."""

    def __init__(self, rows: pd.DataFrame, x: pd.DataFrame) -> None:
        self.rows = rows
        self.x = x
        self.x_by_row = x.iloc[rows["asset"]].reset_index(drop=True)
        self.preventive = self._likelihood("preventive", {})
        self.guesses: dict[int, Array] = {}  # the latest estimates, by the number of work terms

    def fit(self, form: Form, given: Array | None = None) -> JointFit:
        """Fit one form. With its coefficients `given`, work is a known factor on each row."""
        work_terms = form.terms(self.rows["done"].to_numpy(), self.rows["since"].to_numpy())
        known_factor = 1.0
        if given is not None:
            known_factor = np.exp(given @ np.array(list(work_terms.values())))
            work_terms = {}
        corrective = self._likelihood("corrective", work_terms, known_factor)
        models = {"preventive": self.preventive, "corrective": corrective}

        asset = self.rows["asset"].to_numpy()
        guess = self.guesses.get(len(work_terms))
        estimates, maximum, frailty_gain = shared_maximum(list(models.values()), asset, guess=guess)
        if frailty_gain:
            self.guesses[len(work_terms)] = estimates
        params, cov = _in_natural_units(models, estimates, maximum.information)
        return JointFit(form, params, cov, maximum.loglik, self.x)

    def _likelihood(
        self, kind: str, work_terms: dict[str, Array], factor: Array | float = 1.0
    ) -> Likelihood:
        """Return one kind's Weibull likelihood, in the covariates that vary among its events."""
        start = self.rows["start"].to_numpy(float)
        stop = self.rows["stop"].to_numpy(float)
        count = self.rows[kind].to_numpy(float)
        varied = [name for name in self.x if self.x_by_row[name][count > 0].nunique() > 1]
        table = self.x_by_row.assign(**work_terms)
        log_times = count * np.log(stop)
        return Likelihood(start, stop, count, log_times, table, [*varied, *work_terms], factor)


def _in_natural_units(
    models: dict[str, Likelihood], estimates: Array, information: Array
) -> tuple[pd.Series, pd.DataFrame]:
    """Turn the optimiser's standardised estimates into named coefficients and their covariance."""
    sizes = [len(model.names) + 1 for model in models.values()]
    *by_model, ln_theta = np.split(estimates, np.cumsum(sizes))
    parts = {}
    jacobians = []
    for (kind, model), standardised in zip(models.items(), by_model, strict=True):
        parts[kind], jacobian = model.turn(standardised)
        jacobians.append(jacobian)
    parts["both"] = pd.Series(ln_theta, ["ln_theta"] if len(ln_theta) else [])
    params = pd.concat(parts)

    jacobian = block_diag(*jacobians, np.eye(len(ln_theta)))
    cov = jacobian @ np.linalg.inv(information) @ jacobian.T
    return params, pd.DataFrame(cov, params.index, params.index)
