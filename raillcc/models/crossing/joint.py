"""Preventive and corrective work together, with one gamma frailty that both share.

A bad crossing gets more of both kinds, which makes the first look like a cause of the second. The
frailty takes that up, and what is left compares a crossing with itself.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.special import gammaln, xlogy

from raillcc.errors import InputError
from raillcc.models.crossing.lcc import PIVOT_YEARS, Hazards
from raillcc.records.event_log import YEAR, Log
from raillcc.stats.arrays import Array
from raillcc.stats.frailty import shared_maximum
from raillcc.stats.likelihood import Likelihood

WORK, MORE = "after work", "further work"
FADES = (0.25, 0.5, 1, 2, 4, 8)  # years in which an effect may fall to 1/e
_STEPS = np.array([0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 8])  # years after work at which rows are cut
_CLEAR = 6.63  # twice the log likelihood that a richer form must gain: chi-squared's 1 % point
_LIMITS = 3.8415  # likewise what it may lose within 95 % limits: the 5 % point
_COUNTS = 60  # preventive activities that an average is taken over


class Form(NamedTuple):
    """How work acts. The latest may `fade`; or else `further` ones add, in "log" or "linear"."""

    fade: float = np.inf
    further: str = ""

    def __str__(self) -> str:
        if self.fade < np.inf:
            return f"fades to about a third in {12 * self.fade:g} months"
        return "changes with each further activity" if self.further else "lasts"

    def terms(self, done: Array, since: Array) -> dict[str, Array]:
        terms = {WORK: (done > 0) * np.exp(-since / self.fade)}
        if self.further:
            later = np.maximum(done, 1)
            terms[MORE] = np.log(later) if self.further == "log" else later - 1
        return terms


LASTING = Form()


def work_rows(log: Log) -> pd.DataFrame:
    """Rows of ages `start` and `stop`, in years, with each kind's count at the `stop`.

    `done` is the preventive work before the row, and `since` the years from the last, in steps.
    It must not depend on where the row ends, since a fault may be what ends it.
    """
    stride, spells = 2 * log.span + _STEPS[-1] * YEAR, log.spells
    moment = log.codes * stride + log.events["time"].to_numpy()
    work, faults = (np.sort(moment[log.events["kind"] == k]) for k in ("preventive", "corrective"))
    ends = [spells.asset * stride + t for t in (spells.start, spells.end)]
    later = work[:, None] + _STEPS * YEAR
    later = later[later < np.r_[work[1:], np.inf][:, None]]
    cuts = np.unique(np.concatenate([moment, later, *ends]))
    asset, middle = np.divmod((cuts[:-1] + cuts[1:]) / 2, stride)
    watched = log.watched(asset.astype(int), middle, middle)
    begin, end, asset = cuts[:-1][watched], cuts[1:][watched], asset[watched].astype(int)
    before, born = np.searchsorted(work, begin, "right"), log.assets["installed"].to_numpy()[asset]
    done = before - np.searchsorted(work, asset * stride)
    step = np.searchsorted(_STEPS, ((begin + end) / 2 - np.r_[0, work][before]) / YEAR)
    middles = np.convolve(np.r_[0, _STEPS, 1.5 * _STEPS[-1]], [0.5, 0.5], "valid")
    return pd.DataFrame(
        {
            "asset": asset,
            "start": np.maximum(begin - asset * stride - born, 0) / YEAR,
            "stop": (end - asset * stride - born) / YEAR,
            "preventive": np.searchsorted(work, end, "right") - before,
            "corrective": np.diff(np.searchsorted(faults, [begin, end], "right"), axis=0)[0],
            "done": done,
            "since": np.where(done > 0, middles[step], 0),
        }
    )


@dataclass(frozen=True)
class JointFit:
    """`params` and `cov` are by kind of work and term, and end with the frailty's `ln_theta`.

    `limits` are those of ln(`effect`), and allow for doubt in how fast it fades.
    """

    form: Form
    params: pd.Series
    cov: pd.DataFrame
    loglik: float
    x: pd.DataFrame
    limits: tuple[float, float] = (np.nan, np.nan)

    @property
    def theta(self) -> float:
        return float(np.exp(self.params.get(("both", "ln_theta"), -np.inf)))

    @property
    def effect(self) -> pd.Series:
        """The corrective hazard just after one preventive activity, against none."""
        values = [self.params["corrective", WORK], *self.limits]
        return pd.Series(np.exp(values), ["estimate", "lower", "upper"])

    def hazards(self, fixed: dict[str, float] | None = None) -> "JointHazards":
        """For the fleet's mix of crossings, with any covariates `fixed`."""
        x = self.x.assign(**{n: v for n, v in (fixed or {}).items() if n in self.x}, intercept=1.0)
        vectors, covariances = [], []
        for kind in ("preventive", "corrective"):
            own = self.params[kind]
            names, shape = own.index.intersection(x.columns), np.exp(own["ln_shape"])
            weight, ageing = np.exp(x[names] @ own[names]), shape * np.log(PIVOT_YEARS)
            level = {(kind, n): np.average(x[n], weights=weight) for n in names}
            rows = [level | {(kind, "ln_shape"): ageing}, {(kind, "ln_shape"): shape}]
            vector = [np.log(weight.mean()) + ageing, shape]
            if kind == "corrective":
                rows += [{key: 1.0} for key in ((kind, WORK), (kind, MORE), ("both", "ln_theta"))]
                vector += [own[WORK], own.get(MORE, 0.0), np.log(max(self.theta, 1e-9))]
            jacobian = np.array([[row.get(key, 0.0) for key in self.params.index] for row in rows])
            vectors.append(np.array(vector))
            covariances.append(jacobian @ self.cov.to_numpy() @ jacobian.T)
        return JointHazards(vectors[0], vectors[1], covariances[0], covariances[1], form=self.form)


