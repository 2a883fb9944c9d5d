"""The assets in service at one moment, with the rates that they and their successors will have."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.covariates import terms_by_asset
from raillcc.models.nowcast.lasting import Lasting
from raillcc.models.plan.correction import Correction
from raillcc.models.plan.outlook import Outlook, Prices, require_plan
from raillcc.models.plan.successors import new_terms, require_record
from raillcc.models.support import require_same_index, require_share
from raillcc.records.event_log import YEAR, Log
from raillcc.stats.arrays import Array
from raillcc.stats.gamma import posterior

_NUDGE = 1e-6  # of a parameter, for a derivative


class Fleet:
    """The nowcast's lasting factors at one minute, for the register's assets then in service.

    A renewal sets the age to 0, and gives the successor the frailty

        reset × an average asset's + (1 - reset) × the old asset's

    Parameters
    ----------
    log : Log
    x : DataFrame
        Each asset's covariates, indexed by its name, as from `inputs.build_terms`.
    now : float, optional
        The minute of the fit, which sees nothing later. By default, the end of the log.
    reset : float
        The share of an asset's frailty that a renewal removes, from 0 to 1.
    renewed_as : dict, optional
        The register's columns that a renewal changes, and their new values. The others stay.

    Attributes
    ----------
    assets : DataFrame
        Those assets' rows of the log, with `age` in years and `failures_so_far`. Every array of a
        plan is in this order.
    fit : FrailtyFit
        The estimates. Fleets that are derived from this one share it, so do not change it.
    correction : Correction
        The factor on the rates for what earlier forecasts got wrong. At first there is none.

    Examples
    --------
    >>> from raillcc.synthetic.switches import ageing_fleet
    >>> fleet = Fleet(*ageing_fleet(seed=1))
    >>> round(fleet.outlook.failures(years=1).sum())
    222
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
        self.now = now
        self._all_terms = terms_by_asset(x, log)
        self.model = Lasting(log, now, self._all_terms)
        self.fit = self.model.fit
        self.correction = Correction.none()
        self._correction_terms = np.zeros((1, 2))

        known = self.model.fleet
        assets = log.assets[log.listed] if log.registered else log.assets.loc[known.names]
        assets = assets[(assets["observed_from"] < now) & (now <= assets["observed_to"])]
        if assets.empty:
            raise InputError(f"No asset of the register is in service at {log.clock.label(now)}.")
        failures = pd.Series(known.counts, known.names).reindex(assets.index, fill_value=0)
        self.assets = assets.assign(
            age=(now - assets["installed"]) / YEAR, failures_so_far=failures
        )
        self._x = self.model.x.loc[assets.index]
        self._assume(reset, renewed_as or {})

        # The spells in which these assets were observed: each one's row, and its two ages.
        row = assets.index.get_indexer(known.names)[known.spells.asset]
        self._spells = [values[row >= 0] for values in (row, known.spells.start, known.spells.end)]

    @cached_property
    def outlook(self) -> Outlook:
        """The outlook at the estimates, with each frailty at its mean.

        It is worked out once and shared, so its arrays are read-only.
        """
        outlook = self.under(self.fit.params)
        for values in (outlook.age, outlook.rate, outlook.new_rate):
            values.flags.writeable = False
        return outlook

    def assuming(self, reset: float, renewed_as: Mapping[str, str]) -> "Fleet":
        """Return the same fit, with other assumptions on what a renewal does.

        Parameters
        ----------
        reset, renewed_as
            As for `Fleet`.

        Returns
        -------
        Fleet
        """
        other = self._copy()
        other._assume(reset, renewed_as)
        return other

    def corrected(self, correction: Correction, terms: Array) -> "Fleet":
        """Return the same fit, with a correction on its rates.

        Parameters
        ----------
        correction : Correction
            As `Planner` learns it from earlier fits.
        terms : array
            Each asset's two terms in that correction, a row each.

        Returns
        -------
        Fleet
        """
        other = self._copy()
        other.correction = correction
        other._correction_terms = np.array(terms)
        return other

    def variance(self, chosen: Array, years: float) -> float:
        """Return the squared coefficient of variation of some assets' expected failures.

        Each frailty's error is its own. Those of the fit (by the delta method) and of the
        correction are shared.

        Parameters
        ----------
        chosen : array of bool
            Whether each asset is among them, such as `plan.year > 0`.
        years : float
            The time for which they are kept.

        Returns
        -------
        float
        """
        if np.shape(chosen) != (len(self.assets),) or not np.isin(chosen, (0, 1)).all():
            raise InputError(
                f"`chosen` must be true or false for each of the {len(self.assets):,} assets in "
                "service, such as `plan.year > 0`."
            )
        require_same_index(**{"fleet.assets": self.assets, "chosen": chosen})
        expected = self.outlook.failures(years) * chosen
        if not expected.any():
            return 0.0
        share = expected / expected.sum()

        failures = self.assets["failures_so_far"].to_numpy()
        frailty = posterior(
            self.fit.theta, failures, expected=0
        )  # M does not affect the dispersion
        from_frailties = share**2 @ frailty.dispersion

        nudged = [self.fit.params + step for step in _NUDGE * np.eye(len(self.fit.params))]
        totals = np.array([self.under(params).failures(years) @ chosen for params in nudged])
        gradient = np.log(totals / expected.sum()) / _NUDGE
        from_fit = gradient @ self.fit.cov @ gradient

        mean_terms = share @ np.broadcast_to(self._correction_terms, (len(share), 2))
        from_correction = mean_terms @ self.correction.cov @ mean_terms
        return float(from_frailties + from_fit + from_correction)

    def under(self, params: pd.Series, rng: np.random.Generator | None = None) -> Outlook:
        """Return the outlook at other values of the fit's parameters.

        Parameters
        ----------
        params : Series
            Indexed like `fit.params`.
        rng : Generator, optional
            With it, the frailties and the correction are drawn. Without, they are at their means.

        Returns
        -------
        Outlook
        """
        shape = np.exp(params["ln_shape"])
        theta = np.exp(params.get("ln_theta", -30))
        slopes = params.loc[self._x.columns].to_numpy()
        level = np.exp(params["intercept"] + self._x.to_numpy() @ slopes)
        new_level = np.exp(params["intercept"] + self._new_x.to_numpy() @ slopes)

        row, start, end = self._spells
        cumulative_hazard = level * np.bincount(row, end**shape - start**shape, len(level))
        belief = posterior(theta, self.assets["failures_so_far"].to_numpy(), cumulative_hazard)
        frailty = belief.mean
        fresh_frailty: Array | float = 1.0
        if rng:
            frailty = rng.gamma(1 / belief.dispersion, belief.mean * belief.dispersion)
            fresh_frailty = rng.gamma(1 / theta, theta, len(level))

        # An average asset is not bent down, so the first of these is the correction's level alone.
        corrections = self.correction.factor(np.r_[[[1, 0]], self._correction_terms], rng)
        fresh_frailty = fresh_frailty * corrections[0]
        frailty = frailty * corrections[1:]
        new_frailty = self.reset * fresh_frailty + (1 - self.reset) * frailty

        to_years = YEAR**shape  # the fit's ages are in minutes
        age = self.assets["age"].to_numpy(copy=True)
        return Outlook(age, to_years * level * frailty, to_years * new_level * new_frailty, shape)

    def _assume(self, reset: float, renewed_as: Mapping[str, str]) -> None:
        require_share(reset, "reset")
        self.reset = reset
        self.renewed_as = dict(renewed_as)
        changed = new_terms(renewed_as, self._all_terms, self.model.log.assets)
        require_record(renewed_as, self._all_terms, self.model)
        self._new_x = self._x.copy()
        for label in self._x.columns.intersection(list(changed)):
            self._new_x[label] = changed[label]

    def _copy(self) -> "Fleet":
        """Return a fleet that shares the fit, but has its own assets and no outlook yet."""
        other = copy(self)
        other.assets = self.assets.copy()
        vars(other).pop("outlook", None)
        return other


def require_fleet_plan(fleet: Fleet, prices: Prices, year: Array) -> None:
    """Refuse prices or years that are not those of the fleet's assets, in their order."""
    require_plan(fleet.outlook, prices, year)
    labelled = {
        "fleet.assets": fleet.assets,
        "prices.failure": prices.failure,
        "prices.renewal": prices.renewal,
        "year": year,
    }
    require_same_index(**labelled)
