"""A shared gamma frailty: each group's intensity is multiplied by its own draw with mean 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import chdtrc

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.arrays import Array
from raillcc.stats.design import Design
from raillcc.stats.doubt import wald
from raillcc.stats.likelihood import SHAPE_RANGE, Exposure, Likelihood
from raillcc.stats.lives import Lives
from raillcc.stats.newton import Point, maximise
from raillcc.stats.weibull import WeibullFit, sample_of

_SMALLEST_THETA = 1e-5  # a spread of 0.3 % between groups is no spread


@dataclass(frozen=True, repr=False)
class FrailtyFit(WeibullFit):
    """A Weibull fit with frailty variance `theta`, which is 0 when the groups do not differ.

    Its predictions are for a group drawn at random.
    """

    lr: float

    @property
    def theta(self) -> float:
        return float(np.exp(self.params.get("ln_theta", -np.inf)))

    @property
    def p(self) -> float:
        """The test of theta = 0. That is a boundary, so the chi-squared tail is halved."""
        return float(chdtrc(1, self.lr) / 2) if self.lr > 0 else 1.0

    def summary(self, level: float = 0.95, form: str = "hazard") -> pd.DataFrame:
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
    """Fit the hazard z p t^(p-1) exp(x'b), with one gamma-distributed z for each `group`.

    With delayed entry, `entry="prior"` gives z its gamma law at the time of entry, which is right
    for recurrent events. `entry="survivors"` gives it that law at age zero and conditions on
    survival to entry, which suits lifetimes with one row each. `weights` repeat a row within
    its group, and `small_sample` takes the limits' degrees of freedom from the groups.
    """
    if entry not in ("prior", "survivors"):
        raise InputError(f"entry is 'prior' or 'survivors', not {entry!r}.")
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
    y, point, lr = shared_maximum([model], codes, survivors)
    df = max(codes.max(), 1) if small_sample else np.inf
    params, cov = model.natural(y, np.linalg.inv(point.information) * (1 + 1 / df))
    return FrailtyFit(params, cov, point.loglik, *sample_of(model), lr, df=df, design=model.design)


def shared_maximum(
    models: Sequence[Likelihood], codes: Array, survivors: bool = False, guess: Array | None = None
) -> tuple[Array, Point, float]:
    """Fit several kinds of event on the same rows, with one frailty for them all.

    Returns each model's parameters and then any ln theta, their point, and the LR against no
    frailty. A `guess` at those parameters saves time.
    """
    alone = [model.maximum for model in models]
    x, cuts = np.concatenate([x for x, _ in alone]), np.cumsum([len(x) for x, _ in alone])
    information = block_diag(*(point.information for _, point in alone))
    plain = Point(sum(point.loglik for _, point in alone), 0 * x, information)
    events = np.bincount(codes, sum(model.count for model in models))
    observed = np.concatenate([*(model.observed for model in models), [0]])

    def evaluate(y: Array) -> Point | None:
        parts = list(zip(models, np.split(y, cuts), strict=False))
        if not all(SHAPE_RANGE[0] < own[-1] < SHAPE_RANGE[1] for _, own in parts):
            return None
        mixed = _mixture(parts, codes, events, y[-1], "stop" if survivors else "between")
        if survivors:
            before = _mixture(parts, codes, 0 * events, y[-1], "start")
            mixed = Point(
                mixed.loglik - before.loglik,
                mixed.score - before.score,
                mixed.information - before.information,
            )
        loglik = sum(model.event_loglik(own) for model, own in parts) + mixed.loglik
        return Point(loglik, mixed.score + observed, mixed.information)

    # If a little frailty does not raise the likelihood, the maximum is the plain fit.
    slight = evaluate(np.r_[x, np.log(_SMALLEST_THETA)])
    if not slight or slight.score[-1] <= 0:
        return x, plain, 0.0
    if guess is None:
        rows = sum(m.exposure(own).expected for m, (own, _) in zip(models, alone, strict=True))
        expected = np.bincount(codes, rows)
        moments = ((events - expected) ** 2 - events).sum() / (expected**2).sum()
        guess = np.r_[x, np.log(np.clip(moments, 1e-3, 2))]
    names = [name for model in models for name in (*model.names, "shape")]
    y, point = maximise(evaluate, guess, [*names, "frailty variance"])
    return y, point, max(0.0, 2 * (point.loglik - plain.loglik))


def _mixture(
    parts: list[tuple[Likelihood, Array]], codes: Array, events: Array, log_theta: float, part: str
) -> Point:
    """The sum over groups of ln E[z^D exp(-z H)], with derivatives in each (a, c, p) and ln theta.

    That is Σ_{j<D} ln(1 + jθ) - (1/θ + D) ln(1 + θH), which stays accurate as θ nears 0.
    """
    exposures = [(model, model.exposure(x, part)) for model, x in parts]
    each = [model.by_group(codes, rows.expected, rows.first) for model, rows in exposures]
    theta, gradients, expected = np.exp(log_theta), np.hstack(each), sum(own[:, 0] for own in each)
    inflation, log_inflation = 1 + theta * expected, np.log1p(theta * expected)
    frailty = (1 + theta * events) / inflation  # each group's posterior mean

    beyond = len(events) - np.cumsum(np.bincount(events.astype(int)))  # groups with D > j
    j_theta = np.arange(len(beyond)) * theta
    loglik = beyond @ np.log1p(j_theta) - (1 / theta + events) @ log_inflation
    score = beyond @ (j_theta / (1 + j_theta)) + (log_inflation / theta - frailty * expected).sum()

    frailty_slope = theta * (events - expected) / inflation**2  # in ln theta
    blocks = (m.moments(Exposure(*(r * frailty[codes] for r in rows))) for m, rows in exposures)
    information = block_diag(*blocks, 0.0)
    information[:-1, :-1] -= (gradients.T * (theta * frailty / inflation)) @ gradients
    information[-1, :-1] = information[:-1, -1] = frailty_slope @ gradients
    information[-1, -1] = (
        log_inflation / theta - expected / inflation + frailty_slope * expected
    ).sum() - beyond @ (j_theta / (1 + j_theta) ** 2)
    return Point(float(loglik), np.r_[-frailty @ gradients, score], information)
