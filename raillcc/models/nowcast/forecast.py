"""One forecast for each asset: age × covariates × frailty × the day's conditions × bursts.

An asset with n failures, where an average one like it would have had M, has the hazard

    h = ΔM × (1 + θ n) / (1 + θ M) × conditions × bursts

ΔM is what that average asset expects within the horizon, and θ is the frailty's variance. In the
tables, `spread` is a squared coefficient of variation (CV): a variance over a squared mean.
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.covariates import terms_by_asset
from raillcc.models.nowcast.bursts import Bursts
from raillcc.models.nowcast.chance import chance, gamma_limits
from raillcc.models.nowcast.counts import Counts
from raillcc.models.nowcast.daily import Daily
from raillcc.models.nowcast.days import Days
from raillcc.models.nowcast.lasting import Lasting, Record
from raillcc.models.nowcast.variant import PLAIN, Variant, require_data
from raillcc.models.support import require_horizon
from raillcc.records.event_log import MONTH, Log
from raillcc.stats.arrays import Array
from raillcc.stats.design import structure_of
from raillcc.stats.gamma import Posterior, posterior
from raillcc.stats.histories import Histories

_NONE = 1e-12  # a variance that stands for zero, where a formula divides by it
AS_COVARIATE = " (covariate)"  # after a covariate's name, if one of our factors has it too


class Factors(NamedTuple):
    """The factors of the hazard, as origins × assets. `spread` is the squared CV of `frailty`."""

    ahead: Array
    frailty: Array
    conditions: Array
    bursts: Array
    spread: Array

    @property
    def hazard(self) -> Array:
        """The product h of the factors."""
        return self.ahead * self.frailty * self.conditions * self.bursts

    @property
    def probability(self) -> Array:
        """The chance of at least one failure: 1 - (1 + spread × h)^(-1 / spread).

        With the frailty alone that is 1 - ((k + M) / (k + M + ΔM))^(k + n), where k is 1 / θ.
        """
        return chance(self.hazard, self.spread)


class Forecaster:
    """The model fitted to what the log held at one minute, and to nothing later.

    Parameters
    ----------
    log : Log
    now : float, optional
        That minute. By default it is the log's end, and any `weather` after it is a forecast.
    x : DataFrame, optional
        Each asset's covariates, indexed by its name, as from `inputs.build_terms`.
    weather : Daily, optional
    record : Record, optional
        Another forecaster's `record` of the same log, which saves building it again.

    Attributes
    ----------
    fit : FrailtyFit
        The fit of age and frailty, with no covariates.
    in_service : array of bool
        For each asset of `fleet`, whether it is still observed.

    Examples
    --------
    >>> from raillcc.synthetic.switches import switch_log
    >>> table = Forecaster(switch_log(seed=1)).table(minutes=12_000)
    >>> table[["probability", "failures_so_far"]].head(2).round(3)
           probability  failures_so_far
    asset
    S17          0.131               29
    S41          0.096               20
    """

    def __init__(
        self,
        log: Log,
        now: float | None = None,
        x: pd.DataFrame | None = None,
        weather: Daily | None = None,
        record: Record | None = None,
    ) -> None:
        require_weather(weather, log)
        self.log = log
        self.now = log.span if now is None else now
        self.x = terms_by_asset(x, log)
        self.weather = weather
        self.record = record or Record(log)
        self._has_x = x is not None
        self._foresight = now is None

        # Each part is fitted when a variant first needs it.
        self._lasting = cache(self._fit_lasting)
        self._counts = cache(self._count)
        self._days = cache(self._fit_days)
        self.bursts = cache(self._fit_bursts)

        plain = self.lasting(PLAIN)
        self.fit = plain.fit
        self._known = plain.known
        assets = log.assets.iloc[self._known]
        self.installed = assets["installed"].to_numpy()
        self.in_service = assets["observed_to"].to_numpy() >= self.now

    @cached_property
    def fleet(self) -> Histories:
        """The assets known at `now`, and their failures."""
        return self.lasting(PLAIN).fleet

    def lasting(self, variant: Variant) -> Lasting:
        """Return the fit of age, covariates and frailty.

        Parameters
        ----------
        variant : Variant
            Its `covariates` and `age` decide the fit.

        Returns
        -------
        Lasting
            With the estimates in `fit`. The forecasts use this very object, so do not change it.
        """
        require_data(variant, self._has_x, has_weather=self.weather is not None)
        return self._lasting(variant.covariates, variant.age)

    def days(self, variant: Variant) -> Days:
        """Return the fit of the weekday, the weather, the network and the season.

        Parameters
        ----------
        variant : Variant

        Returns
        -------
        Days
            With `week`, `coef` and `months`. The forecasts use this very object, so do not change
            it.
        """
        switches = variant.weekday, variant.weather, variant.network, variant.season
        return self._days(self.lasting(variant), *switches)

    def factors(self, asset: Array, now: Array, minutes: float, variant: Variant) -> Factors:
        """Return the factors of each asset's hazard at some origins.

        Each asset's record is brought up to each origin, but the parameters are not refitted.

        Parameters
        ----------
        asset : array of int
            Positions in the log's assets.
        now : array
            A column of origins, in minutes, none before the fit's own.
        minutes : float
            The horizon.
        variant : Variant

        Returns
        -------
        Factors
            `ahead` (ΔM), `frailty`, `conditions`, `bursts` and the frailty's `spread`. Each
            broadcasts to origins × assets.
        """
        require_horizon(minutes)
        ahead = self.lasting(variant).between(asset, now, now + minutes)
        frailty = self._posterior(asset, now, variant)
        conditions = self.conditions(asset, now, minutes, variant)
        bursts = np.ones((1, 1))
        if variant.bursts:
            count = self.record.count(asset, now)
            last_failure = self.record.last(asset, count, self.record.time, -np.inf)
            bursts = self.bursts(variant).ahead(now - last_failure, minutes)
        return Factors(ahead, frailty.mean, conditions, bursts, frailty.dispersion)

    def conditions(self, asset: Array, now: Array, minutes: float, variant: Variant) -> Array:
        """Return the product of the day's factors, as a mean over each window.

        Parameters
        ----------
        asset : array of int
            Positions in the log's assets.
        now : array
            A column of origins, in minutes, none before the fit's own.
        minutes : float
            The horizon.
        variant : Variant

        Returns
        -------
        array
            It broadcasts to origins × assets.
        """
        if not variant.has_days:
            return np.ones((1, 1))
        days = self.days(variant)
        by_station = days.ahead(now, minutes, self._foresight)
        return by_station if by_station.shape[1] == 1 else by_station[:, days.counts.station[asset]]

    def follow_ups(self, minutes: float, variant: Variant) -> float:
        """Return the factor on a window's failures from the bursts that they set off within it.

        Parameters
        ----------
        minutes : float
            The horizon.
        variant : Variant

        Returns
        -------
        float
            1 if the variant has no bursts.
        """
        return self.bursts(variant).follow_ups(minutes) if variant.bursts else 1.0

    def fleet_spread(self, minutes: float, variant: Variant) -> float:
        """Return the squared CV of the whole fleet's rate in a window.

        It is (1 + d) (1 + 2 / N) - 1. d comes from good and bad days, and 2 / N from the error in a
        fit to N failures.

        Parameters
        ----------
        minutes : float
            The horizon.
        variant : Variant

        Returns
        -------
        float
        """
        from_days = self.days(variant).window_dispersion(minutes)
        from_fit = 2 / self.lasting(PLAIN).failures.sum()
        return (1 + from_days) * (1 + from_fit) - 1

    def probability(self, minutes: float, variant: Variant = PLAIN) -> Array:
        """Return each known asset's chance of at least one failure.

        Parameters
        ----------
        minutes : float
            The horizon.
        variant : Variant

        Returns
        -------
        array
            In the order of `fleet.names`, with the assets that are no longer in service.
        """
        return self._present(minutes, variant).probability

    def table(self, minutes: float, variant: Variant = PLAIN) -> pd.DataFrame:
        """Return the forecast for each asset in service, riskiest first.

        Parameters
        ----------
        minutes : float
            The horizon.
        variant : Variant

        Returns
        -------
        DataFrame
            By asset: the `probability` of at least one failure, with 95 % limits `lower` and
            `upper` for its true value; `expected_failures`; `spread`; `common`; and
            `failures_so_far`.

            `spread` is the squared CV of `expected_failures`. It joins what we do not know of the
            asset's frailty to what we do not know of the fleet's parameters. The part of it that is
            `common` to all assets comes from the day's conditions.
        """
        factors = self._present(minutes, variant)
        from_frailty = factors.spread
        if variant.bursts:
            # Failures that come in bursts say less of a frailty than as many separate ones.
            from_frailty = from_frailty / min(self.bursts(variant).quiet, 1) ** 2
        failures, expected = self._evidence(self._known, np.array(self.now), variant)
        from_fit = self.lasting(variant).estimation_variance(
            self._known, minutes, failures, expected
        )
        from_days = 0.0
        if variant.has_days:
            from_days = self.days(variant).estimation_variance(factors.conditions, minutes)
        dispersion = (1 + from_frailty) * (1 + from_fit) * (1 + from_days) - 1

        lower, upper = gamma_limits(factors.hazard, dispersion, factors.probability)
        columns = {
            "probability": factors.probability,
            "lower": lower,
            "upper": upper,
            "expected_failures": factors.hazard * self.follow_ups(minutes, variant),
            "spread": dispersion,
            "common": from_days,
            "failures_so_far": self.fleet.counts,
        }
        table = pd.DataFrame(columns, self.fleet.names)[self.in_service]
        return table.sort_values("probability", ascending=False, kind="stable")

    def reasons(self, minutes: float, variant: Variant) -> pd.DataFrame:
        """Return the factors on each asset's rate, against a typical asset's on an average day.

        Parameters
        ----------
        minutes : float
            The horizon.
        variant : Variant

        Returns
        -------
        DataFrame
            For each asset in service: `age`, a column for each covariate, `not in the register` if
            the log has such assets, `frailty`, `conditions` and `bursts`. The terms that one column
            of the register gives are joined under its name, with " (covariate)" after it if it is
            also one of those.
        """
        factors = self._present(minutes, variant)
        lasting = self.lasting(variant)
        by_term = (lasting.x * lasting.fit.coef[lasting.x.columns]).iloc[self._known]
        headings = {label: term.heading for label, term in structure_of(lasting.x).items()}
        ln_factors = by_term.T.groupby(headings, sort=False).sum().T
        ours = ("age", "not in the register", "frailty", "conditions", "bursts")
        ln_factors = ln_factors.rename(columns={name: name + AS_COVARIATE for name in ours})

        ln_level = np.log(lasting.level[self._known])
        ln_factors.insert(0, "age", np.log(factors.ahead) - ln_level)
        if self.log.unlisted:
            ln_factors["not in the register"] = ln_level - by_term.sum(axis=1)
        table = np.exp(ln_factors - ln_factors[self.in_service].mean()).assign(
            frailty=factors.frailty, conditions=factors.conditions, bursts=factors.bursts
        )
        return table[self.in_service]

    def _present(self, minutes: float, variant: Variant) -> Factors:
        """Return the factors of each known asset at the fit's own `now`."""
        factors = self.factors(self._known, np.full((1, 1), self.now), minutes, variant)
        return Factors(*(values[0] for values in np.broadcast_arrays(*factors)))

    def _evidence(self, asset: Array, now: Array, variant: Variant) -> tuple[Array, Array]:
        """Return each asset's failures n, and the M expected of an average asset, faded alike."""
        half_life = variant.half_life_months * MONTH
        failures = self.record.faded(asset, now, half_life)
        expected = self.lasting(variant).so_far(asset, now, half_life)
        return failures, expected

    def _posterior(self, asset: Array, now: Array, variant: Variant) -> Posterior:
        """Return each asset's frailty, given its record up to `now`."""
        variance = max(self.lasting(variant).fit.theta * variant.frailty, _NONE)
        return posterior(variance, *self._evidence(asset, now, variant))

    def _fit_lasting(self, covariates: bool, ageing: bool) -> Lasting:
        return Lasting(self.log, self.now, self.x if covariates else self.x[[]], ageing)

    def _count(self, lasting: Lasting) -> Counts:
        return Counts(lasting, self.weather)

    def _fit_days(self, lasting: Lasting, *switches: bool) -> Days:
        return Days(self._counts(lasting), *switches)

    def _fit_bursts(self, variant: Variant) -> Bursts:
        past = self.record.time <= self.now
        frailty = self._posterior(self.record.asset[past], self.record.time[past], variant).mean
        return Bursts(self.record, self.lasting(variant), self.days(variant), frailty)


def require_weather(weather: Daily | None, log: Log) -> None:
    """Refuse weather that was prepared for another number of assets."""
    if weather is not None and len(weather.station) != len(log.assets):
        raise InputError(
            f"`weather` has the stations of {len(weather.station):,} assets, and the log has "
            f"{len(log.assets):,}. Make it with `Daily.of`, from this log."
        )
