"""One forecast for each asset: age × covariates × frailty × the day's conditions × bursts."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from raillcc.formatting import join
from raillcc.models.nowcast.bursts import Bursts
from raillcc.models.nowcast.days import NETWORK, Counts, Daily, Days
from raillcc.models.nowcast.lasting import MONTH, Lasting, Record
from raillcc.records.event_log import DAY, Log
from raillcc.stats.arrays import Array

_NONE = 1e-12  # a variance that stands for zero, where a formula divides by it


@dataclass(frozen=True)
class Variant:
    """Which factors are on. With a half-life, old evidence of an asset's frailty fades."""

    half_life_months: float = np.inf
    season: bool = False
    covariates: bool = False
    weekday: bool = False
    weather: bool = False
    bursts: bool = False
    network: bool = False
    age: bool = True
    frailty: bool = True

    @property
    def has_days(self) -> bool:
        return self.weekday or self.weather or self.network or self.season

    def __str__(self) -> str:
        fading = self.half_life_months < np.inf
        parts = [f"{self.half_life_months:g}-month half-life"] if fading else []
        parts += [name for name in OPTIONAL if getattr(self, name)]
        parts += [] if self.age else ["no ageing"]
        head = "frailty" if self.frailty else "one rate"
        return f"{head} with {join(parts)}" if parts else f"plain {head}"


OPTIONAL = ("covariates", "weekday", "weather", "bursts", "network", "season")
PLAIN = Variant()
VARIANTS = [Variant(months, season) for season in (False, True) for months in (np.inf, 24, 12, 6)]


class Factors(NamedTuple):
    """By origin and asset. `spread` is the squared coefficient of variation of `frailty`."""

    ahead: Array
    frailty: Array
    conditions: Array
    bursts: Array
    spread: Array

    @property
    def hazard(self) -> Array:
        return self.ahead * self.frailty * self.conditions * self.bursts

    @property
    def probability(self) -> Array:
        """1 - ((k + M) / (k + M + ΔM))^(k + n), where k is 1 / theta."""
        return -np.expm1(-np.log1p(self.hazard * self.spread) / self.spread)


