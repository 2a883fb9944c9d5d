"""A shared gamma frailty: each group's intensity is multiplied by its own draw with mean 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import chdtrc

from raillcc.errors import InputError
from raillcc.stats import arrays, gamma
from raillcc.stats.arrays import Array
from raillcc.stats.design import Design
from raillcc.stats.doubt import wald
from raillcc.stats.likelihood import SHAPE_RANGE, Exposure, Likelihood
from raillcc.stats.lives import Lives
from raillcc.stats.newton import Point, maximise
from raillcc.stats.weibull import WeibullFit, sample_of

_SMALLEST_THETA = 1e-5  # groups whose standard deviation is 0.3 % count as alike


@dataclass(frozen=True, repr=False)
class FrailtyFit(WeibullFit):
    """A fitted Weibull hazard that each group multiplies by its own gamma frailty.

    Its predictions are for a group drawn at random.

    Parameters
    ----------
    params : Series
        As in `WeibullFit`, and then `ln_theta` if the groups differ.
    cov : DataFrame
        The covariance of `params`.
    loglik : float
        The log likelihood at its maximum, in the data's unit of time.
    n_rows : int
        The rows that were fitted, without their weights.
    n_events : int
        The events, with their weights.
    sum_log_times : float
        The sum of the logarithms of the events' times, where those are exact.
    lr : float
        The likelihood-ratio statistic against no frailty: twice the gain in log likelihood.
    df : float
        The degrees of freedom of the limits: infinite unless `small_sample` was set.
    design : Design
        How the covariates became terms, by which `at` is read.
    """

    lr: float

    @property
    def theta(self) -> float:
        """The frailty's variance, which is 0 when the groups do not differ."""
        return float(np.exp(self.params.get("ln_theta", -np.inf)))

    @property
    def p(self) -> float:
        """The p-value of theta = 0, whose chi-squared tail is halved as 0 is a boundary."""
        return float(chdtrc(1, self.lr) / 2) if self.lr > 0 else 1.0

    def summary(self, level: float = 0.95, form: str = "hazard") -> pd.DataFrame:
        """Return each term's effect, the shape, and the frailty's variance.

        Parameters
        ----------
        level : float
            The confidence level of the limits, between 0 and 1.
        form : {"hazard", "life"}
            Whether the effects are on the logarithm of the hazard, or of the life.

        Returns
        -------
        DataFrame
            By `term`: the `estimate`, `se`, `lower`, `upper`, and the `p` of no effect. For the
            shape that means 1, and for the `frailty variance` it means 0.
        """
        se = self.theta * np.sqrt(self.cov.iloc[-1, -1]) if self.theta else np.nan
        theta = wald(pd.Series({"frailty variance": self.theta}), se, level, self.df, null=1)
        return pd.concat([super().summary(level, form), theta.assign(p=self.p)]).rename_axis("term")

    def _title(self) -> str:
        return super()._title().replace("hazard", "hazard with a gamma frailty")


def fit_frailty(
    rows: pd.DataFrame,
    group: str,
    covariates: Sequence[str] = (),
    entry: str = "prior",
    weights: str | None = None,
    small_sample: bool = False,
) -> FrailtyFit:
    """Fit the hazard z p t^(p-1) exp(x'b), with one gamma-distributed z for each group.

    z has mean 1 and variance θ. A group with D events, where z = 1 expects H, adds the log
    hazards of its events to the log likelihood, and

        Σ_{j<D} ln(1 + jθ) - (1/θ + D) ln(1 + θH)

    Parameters
    ----------
    rows : DataFrame
        Life data, as for `fit_weibull`, but with the exact time of each event.
    group : str
        The column whose rows share a frailty, such as the asset or the site.
    covariates : list of str
        Columns of `rows`. One of text or categories gets a term for each level but the first.
    entry : {"prior", "survivors"}
        With delayed entry, "prior" gives z its gamma law at the time of entry, which is right for
        recurrent events. "survivors" gives it that law at age zero and conditions on survival to
        entry, which suits lifetimes with one row each.
    weights : str, optional
        The column that says how often each row is repeated within its group: 0, 1, 2…
    small_sample : bool
        Widen the limits, with degrees of freedom from the number of groups.

    Returns
    -------
    FrailtyFit
    """
    if entry not in ("prior", "survivors"):
        raise InputError(f"entry is 'prior' or 'survivors', not {entry!r}.")
    small_sample = arrays.switch(small_sample, "small_sample")
    lives = Lives.of(rows, weights)
    lives.require_exact("A frailty model")
    codes, names = arrays.groups(lives.rows, group)
    if len(names) < 2:
        raise InputError(f"A frailty needs at least 2 different values of {group!r}.")
    model = Likelihood.of(lives, Design.of(lives.rows, covariates))
    return solve_frailty(model, codes, entry == "survivors", small_sample)


def solve_frailty(
    model: Likelihood, codes: Array, survivors: bool = False, small_sample: bool = False
) -> FrailtyFit:
    """Return the fit of a likelihood with one frailty for each group that `codes` numbers."""
    parameters, point, lr = shared_maximum([model], codes, survivors)
    df = max(codes.max(), 1) if small_sample else np.inf
    covariance = np.linalg.inv(point.information) * (1 + 1 / df)
    params, cov = model.natural(parameters, covariance)
    return FrailtyFit(params, cov, point.loglik, *sample_of(model), lr, df=df, design=model.design)


