"""What each asset will cost from now on, by the year in which it is renewed.

A renewal is paid at the start of its year, and failures at the end of theirs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError, suggestion
from raillcc.models.discounting import factors
from raillcc.models.nowcast.lasting import Lasting
from raillcc.records.event_log import YEAR, Log
from raillcc.stats.arrays import Array
from raillcc.uncertainty import between, normal

_YEARLY, _GROWTH = 50, 1.07  # years that are valued one by one, and how the later steps grow


@dataclass(frozen=True)
class Prices:
    """`failure` and `renewal` have a value for each asset, or one for all."""

    failure: Any
    renewal: Any
    discount_rate: float


@dataclass(frozen=True)
class Outlook:
    """An asset expects `rate` × age^`shape` failures by an age in years, and its successor
    `new_rate` × age^`shape`."""

    age: Array
    rate: Array
    new_rate: Array
    shape: float

    def failures(self, years: float = 1) -> Array:
        """Those expected in the coming years, if the asset is kept."""
        return self.rate * ((self.age + years) ** self.shape - self.age**self.shape)

    def scaled(self, factor: float) -> "Outlook":
        return replace(self, rate=factor * self.rate, new_rate=factor * self.new_rate)

    def savings(
        self, prices: Prices, years: int, policy: tuple[Array, Array] | None = None
    ) -> Array:
        """By asset and year: what renewing then saves, against the best time after the plan.

        With another outlook's `policy`, a draw judges the same decisions, and does not make better
        ones with hindsight.
        """
        life, later = policy or self.policy(prices, years)
        costs = self._costs(prices, years, _pick(self._chains(prices, years), life))
        return _pick(costs, later) - costs[:, :years]

    def policy(self, prices: Prices, years: int) -> tuple[Array, Array]:
        """The best life of each successor, and the best time after the plan, as steps."""
        chains = self._chains(prices, years)
        costs = self._costs(prices, years, chains.min(axis=1, keepdims=True))
        return chains.argmin(axis=1), years + costs[:, years:].argmin(axis=1)

    def _costs(self, prices: Prices, years: int, chain: Array) -> Array:
        """The present value of all that follows, if the asset is renewed at each step."""
        kept = self._upkeep(self.age[:, None], self.rate, prices, years)
        return kept + chain * (1 + prices.discount_rate) ** -_steps(years)

    def _chains(self, prices: Prices, years: int) -> Array:
        """A new asset and all its successors, by their life: (C + F(L)) / (1 - (1 + r)^-L)."""
        upkeep = self._upkeep(np.zeros((1, 1)), self.new_rate, prices, years)[:, 1:]
        cycle = np.reshape(prices.renewal, (-1, 1)) + upkeep
        return cycle / (1 - (1 + prices.discount_rate) ** -_steps(years)[1:])

    def _upkeep(self, age: Array, rate: Array, prices: Prices, years: int) -> Array:
        """The present value of the failures up to each step."""
        steps = _steps(years)
        annuity = np.r_[0, factors(prices.discount_rate, int(steps[-1])).cumsum()]
        discount = np.diff(annuity[steps.astype(int)]) / np.diff(steps)
        counts = np.pad(np.diff((age + steps) ** self.shape) * discount, [(0, 0), (1, 0)])
        return (rate * prices.failure)[:, None] * counts.cumsum(axis=1)


class Fleet:
    """The nowcast's lasting factors at minute `now`, for the register's assets then in service.

    A renewal sets the age to 0, and moves the frailty a share `reset` of the way to the average.
    The covariates stay, but for the register's columns that `renewed_as` gives a value.
    """

    def __init__(
        self,
        log: Log,
        x: pd.DataFrame,
        now: float | None = None,
        reset: float = 0.5,
        renewed_as: Mapping[str, str] | None = None,
    ) -> None:
        now = log.span if now is None else now
        self.model, self.reset = Lasting(log, now, x), reset
        self.fit, seen = self.model.fit, self.model.fleet
        assets = log.assets[log.listed] if log.registered else log.assets.loc[seen.names]
        assets = assets[(assets["observed_from"] < now) & (now <= assets["observed_to"])]
        if assets.empty:
            raise InputError(f"No asset of the register is in service at {log.clock.label(now)}.")
        self.assets = assets.assign(
            age=(now - assets["installed"]) / YEAR,
            failures_so_far=pd.Series(seen.counts, seen.names).reindex(assets.index, fill_value=0),
        )
        self._x = self.model.x.loc[assets.index]
        self._new_x = self._x.assign(**_terms(renewed_as or {}, x, log.assets, self._x.columns))
        owner = assets.index.get_indexer(seen.names)[seen.spells.asset]
        self._spells = [values[owner >= 0] for values in (owner, *seen.spells[1:])]

    @cached_property
    def outlook(self) -> Outlook:
        return self.under(self.fit.params)

    def under(self, params: pd.Series, rng: np.random.Generator | None = None) -> Outlook:
        """At these parameters, and with each frailty at its mean or, given `rng`, drawn."""
        shape, theta = np.exp(params["ln_shape"]), np.exp(params.get("ln_theta", -30))
        level, new_level = (
            np.exp(params["intercept"] + x.to_numpy() @ params[x.columns].to_numpy())
            for x in (self._x, self._new_x)
        )
        owner, start, end = self._spells
        usual = level * np.bincount(owner, end**shape - start**shape, len(level))
        k, weight = 1 / theta + self.assets["failures_so_far"].to_numpy(), 1 / theta + usual
        frailty = (rng.gamma(k) if rng else k) / weight
        fresh = rng.gamma(1 / theta, theta, len(k)) if rng else 1.0
        renewed = self.reset * fresh + (1 - self.reset) * frailty
        rates = YEAR**shape * level * frailty, YEAR**shape * new_level * renewed
        return Outlook(self.assets["age"].to_numpy(), *rates, shape)


def drawn_savings(
    fleet: Fleet,
    prices: Prices,
    year: Array,
    years: int,
    climate: float,
    price_range: Sequence[float],
    draws: int,
    seed: int,
) -> Array:
    """By draw and renewal, what a plan saves, with the fit, frailties and failures' price drawn."""
    rng, rows, fit = np.random.default_rng(seed), np.flatnonzero(year), fleet.fit
    params = normal("", fit.params, fit.cov).draw(rng.random((draws, len(fit.params))))
    dearer = between("", *price_range).draw(rng.random((draws, 1)))
    failure, renewal = (
        np.broadcast_to(v, year.shape)[rows] for v in (prices.failure, prices.renewal)
    )
    prices = Prices(failure * (1 + climate), renewal, prices.discount_rate)

    def chosen(outlook: Outlook) -> Outlook:
        return Outlook(outlook.age[rows], outlook.rate[rows], outlook.new_rate[rows], outlook.shape)

    policy, found = chosen(fleet.outlook).policy(prices, years), []
    for values, factor in zip(params, dearer, strict=True):
        outlook = chosen(fleet.under(pd.Series(values, fit.params.index), rng)).scaled(factor)
        found.append(_pick(outlook.savings(prices, years, policy), year[rows] - 1)[:, 0])
    return np.array(found)