def mean_traffic(traffic: pd.DataFrame) -> pd.DataFrame:
    """The logarithm of each asset's mean traffic in MGT a year, as a covariate."""
    mgt = traffic.groupby("asset", observed=True)["traffic"].mean() / 1e6
    return np.log(mgt.clip(lower=max(mgt.median(), 1e-6) / 100)).to_frame("ln traffic")


def setting(log: Log, x: pd.DataFrame, kind: str | None, mgt: float | None) -> dict[str, float]:
    """The covariates to fix, for one type of crossing or one level of traffic."""
    fixed = {"ln traffic": float(np.log(mgt))} if mgt else {}
    if kind is None:
        return fixed
    types = [name for name in x if name.startswith("type: ")]
    if not types or kind not in set(log.assets["type"]):
        raise InputError(
            f"`asset_type` is {kind!r}, but no asset has that `type`, or `type` is not a covariate."
        )
    return fixed | {name: float(name == f"type: {kind}") for name in types}


def fit_joint(log: Log, x: pd.DataFrame | None = None) -> JointFit:
    """A lasting effect, unless the data clearly prefer another form. `x` has a row an asset."""
    fitter = _Fitter(work_rows(log), log.assets[[]] if x is None else x)
    lasting, fits = fitter.fit(LASTING), []
    for form in [*map(Form, FADES), Form(further="log"), Form(further="linear")]:
        with suppress(InputError):
            fits.append(fitter.fit(form))
    best = max([lasting, *fits], key=lambda fit: fit.loglik)
    best = best if 2 * (best.loglik - lasting.loglik) > _CLEAR else lasting
    alike = [fit for fit in fits if fit.form.fade < np.inf] if best.form.fade < np.inf else [best]
    ends = []
    for fit in alike:  # a profile likelihood over the rate of fading
        if (room := _LIMITS - 2 * (best.loglik - fit.loglik)) > 0:
            key = ("corrective", WORK)
            ends += list(
                fit.params[key] + np.sqrt(room * fit.cov.loc[key, key]) * np.array([-1, 1])
            )
    return replace(best, limits=(min(ends), max(ends)))


