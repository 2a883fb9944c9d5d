"""From a change in climate to γ, the fraction by which it raises failures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.climate.exposure import Exposure
from raillcc.records.weather_grid import VARIABLES
from raillcc.stats.arrays import Array
from raillcc.stats.doubt import critical
from raillcc.stats.weibull import WeibullFit

_SAMPLE = 40_000  # periods that stand for a longer record, when a change is applied to it


@dataclass(frozen=True)
class Uplift:
    """The fraction γ by which the climate raises failures, with what its uncertainty needs.

    Parameters
    ----------
    gamma : DataFrame
        γ, by year (rows) and scenario (columns).
    gradient : array
        The gradient of ln(1 + γ), by year, scenario and weather coefficient.
    cov : array
        The covariance of those coefficients.
    """

    gamma: pd.DataFrame
    gradient: Array
    cov: Array

    @classmethod
    def from_rows(cls, log_ratio: pd.Series, gradient: Array, cov: Array) -> Self:
        """Return the uplift from ln(1 + γ) and its gradient, in rows by scenario and year."""
        scenarios, years = (log_ratio.index.unique(level) for level in (0, 1))
        grid = pd.MultiIndex.from_product([scenarios, years])
        if not log_ratio.index.is_unique or len(log_ratio) != len(grid):
            raise InputError(
                "`changes` needs one row for each scenario and year, with the same years."
            )
        order = log_ratio.index.get_indexer(grid).reshape(len(scenarios), len(years)).T
        gamma = pd.DataFrame(np.expm1(log_ratio.to_numpy()[order]), years, list(scenarios))
        by_year = years.argsort(kind="stable")
        return cls(gamma.iloc[by_year], gradient[order[by_year]], cov.copy())


def fill_years(table: pd.DataFrame, observed_years: int, years: int) -> pd.DataFrame:
    """Return a value for every year: 0 while observed, then interpolated, and at last held."""
    table = table.sort_index()
    wanted = pd.RangeIndex(1, years + 1, name="year")

    def fill(column: pd.Series) -> Array:
        given = column[column.index > observed_years].dropna()
        return np.interp(wanted, np.r_[observed_years, given.index], np.r_[0, given])

    return pd.DataFrame({name: fill(column) for name, column in table.items()}, wanted)


def plain_changes(
    warming: Sequence[float], humidity: float, precipitation: float, observed_years: int, years: int
) -> pd.DataFrame:
    """Return changes in climate that each come in full, in the first projected year.

    Parameters
    ----------
    warming : list of float
        The change in °C, with one scenario for each.
    humidity : float
        The change in relative humidity, in percentage points.
    precipitation : float
        The change in precipitation, as a fraction.
    observed_years : int
        The years in which nothing changes.
    years : int
        The horizon, with the observed years.

    Returns
    -------
    DataFrame
        `temperature`, `humidity` and `precipitation`, by scenario and year.

    Examples
    --------
    >>> plain_changes([2], 0, 0.1, observed_years=1, years=2).loc["2 °C warmer"]
          temperature  humidity  precipitation
    year
    1             0.0       0.0            0.0
    2             2.0       0.0            0.1
    """
    steps = {
        f"{abs(degrees):g} °C {'colder' if degrees < 0 else 'warmer'}": pd.DataFrame(
            [[degrees, humidity, precipitation]], [observed_years + 1], VARIABLES
        )
        for degrees in warming
    }
    return pd.concat(
        {name: fill_years(step, observed_years, years) for name, step in steps.items()}
    )


def projected_changes(
    projections: pd.DataFrame, observed: pd.Series, first_year: int, observed_years: int, years: int
) -> tuple[pd.DataFrame, list[str]]:
    """Return the changes in climate that projections imply, and what had to be assumed.

    A change is measured from the projection's own mean over the observed years, which cancels a
    climate model's bias. Only if it covers none of them is it measured from the `observed` means.

    Parameters
    ----------
    projections : DataFrame
        Any of `temperature`, `humidity` and `precipitation`, by scenario and calendar year.
    observed : Series
        The observed mean of each variable, in the same units.
    first_year : int
        The calendar year that is year 1.
    observed_years : int
        The years in which nothing changes.
    years : int
        The horizon, with the observed years.

    Returns
    -------
    DataFrame
        The changes, as from `plain_changes`.
    list of str
        A sentence on each assumption.
    """
    changes, notes = {}, []
    for scenario, table in projections.groupby(level=0, sort=False):
        table = table.droplevel(0).sort_index().reindex(columns=list(VARIABLES))
        table.index = table.index - first_year + 1
        if not (table.index > observed_years).any():
            raise InputError(
                f"The projection {scenario!r} ends before {first_year + observed_years}, the first "
                "year to project."
            )
        modelled_past = table.loc[1:observed_years].mean()
        reference = modelled_past.fillna(observed)
        change = table - reference
        change["precipitation"] = (
            table["precipitation"] / (reference["precipitation"] or np.nan) - 1
        )
        without_past = modelled_past.index[modelled_past.isna()]
        _refuse_leaps(scenario, change[without_past].bfill().iloc[0], observed)
        changes[scenario] = fill_years(change, observed_years, years)
        given = table.notna().any()
        notes += [
            f"A projection lacks {name}, which stays as observed."
            for name in observed.index
            if not given[name]
        ]
        notes += [
            f"Projected {name} is not used: it was not observed."
            for name in given.index[given]
            if name not in observed
        ]
        notes += [
            f"Projected {name} covers no observed year, so it is compared with the observed mean. "
            "Any bias in the climate model then counts as change."
            for name in observed.index
            if given[name] and name in without_past
        ]
        if table.index.max() < years:
            notes.append(
                f"After {table.index.max() + first_year - 1}, the last projected change is held."
            )
        if len(set(range(observed_years + 1, min(years, table.index.max()))) - set(table.index)):
            notes.append("Years that a projection skips are interpolated.")
    return pd.concat(changes), list(dict.fromkeys(notes))


def _refuse_leaps(scenario: str, first: pd.Series, observed: pd.Series) -> None:
    """Refuse a projection that starts far from the observed means.

    It is then of anomalies, of another place, or in another unit.
    """
    limits = {"temperature": (-4, 10), "humidity": (-25, 25), "precipitation": (-0.7, 2)}
    for name, change in first.dropna().items():
        if not limits[name][0] <= change <= limits[name][1]:
            raise InputError(
                f"The projection {scenario!r} starts too far from the observed mean {name} of "
                f"{observed[name]:.3g}. Give yearly values for the same place, not anomalies, and "
                "begin them within the observed years. For a plain change, set `warming_degrees`."
            )


class Shifter:
    """A fitted response to weather, applied to the observed series after a change in climate.

    The series is changed first, and only then is the rate averaged over it. The order matters: the
    rate at the mean weather is not the mean of the rate.

        1 + γ = mean(exp(coef × changed weather)) / mean(exp(coef × observed weather))

    Parameters
    ----------
    exposure : Exposure
        The record. An even sample of up to 40,000 rows stands for a longer one.
    fit : WeibullFit
        A fit to it.
    """

    def __init__(self, exposure: Exposure, fit: WeibullFit) -> None:
        self.exposure = exposure
        self.coef = fit.coef.drop("intercept")
        self.df = fit.df
        self.cov = fit.cov.loc[self.coef.index, self.coef.index].to_numpy()
        stride = len(exposure.count) // _SAMPLE + 1
        while np.gcd(stride, 24) > 1:  # or the sample would hold only some hours of the day
            stride += 1
        self.rows = slice(None, None, stride)
        self.weight = exposure.minutes[self.rows]
        self.range = {name: (values.min(), values.max()) for name, values in exposure.means.items()}
        self._mean_rate = cache(self._uncached_mean_rate)

    def uplift(self, changes: pd.DataFrame) -> Uplift:
        """Return γ for each scenario and year.

        Parameters
        ----------
        changes : DataFrame
            By scenario and year, from `plain_changes` or `projected_changes`.

        Returns
        -------
        Uplift
            Its `gamma` is what a `Budget` takes.
        """
        base, base_gradient = self._mean_rate(0.0, 0.0, 0.0)
        rates = [self._mean_rate(*row) for row in changes[list(VARIABLES)].itertuples(index=False)]
        log_ratio = pd.Series([log_rate - base for log_rate, _ in rates], changes.index)
        gradients = np.array([gradient - base_gradient for _, gradient in rates])
        return Uplift.from_rows(log_ratio, gradients, self.cov)

    def warming_curve(self, degrees: Array) -> pd.DataFrame:
        """Return γ for warming alone, with a 95 % band from the coefficients' errors.

        Parameters
        ----------
        degrees : array
            The changes in °C, each once.

        Returns
        -------
        DataFrame
            `uplift`, `lower` and `upper`, by degrees from the lowest.
        """
        changes = pd.DataFrame(0.0, pd.MultiIndex.from_product([["warming"], degrees]), VARIABLES)
        uplift = self.uplift(changes.assign(temperature=degrees))
        log_ratio = np.log1p(uplift.gamma["warming"])
        gradient = uplift.gradient[:, 0]
        variance = np.einsum("ni,ij,nj->n", gradient, self.cov, gradient)
        margin = critical(0.95, self.df) * np.sqrt(variance)
        limits = {"uplift": log_ratio, "lower": log_ratio - margin, "upper": log_ratio + margin}
        return np.expm1(pd.DataFrame(limits))

    def outside(self, changes: pd.DataFrame) -> pd.Series:
        """Return the share of each scenario's final year that lies beyond all observed weather.

        Parameters
        ----------
        changes : DataFrame
            As for `uplift`.

        Returns
        -------
        Series
            By scenario, the share of the exposure in which any variable leaves its observed range.
        """
        shares = {}
        for scenario, by_year in changes.groupby(level=0, sort=False):
            final_year = by_year.sort_index().iloc[-1]
            shifted = self._shifted(*final_year[list(VARIABLES)])
            beyond = [
                (shifted[n] < low) | (shifted[n] > high) for n, (low, high) in self.range.items()
            ]
            shares[scenario] = np.average(np.any(beyond, axis=0), weights=self.weight)
        return pd.Series(shares)

    def _shifted(
        self, temperature: float, humidity: float, precipitation: float
    ) -> dict[str, Array]:
        """Return the sampled rows' weather, after a change in each variable."""
        change = {
            "temperature": lambda v: v + temperature,
            "humidity": lambda v: np.clip(v + humidity, 0, np.maximum(v, 100)),
            "precipitation": lambda v: v * (1 + precipitation),
        }
        return {
            name: change[name](values[self.rows]) for name, values in self.exposure.means.items()
        }

    def _uncached_mean_rate(self, warming: float, *others: float) -> tuple[float, Array]:
        """Return the logarithm of the summed rate, and its gradient in the coefficients."""
        terms = self.exposure.terms
        means = self._shifted(warming, *others)
        if "freeze_thaw" in self.coef:
            crossings = terms.crossings(self.exposure.weather, warming)
            means["freeze_thaw"] = crossings[self.exposure.usable][self.rows]
        covariates = [terms.value(name, means) for name in self.coef.index]
        x = np.reshape(covariates, (-1, len(self.weight)))  # two axes, even with no covariates
        rate = self.weight * np.exp(self.coef.to_numpy() @ x)
        return float(np.log(rate.sum())), x @ rate / rate.sum()