def _steps(years: int) -> Array:
    """Years from now. A renewal at the last stands for none."""
    first, last = max(years, _YEARLY), years + limits.HORIZON_YEARS
    later = np.geomspace(first, last, int(np.log(last / first) / np.log(_GROWTH)) + 2)
    return np.union1d(np.arange(first), later.round())


def _pick(table: Array, column: Array) -> Array:
    return np.take_along_axis(table, column[:, None], axis=1)


def _terms(
    values: Mapping[str, str], x: pd.DataFrame, assets: pd.DataFrame, fitted: pd.Index
) -> dict[str, float]:
    """The `fitted` terms of an asset that has these values in the register."""
    terms: dict[str, float] = {}
    columns = {term: term.partition(": ")[0].removeprefix("ln ") for term in x}
    for column, value in values.items():
        own = [term for term, name in columns.items() if name == column]
        if not own:
            hint = suggestion(column, columns.values())
            raise InputError(f"`renewed_as`: {column!r} is not a covariate. {hint}")
        if numbers := [term for term in own if ": " not in term]:
            number = pd.to_numeric(value, errors="coerce")
            if not np.isfinite(number) or (number <= 0 and numbers != [column]):
                raise InputError(f"`renewed_as`: {column!r} cannot be {value!r}. Give a number.")
            terms |= dict.fromkeys(own, 0.0)
            terms |= {term: number if term == column else np.log(number) for term in numbers}
            continue
        counts = assets[column].dropna().astype(str).str.removesuffix(".0").value_counts()
        if value not in counts:
            hint = suggestion(value, counts.index)
            raise InputError(f"`renewed_as`: no {column} is {value!r}. {hint}")
        is_reference = f"{column}: {value}" not in own and counts[value] == counts.max()
        if not is_reference and f"{column}: {value}" not in fitted:
            raise InputError(
                f"`renewed_as`: too few assets of {column} {value!r} have failed to tell their "
                "rate. Name a value with a record, which new assets will be no worse than."
            )
        terms |= {term: float(term == f"{column}: {value}") for term in own}
    return {term: value for term, value in terms.items() if term in fitted}