class _Fitter:
    """Fits one form after another. They share the preventive model, and each starts the next."""

    def __init__(self, rows: pd.DataFrame, x: pd.DataFrame) -> None:
        self.rows, self.x, self.table = rows, x, x.iloc[rows["asset"]].reset_index(drop=True)
        self.preventive, self.guesses = self._model("preventive", {}), dict[int, Array]()

    def fit(self, form: Form) -> JointFit:
        work = form.terms(self.rows["done"].to_numpy(), self.rows["since"].to_numpy())
        models = {"preventive": self.preventive, "corrective": self._model("corrective", work)}
        asset, guess = self.rows["asset"].to_numpy(), self.guesses.get(len(work))
        y, point, lr = shared_maximum(list(models.values()), asset, guess=guess)
        if lr:
            self.guesses[len(work)] = y
        return JointFit(form, *_natural(models, y, point.information), point.loglik, self.x)

    def _model(self, kind: str, work: dict[str, Array]) -> Likelihood:
        start, stop, count = (self.rows[name].to_numpy(float) for name in ("start", "stop", kind))
        names = [name for name in self.x if self.table[name][count > 0].nunique() > 1]
        table = self.table.assign(**work)
        return Likelihood(start, stop, count, count * np.log(stop), table, [*names, *work])


def _natural(
    models: dict[str, Likelihood], y: Array, information: Array
) -> tuple[pd.Series, pd.DataFrame]:
    parts = np.split(y, np.cumsum([len(model.names) + 1 for model in models.values()]))
    turned = {k: model.turn(own) for (k, model), own in zip(models.items(), parts, strict=False)}
    params = pd.concat(
        {kind: own for kind, (own, _) in turned.items()}
        | {"both": pd.Series(parts[-1], ["ln_theta"][: len(parts[-1])])}
    )
    jacobian = block_diag(*(own for _, own in turned.values()), np.eye(len(parts[-1])))
    cov = jacobian @ np.linalg.inv(information) @ jacobian.T
    return params, pd.DataFrame(cov, params.index, params.index)


@dataclass(frozen=True)
class JointHazards(Hazards):
    """`corrective` is (ln H with no work, shape, the two effects, ln theta).

    A factor on preventive work here acts on the same crossings. Faults fall mostly on the frail
    ones, which also get the most work, so the averages weigh each crossing by its frailty.
    """

    form: Form = LASTING

    def activities(
        self, years: int, factor: ArrayLike = 1.0, history: Array | None = None
    ) -> Array:
        history = np.zeros((2, 0)) if history is None else history[:, :years]
        known, edges = history.shape[1], np.arange(years + 1.0)
        scale, ages = np.asarray(factor, float)[..., None], edges[1:] - 0.5

        def planned(age: Array) -> Array:
            return scale * self.cumulative("preventive", np.maximum(age, known))

        done, total = history[0].sum(), np.zeros(1)
        if self.form.fade < np.inf:
            none_since = np.ones(1)
            steps = self.form.fade * np.r_[0, np.geomspace(0.03, 6, 24)]
            for low, high in pairwise(steps):
                longer = self._chance(0, planned(ages) - planned(ages - high))
                total = total + (none_since - longer) * self._factor(1, (low + high) / 2)
                none_since = longer
            last = np.flatnonzero(history[0]).max(initial=0) + 0.5
            total = total + none_since * self._factor(done, np.maximum(ages - last, 0))
        else:
            expected = planned(np.minimum(ages, self.held_after)) - planned(edges[:1])
            left = np.ones(1)
            for count in range(_COUNTS if self.form.further else 1):
                chance = self._chance(count, expected)
                total, left = total + chance * self._factor(done + count, 0), left - chance
            total = total + left * self._factor(done + count + 1, 0)
        corrective = total * np.diff(self.cumulative("corrective", edges))
        both = np.array(np.broadcast_arrays(np.diff(planned(edges)), corrective))
        both[0, ..., :known], both[1, ..., :known] = history
        return both

    def _factor(self, done: float, since: ArrayLike) -> Array:
        terms = self.form.terms(np.asarray(done), np.asarray(since))
        work, more = self.corrective[..., 2:3], self.corrective[..., 3:4]
        return np.exp(np.minimum(work * terms[WORK] + more * terms.get(MORE, 0), 5))

    def _chance(self, count: int, expected: Array) -> Array:
        """Of this count, where it is negative binomial for a crossing drawn by its frailty."""
        theta = np.exp(self.corrective[..., 4:5])
        ways = np.log1p(theta * np.arange(1, count + 1)).sum(axis=-1, keepdims=True)
        power = (1 / theta + 1 + count) * np.log1p(theta * expected)
        return np.exp(ways - gammaln(count + 1) + xlogy(count, expected) - power)