def shared_maximum(
    models: Sequence[Likelihood], codes: Array, survivors: bool = False, guess: Array | None = None
) -> tuple[Array, Point, float]:
    """Fit several kinds of event on the same rows, with one frailty for them all.

    Returns each model's (a, c, p) and then any ln theta, the log likelihood and its derivatives
    there, and the likelihood-ratio statistic against no frailty. A `guess` at those parameters
    saves time.
    """
    plain_estimates, plain_points = zip(*(model.maximum for model in models), strict=True)
    plain_parameters = np.concatenate(plain_estimates)
    plain_loglik = sum(point.loglik for point in plain_points)
    model_ends = np.cumsum([len(estimates) for estimates in plain_estimates])
    events = np.bincount(codes, sum(model.count for model in models))
    observed = np.concatenate([*(model.observed for model in models), [0]])

    def evaluate(parameters: Array) -> Point | None:
        log_theta = parameters[-1]
        parts = list(zip(models, np.split(parameters, model_ends), strict=False))
        if not all(SHAPE_RANGE[0] < part[-1] < SHAPE_RANGE[1] for _, part in parts):
            return None
        mixed = _mixture(parts, codes, events, log_theta, "stop" if survivors else "between")
        if survivors:
            # To condition on survival to entry, divide by its chance.
            before = _mixture(parts, codes, 0 * events, log_theta, "start")
            mixed = Point(
                mixed.loglik - before.loglik,
                mixed.score - before.score,
                mixed.information - before.information,
            )
        loglik = sum(model.event_loglik(part) for model, part in parts) + mixed.loglik
        return Point(loglik, mixed.score + observed, mixed.information)

    # If a little frailty does not raise the likelihood, the maximum is the plain fit.
    slight = evaluate(np.r_[plain_parameters, np.log(_SMALLEST_THETA)])
    if not slight or slight.score[-1] <= 0:
        information = block_diag(*(point.information for point in plain_points))
        return plain_parameters, Point(plain_loglik, 0 * plain_parameters, information), 0.0

    if guess is None:
        # The method of moments: a group's count has the variance H + θH².
        fitted = zip(models, plain_estimates, strict=True)
        expected_by_row = sum(model.exposure(estimates).expected for model, estimates in fitted)
        expected = np.bincount(codes, expected_by_row)
        theta = ((events - expected) ** 2 - events).sum() / (expected**2).sum()
        guess = np.r_[plain_parameters, np.log(np.clip(theta, 1e-3, 2))]
    names = [name for model in models for name in (*model.names, "shape")]
    parameters, point = maximise(evaluate, guess, [*names, "frailty variance"])
    return parameters, point, max(0.0, 2 * (point.loglik - plain_loglik))


def _mixture(
    parts: list[tuple[Likelihood, Array]], codes: Array, events: Array, log_theta: float, part: str
) -> Point:
    """Return the sum over groups of ln E[z^D exp(-z H)], with its derivatives.

    That is Σ_{j<D} ln(1 + jθ) - (1/θ + D) ln(1 + θH), which stays accurate as θ nears 0. Its
    slope in H is minus the frailty's posterior mean, and its curvature is the posterior variance.
    The derivatives are in each model's (a, c, p), and then in ln θ.
    """
    theta = np.exp(log_theta)
    exposures = [(model, model.exposure(parameters, part)) for model, parameters in parts]
    by_model = [model.by_group(codes, rows.expected, rows.first) for model, rows in exposures]
    gradients = np.hstack(by_model)  # of each group's H
    expected = sum(gradient[:, 0] for gradient in by_model)  # H is its own derivative in a

    posterior = gamma.posterior(theta, events, expected)
    posterior_variance = posterior.dispersion * posterior.mean**2
    inflation = 1 + theta * expected
    log_inflation = np.log1p(theta * expected)
    mean_slope = theta * (events - expected) / inflation**2  # of the posterior mean, in ln θ

    # The sum over j < D is taken for all groups at once, by counting those with D > j.
    groups_beyond = len(events) - np.cumsum(np.bincount(events.astype(int)))
    j_theta = np.arange(len(groups_beyond)) * theta
    loglik = groups_beyond @ np.log1p(j_theta) - (1 / theta + events) @ log_inflation

    theta_score = groups_beyond @ (j_theta / (1 + j_theta))
    theta_score += (log_inflation / theta - posterior.mean * expected).sum()
    score = np.r_[-posterior.mean @ gradients, theta_score]

    theta_information = (log_inflation / theta - expected / inflation + mean_slope * expected).sum()
    theta_information -= groups_beyond @ (j_theta / (1 + j_theta) ** 2)
    row_frailty = posterior.mean[codes]
    blocks = [
        model.hessian(Exposure(*(values * row_frailty for values in rows)))
        for model, rows in exposures
    ]
    information = block_diag(*blocks, theta_information)
    information[:-1, :-1] -= (gradients.T * posterior_variance) @ gradients
    information[-1, :-1] = information[:-1, -1] = mean_slope @ gradients
    return Point(float(loglik), score, information)
