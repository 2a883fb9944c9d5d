"""The plan's procedure as it could have been followed on any day, and how that would have gone."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models import hindsight
from raillcc.models.covariates import terms_by_asset
from raillcc.models.plan import correction
from raillcc.models.plan.choice import by_rule, choose
from raillcc.models.plan.correction import Correction
from raillcc.models.plan.fleet import Fleet
from raillcc.models.plan.outlook import Prices, require_discount_rate
from raillcc.models.plan.successors import new_terms
from raillcc.models.support import amounts_by_asset, require_origin, require_share
from raillcc.records.event_log import DAY, YEAR, Log
from raillcc.stats.arrays import Array

_LONGEST = 10 * YEAR  # for which a forecast is followed
_LESSONS = 4  # earlier fits behind each correction
_FEWEST_EXPECTED = 10  # failures on a past plan's assets, for it to be a test


class PastPlans(NamedTuple):
    """Plans made at earlier origins, with the later failures of the assets that they chose.

    Each `corrected` one used only what had been learnt by its origin. Its `by_rule` is the later
    failures of the assets that “most failures for the cost” would have bought with the same money.
    """

    corrected: hindsight.TrackRecord
    uncorrected: hindsight.TrackRecord
    origin: float

    @property
    def is_telling(self) -> bool:
        """Whether any past plan expected enough failures to be a test."""
        records = (self.corrected, self.uncorrected)
        return any((each.windows["expected"] >= _FEWEST_EXPECTED).any() for each in records)

    @property
    def shortfall(self) -> float:
        """The share of their expected failures that the corrected plans got, and at most 1."""
        if self.corrected.expected < _FEWEST_EXPECTED:
            return 1.0
        return min(1.0, self.corrected.actual / self.corrected.expected)


class Planner:
    """A fleet and its prices, at any minute of a log.

    Parameters
    ----------
    log : Log
    x : DataFrame
        Each asset's covariates, indexed by its name, as from `inputs.build_terms`.
    failure_cost, renewal_cost : Series or float
        For each asset of the register, indexed by its name, or one for all.
    discount_rate : float
        As a fraction a year, above 0.
    reset : float
        The share of an asset's frailty that a renewal removes.
    renewed_as : dict, optional
        The register's columns that a renewal changes, and their new values.

    Examples
    --------
    >>> from raillcc.synthetic.switches import ageing_fleet
    >>> log, x = ageing_fleet(seed=1)
    >>> planner = Planner(log, x, failure_cost=300_000, renewal_cost=2e6, discount_rate=0.04)
    >>> fleet = planner.fleet()
    >>> prices = planner.prices(fleet)
    >>> plan = choose(fleet.outlook.savings(prices, years=3), prices.renewal, budget=1e7)
    >>> plan.spending(prices.renewal, years=3) / 1e6
    array([10., 10., 10.])
    """

    def __init__(
        self,
        log: Log,
        x: pd.DataFrame,
        failure_cost: pd.Series | float,
        renewal_cost: pd.Series | float,
        discount_rate: float,
        reset: float = 0.5,
        renewed_as: Mapping[str, str] | None = None,
    ) -> None:
        self.log = log
        self.x = terms_by_asset(x, log)
        failure = _costs(failure_cost, log, "failure_cost")
        renewal = _costs(renewal_cost, log, "renewal_cost")
        self.costs = pd.DataFrame({"failure": failure, "renewal": renewal}, log.assets.index)
        self.discount_rate = discount_rate
        self.reset = reset
        self.renewed_as = dict(renewed_as or {})
        self._fleets: dict[float, Fleet] = {}

        # `past_plans` takes an error for too short a past, so these are checked before any fit.
        require_share(reset, "reset")
        require_discount_rate(discount_rate)
        new_terms(self.renewed_as, self.x, log.assets)

    def uncorrected(self, now: float | None = None) -> Fleet:
        """Return the fleet as it was fitted, with no correction and no `renewed_as`.

        Parameters
        ----------
        now : float, optional
            The minute of the fit. By default, the end of the log.

        Returns
        -------
        Fleet
        """
        now = self.log.span if now is None else now
        if (key := round(now, 3)) not in self._fleets:
            self._fleets[key] = Fleet(self.log, self.x, now, self.reset)
        return self._fleets[key].assuming(self.reset, {})  # a copy, which the caller may change

    def fleet(self, now: float | None = None) -> Fleet:
        """Return the fleet, corrected by what earlier fits got wrong.

        Parameters
        ----------
        now : float, optional
            The minute of the fit. By default, the end of the log.

        Returns
        -------
        Fleet
        """
        fleet = self.uncorrected(now)
        corrected = fleet.corrected(self._correction(fleet.now), self._terms(fleet))
        return corrected.assuming(self.reset, self.renewed_as)

    def prices(self, fleet: Fleet) -> Prices:
        """Return the prices of the assets in service.

        Parameters
        ----------
        fleet : Fleet
            One of this planner's.

        Returns
        -------
        Prices
            In the order of `fleet.assets`.
        """
        failure, renewal = self.costs.loc[fleet.assets.index].to_numpy(float).T
        return Prices(failure, renewal, self.discount_rate)

    def past_plans(self, budget: float, years: int, origin: float | None = None) -> PastPlans:
        """Make the plan at earlier dates, and follow its assets for up to ten years.

        Parameters
        ----------
        budget : float
            For each year.
        years : int
            The length of each plan.
        origin : float, optional
            One minute to try, besides the usual ones. By default, 60 % through the log.

        Returns
        -------
        PastPlans
            `corrected` and `uncorrected` are track records, and `origin` is that minute. Their
            windows have the `years` followed, the number of `renewals`, those assets' `expected`
            and `actual` failures, the `variance` with its band's `lower` and `upper`, and
            `by_rule`, the failures of the assets that “most failures for the cost” would have
            bought. A date by which too little had happened to fit the model has no row.
        """
        log = self.log
        origin = self._whole(hindsight.USUAL_ORIGIN * log.span) if origin is None else origin
        require_origin(log, origin)
        origin = log.whole_periods(origin) if log.is_counted else origin
        usual = [t for t in map(self._on_a_period, hindsight.origins(0, log.span)) if t < log.span]
        corrected = {}
        uncorrected = {}
        for now in sorted({origin, *(t for t in usual if abs(t - origin) > 0.05 * log.span)}):
            with suppress(InputError):  # too little had happened by then to fit the model
                fleet = self.fleet(now)
                corrected[now] = self._followed(fleet, budget, years)
                plain = self.uncorrected(now).assuming(self.reset, self.renewed_as)
                if fleet.correction.coef.any():
                    uncorrected[now] = self._followed(plain, budget, years)
                else:
                    uncorrected[now] = corrected[now]
        tables = (pd.DataFrame.from_dict(rows, "index") for rows in (corrected, uncorrected))
        with_it, without = (hindsight.TrackRecord.of(t.rename_axis("origin")) for t in tables)
        return PastPlans(with_it, without, origin)

    def _followed(self, fleet: Fleet, budget: float, years: int) -> dict[str, float]:
        """Make the plan at the fleet's date, and return how its assets then did."""
        prices = self.prices(fleet)
        savings = fleet.outlook.savings(prices, years)
        plan = choose(savings, prices.renewal, budget, gap=0.05)
        for_the_cost = fleet.assets["failures_so_far"] / prices.renewal
        rule = by_rule(for_the_cost, savings, prices.renewal, plan.spending(prices.renewal, years))
        until = min(self.log.span, fleet.now + _LONGEST)
        expected, actual = self._later(fleet, until)
        chosen = plan.year > 0
        return {
            "years": (until - fleet.now) / YEAR,
            "renewals": chosen.sum(),
            "expected": expected[chosen].sum(),
            "variance": fleet.variance(chosen, (until - fleet.now) / YEAR),
            "actual": actual[chosen].sum(),
            "by_rule": actual[rule.year > 0].sum(),
        }

    def _correction(self, now: float) -> Correction:
        """Learn the correction from how earlier fits' forecasts had done by `now`."""
        rows, fit_variances = [], []
        for steps_back in range(1, _LESSONS + 1):
            with suppress(InputError):
                fleet = self.uncorrected(self._on_a_period(now * hindsight.SHRINKING**steps_back))
                expected, actual = self._later(fleet, min(now, fleet.now + _LONGEST))
                table = {"asset": fleet.assets.index, "bend": self._terms(fleet)[:, 1]}
                rows.append(pd.DataFrame(table | {"expected": expected, "actual": actual}))
                fit_variances.append(1 / len(fleet.model.fleet.time))
        if not rows:
            return Correction.none()
        return Correction.learn(pd.concat(rows), float(np.mean(fit_variances)))

    def _terms(self, fleet: Fleet) -> Array:
        """Return each asset's terms in the correction, from its merit for a renewal."""
        prices = self.prices(fleet)
        failures = fleet.outlook.failures()
        merit = failures * prices.failure / prices.renewal
        return correction.terms(failures, merit)

    def _later(self, fleet: Fleet, until: float) -> tuple[Array, Array]:
        """Return each asset's expected and actual failures while observed, up to `until`."""
        log = self.log
        outlook = fleet.outlook
        n_assets = len(fleet.assets)
        row_of = fleet.assets.index.get_indexer(log.assets.index)  # -1 if it is not in service

        in_service = row_of[log.spells.asset] >= 0
        asset, start, end = (values[in_service] for values in log.spells)
        row = row_of[asset]
        first_age, last_age = (
            outlook.age[row] + (np.clip(moment, fleet.now, until) - fleet.now) / YEAR
            for moment in (start, end)
        )
        by_spell = outlook.rate[row] * (last_age**outlook.shape - first_age**outlook.shape)
        expected = np.bincount(row, by_spell, n_assets)

        is_later = log.events["time"].between(fleet.now, until, "right")
        failed = row_of[log.codes[is_later]]
        actual = np.bincount(failed[failed >= 0], minlength=n_assets)
        return expected, actual

    def _on_a_period(self, minutes: float) -> float:
        return self.log.whole_periods(minutes) if self.log.is_counted else minutes

    def _whole(self, minutes: float) -> float:
        """Round down to whole days, or to whole units of a log that has no dates, but not to 0."""
        step = DAY if self.log.clock.start else self.log.clock.unit_minutes
        return minutes // step * step or minutes


def _costs(values: pd.Series | float, log: Log, argument: str) -> pd.Series:
    """Return the cost for each asset that can be planned. One that a register lacks needs none."""
    if not isinstance(values, pd.Series):
        values = pd.Series(values, log.assets.index)
    plannable = log.assets.index[log.listed] if log.registered else log.assets.index
    return amounts_by_asset(values, plannable, argument)
