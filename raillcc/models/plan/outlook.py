"""What each asset will cost from now on, by the year in which it is renewed.

A renewal is paid at the start of its year, and failures at the end of theirs.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from raillcc import limits
from raillcc.errors import InputError
from raillcc.models.discounting import factors
from raillcc.stats.arrays import Array

_YEARLY = 50  # years that are valued one by one
_GROWTH = 1.07  # of each later step


@dataclass(frozen=True)
class Prices:
    """What a failure and a renewal cost, in any one currency.

    Parameters
    ----------
    failure, renewal : array or float
        A value for each asset, in the order of the outlook, or one for all.
    discount_rate : float
        As a fraction a year. It must be above 0, since renewals are valued for ever.
    """

    failure: Any
    renewal: Any
    discount_rate: float

    def __post_init__(self) -> None:
        require_discount_rate(self.discount_rate)

    def only(self, rows: Array) -> "Prices":
        """Return the prices of some of the assets.

        Parameters
        ----------
        rows : array
            Their positions, or a mask that is true for them.

        Returns
        -------
        Prices
            With a value for each of them.
        """
        n_assets = np.count_nonzero(rows) if np.asarray(rows).dtype == bool else len(rows)
        failure, renewal = (
            np.asarray(value)[rows] if np.ndim(value) else np.full(n_assets, float(value))
            for value in (self.failure, self.renewal)
        )
        return Prices(failure, renewal, self.discount_rate)

    def scaled(self, failure: float = 1, renewal: float = 1) -> "Prices":
        """Return the prices with a factor on each.

        Parameters
        ----------
        failure, renewal : float
            The two factors.

        Returns
        -------
        Prices
        """
        return Prices(failure * self.failure, renewal * self.renewal, self.discount_rate)


@dataclass(frozen=True)
class Outlook:
    """The failures to be expected of each asset, and of its successors.

    By the age of t years an asset expects rate × t^shape failures, and a successor new_rate ×
    t^shape.

    Parameters
    ----------
    age : array
        Each asset's, in years.
    rate, new_rate : array
        The failures expected in the first year of life, of each asset and of its successors.
    shape : float
        Above 1, assets wear out.

    Examples
    --------
    A renewal that avoids one failure a year is worth making now, if that costs more than the
    interest.

    >>> steady = Outlook(np.array([20.0]), np.array([2.0]), np.array([1.0]), shape=1)
    >>> steady.savings(Prices(failure=104, renewal=2000, discount_rate=0.04), years=2).round(1)
    array([[45.3, 22.2]])
    """

    age: Array
    rate: Array
    new_rate: Array
    shape: float

    def failures(self, years: float = 1) -> Array:
        """Return the failures expected of each asset, if it is kept.

        Parameters
        ----------
        years : float
            For how long from now.

        Returns
        -------
        array
            rate × ((age + years)^shape - age^shape).
        """
        return self.rate * ((self.age + years) ** self.shape - self.age**self.shape)

    def only(self, rows: Array) -> "Outlook":
        """Return the outlook of some of the assets.

        Parameters
        ----------
        rows : array
            Their positions, or a mask that is true for them.

        Returns
        -------
        Outlook
        """
        return Outlook(self.age[rows], self.rate[rows], self.new_rate[rows], self.shape)

    def scaled(self, factor: float) -> "Outlook":
        """Return the outlook with a factor on every rate.

        Parameters
        ----------
        factor : float
            It applies to the assets and to their successors alike.

        Returns
        -------
        Outlook
        """
        return replace(self, rate=factor * self.rate, new_rate=factor * self.new_rate)

    def savings(
        self, prices: Prices, years: int, policy: tuple[Array, Array] | None = None
    ) -> Array:
        """Return what renewing in each year of a plan saves, against the best time after the plan.

        If an asset is renewed s years from now, all that follows has the present value

            cost(s) = its own failures until then + (1 + r)^-s × (C + F(L)) / (1 - (1 + r)^-L)

        C is the price of a renewal, and F(L) the present value of a successor's failures over its
        best life L.

        Parameters
        ----------
        prices : Prices
        years : int
            The plan's length.
        policy : pair of array, optional
            Another outlook's `policy`, for the same assets and `years`. With it a draw judges the
            same decisions, and does not make better ones with hindsight.

        Returns
        -------
        array
            Present values, as assets × years. The first column is for a renewal now.
        """
        life, later = policy or self.policy(prices, years)
        chain = _pick(self._chains(prices, years), life)
        costs = self._costs(prices, years, chain)
        return _pick(costs, later) - costs[:, :years]

    def policy(self, prices: Prices, years: int) -> tuple[Array, Array]:
        """Return the best decisions for the time after a plan, to pass to `savings`.

        Parameters
        ----------
        prices : Prices
        years : int
            The plan's length.

        Returns
        -------
        life, later : array of int
            For each asset, its successors' best life, and its own best time of renewal after the
            plan. Both are positions on a grid of years that widens after the 50th, and not years
            themselves.
        """
        chains = self._chains(prices, years)
        costs = self._costs(prices, years, chains.min(axis=1, keepdims=True))
        life = chains.argmin(axis=1)
        later = years + costs[:, years:].argmin(axis=1)
        return life, later

    def _costs(self, prices: Prices, years: int, chain: Array) -> Array:
        """Return the present value of all that follows, if the asset is renewed at each step."""
        kept = self._upkeep(self.age[:, None], self.rate, prices, years)
        return kept + chain * (1 + prices.discount_rate) ** -_steps(years)

    def _chains(self, prices: Prices, years: int) -> Array:
        """Return the present value of a new asset and all its successors, for each life L.

        It is (C + F(L)) / (1 - (1 + r)^-L).
        """
        upkeep = self._upkeep(np.zeros((1, 1)), self.new_rate, prices, years)[:, 1:]
        cycle = np.reshape(prices.renewal, (-1, 1)) + upkeep
        return cycle / (1 - (1 + prices.discount_rate) ** -_steps(years)[1:])

    def _upkeep(self, age: Array, rate: Array, prices: Prices, years: int) -> Array:
        """Return the present value of the failures up to each step."""
        steps = _steps(years)
        annuity = np.r_[0, factors(prices.discount_rate, int(steps[-1])).cumsum()]
        mean_discount = np.diff(annuity[steps.astype(int)]) / np.diff(steps)  # within each step
        discounted = (
            np.diff((age + steps) ** self.shape) * mean_discount
        )  # failures, at a rate of 1
        cumulative = np.pad(discounted, [(0, 0), (1, 0)]).cumsum(axis=1)
        return (rate * prices.failure)[:, None] * cumulative


def require_discount_rate(rate: float) -> None:
    """Refuse a rate at which an endless chain of renewals has no present value."""
    if not rate > 0:
        raise InputError(
            f"`discount_rate` must be above 0, since renewals are valued for ever, not {rate}."
        )


def require_plan(outlook: Outlook, prices: Prices, year: Array) -> None:
    """Refuse prices or years for another number of assets, such as all those of the log."""
    n_assets = len(outlook.age)
    given = {"prices.failure": prices.failure, "prices.renewal": prices.renewal, "year": year}
    for name, values in given.items():
        if np.ndim(values) and len(values) != n_assets:
            raise InputError(
                f"`{name}` must have a value for each of the {n_assets:,} assets in service, not "
                f"{len(values):,}."
            )


def _steps(years: int) -> Array:
    """Return the years from now at which a renewal is valued. The last stands for never."""
    first = max(years, _YEARLY)
    last = years + limits.HORIZON_YEARS
    later = np.geomspace(first, last, int(np.log(last / first) / np.log(_GROWTH)) + 2)
    return np.union1d(np.arange(first), later.round())


def _pick(table: Array, column: Array) -> Array:
    """Return each row's value in its own `column`, as a column."""
    return np.take_along_axis(table, column[:, None], axis=1)