class Forecaster:
    """The model fitted to what the log held at minute `now`, and to nothing later.

    `x` has each asset's covariates. With no `now`, any `weather` after the log is a forecast.
    """

    def __init__(
        self,
        log: Log,
        now: float | None = None,
        x: pd.DataFrame | None = None,
        weather: Daily | None = None,
        record: Record | None = None,
    ) -> None:
        self.log, self.weather, self.record = log, weather, record or Record(log)
        self.now, self._foresight = (log.span, True) if now is None else (now, False)
        self.x = log.assets[[]] if x is None else x
        self._lasting, self._counts = cache(self._fit_lasting), cache(self._count)
        self._days, self.bursts = cache(self._fit_days), cache(self._fit_bursts)
        self.fit, self.fleet = self.lasting(PLAIN).fit, self.lasting(PLAIN).fleet
        assets = log.assets.loc[self.fleet.names]
        self.installed = assets["installed"].to_numpy()
        self.in_service = assets["observed_to"].to_numpy() >= self.now
        self._known = log.assets.index.get_indexer(self.fleet.names)

    def lasting(self, variant: Variant) -> Lasting:
        return self._lasting(variant.covariates, variant.age)

    def days(self, variant: Variant) -> Days:
        switches = variant.weekday, variant.weather, variant.network, variant.season
        return self._days(self.lasting(variant), *switches)

    def factors(self, asset: Array, now: Array, minutes: float, variant: Variant) -> Factors:
        """For a column of origins, from the fit's on. Only each asset's state is brought up."""
        frailty, spread = self._posterior(asset, now, variant)
        conditions = bursts = np.ones((1, 1))
        if variant.has_days:
            days = self.days(variant)
            conditions = days.ahead(now, minutes, self._foresight)[:, days.counts.station[asset]]
        if variant.bursts:
            last = self.record.last(asset, self.record.count(asset, now), self.record.time, -np.inf)
            bursts = self.bursts(variant).ahead(now - last, minutes)
        ahead = self.lasting(variant).between(asset, now, now + minutes)
        return Factors(ahead, frailty, conditions, bursts, spread)

    def follow_ups(self, minutes: float, variant: Variant) -> float:
        return self.bursts(variant).follow_ups(minutes) if variant.bursts else 1.0

    def fleet_spread(self, minutes: float, variant: Variant) -> float:
        """The squared CV of the fleet's rate in a window, from bad days and doubt in the fit."""
        return (1 + self.days(variant).scatter(minutes)) * (1 + 2 / len(self.fleet.time)) - 1

    def probability(self, minutes: float, variant: Variant = PLAIN) -> Array:
        """Each known asset's chance of at least one failure."""
        return self._present(minutes, variant).probability

    def table(self, minutes: float, variant: Variant = PLAIN) -> pd.DataFrame:
        """Each asset in service, riskiest first, with 95 % limits for its true probability.

        `spread` is the squared coefficient of variation of `expected_failures`. It joins what we
        do not know of the asset's frailty to what we do not know of the fleet's parameters. The
        part of it that is `common` to all assets comes from the day's conditions.
        """
        factors = self._present(minutes, variant)
        evidence = self._evidence(self._known, np.array(self.now), variant)
        doubt = self.lasting(variant).doubt(self._known, minutes, *evidence)
        common = 0.0
        if variant.has_days:
            common = self.days(variant).doubt(factors.conditions, minutes)
        # Failures that come in bursts say less of a frailty than as many separate ones.
        own = (
            factors.spread / min(self.bursts(variant).quiet, 1) ** 2
            if variant.bursts
            else factors.spread
        )
        spread, probability = (1 + own) * (1 + doubt) * (1 + common) - 1, factors.probability
        lower, upper = (
            -np.expm1(-factors.hazard * spread * gammaincinv(1 / spread, q)) for q in (0.025, 0.975)
        )
        table = pd.DataFrame(
            {
                "probability": probability,
                # Near 0 or 1 the mean of so skewed a quantity can lie outside its central 95 %.
                "lower": np.minimum(lower, probability),
                "upper": np.maximum(upper, probability),
                "expected_failures": factors.hazard * self.follow_ups(minutes, variant),
                "spread": spread,
                "common": common,
                "failures_so_far": self.fleet.counts,
            },
            self.fleet.names,
        )
        return table[self.in_service].sort_values("probability", ascending=False, kind="stable")

    def reasons(self, minutes: float, variant: Variant) -> pd.DataFrame:
        """The factors on each asset's rate, against a typical asset in service on an average day.

        The terms that one column of the register gives are joined under its name.
        """
        factors, lasting = self._present(minutes, variant), self.lasting(variant)
        effects = (lasting.x * lasting.fit.coef[lasting.x.columns]).iloc[self._known]
        logs = effects.T.groupby(lambda term: term.partition(": ")[0], sort=False).sum().T
        level = np.log(lasting.level[self._known])
        logs.insert(0, "age", np.log(factors.ahead) - level)
        if self.log.unlisted:
            logs["not in the register"] = level - effects.sum(axis=1)
        table = np.exp(logs - logs[self.in_service].mean())
        others = {name: getattr(factors, name) for name in ("frailty", "conditions", "bursts")}
        return table.assign(**others)[self.in_service]

    def _present(self, minutes: float, variant: Variant) -> Factors:
        factors = self.factors(self._known, np.full((1, 1), self.now), minutes, variant)
        return Factors(*(values[0] for values in np.broadcast_arrays(*factors)))

    def _evidence(self, asset: Array, now: Array, variant: Variant) -> tuple[Array, Array]:
        """Each asset's failures n, and the M expected of an average asset, faded alike."""
        half_life = variant.half_life_months * MONTH
        so_far = self.lasting(variant).so_far(asset, now, half_life)
        return self.record.faded(asset, now, half_life), so_far

    def _posterior(self, asset: Array, now: Array, variant: Variant) -> tuple[Array, Array]:
        """The frailty's mean, and its squared coefficient of variation."""
        theta = max(self.lasting(variant).fit.theta * variant.frailty, _NONE)
        failures, so_far = self._evidence(asset, now, variant)
        return (1 + theta * failures) / (1 + theta * so_far), theta / (1 + theta * failures)

    def _fit_lasting(self, covariates: bool, ageing: bool) -> Lasting:
        return Lasting(self.log, self.now, self.x if covariates else self.x[[]], ageing)

    def _count(self, lasting: Lasting) -> Counts:
        return Counts(lasting, self.weather)

    def _fit_days(self, lasting: Lasting, *switches: bool) -> Days:
        return Days(self._counts(lasting), *switches)

    def _fit_bursts(self, variant: Variant) -> Bursts:
        past = self.record.time <= self.now
        frailty = self._posterior(self.record.asset[past], self.record.time[past], variant)[0]
        return Bursts(self.record, self.lasting(variant), self.days(variant), frailty)


def effects(model: Forecaster, variant: Variant) -> pd.DataFrame:
    """The `ratio` by which each term that is switched on multiplies the rate."""
    lasting, days = model.lasting(variant), model.days(variant)
    rows = {("age", "twice as old"): 2 ** (lasting.shape - 1)}
    for term, b in lasting.fit.coef[1:].items():
        doubled = term.startswith("ln ") and ": " not in term
        label = f"twice the {term[3:]}" if doubled else term
        rows["covariates", label] = 2**b if doubled else np.exp(b)
    if variant.weekday:
        weekend = (np.arange(7) + model.log.clock.shown([0])[0].dayofweek) % 7 >= 5
        rows["conditions", "weekend"] = days.week[weekend].mean() / days.week[~weekend].mean()
    rows |= {("conditions", term): np.exp(b) for term, b in days.coef.items() if term != NETWORK}
    if variant.season:
        rows["conditions", "the worst month against the best"] = max(days.months) / min(days.months)
    if NETWORK in days.coef:
        rows["recent failures", "twice as many on the network"] = 2 ** days.coef[NETWORK]
    if variant.bursts:
        bursts = model.bursts(variant)
        for label, since in {"the day": 0, "the second day": DAY, "the fifth day": 4 * DAY}.items():
            ratio = bursts.ahead(np.array(since), DAY) / bursts.quiet
            rows["recent failures", f"{label} after its own"] = float(ratio)
    return pd.Series(rows, name="ratio").rename_axis(["factor", "term"]).to_frame()
