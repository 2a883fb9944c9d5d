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
    """γ by year and scenario.

    `gradient` is that of ln(1 + γ) in the weather coefficients, whose covariance is `cov`.
    """

    gamma: pd.DataFrame
    gradient: Array
    cov: Array

    @classmethod
    def from_rows(cls, log_ratio: pd.Series, gradient: Array, cov: Array) -> Self:
        """From one row for each scenario and year, in that order."""
        scenarios, years = (log_ratio.index.unique(level) for level in (0, 1))
        grid = np.expm1(log_ratio.to_numpy()).reshape(len(scenarios), len(years))
        slopes = gradient.reshape(*grid.shape, -1).swapaxes(0, 1)
        return cls(pd.DataFrame(grid.T, years, list(scenarios)), slopes, cov)


def fill_years(table: pd.DataFrame, observed_years: int, years: int) -> pd.DataFrame:
    """Zero while observed, linear up to and between the given years, and constant after them."""
    wanted = pd.RangeIndex(1, years + 1, name="year")

    def fill(column: pd.Series) -> Array:
        given = column[column.index > observed_years].dropna()
        return np.interp(wanted, np.r_[observed_years, given.index], np.r_[0, given])

    return pd.DataFrame({name: fill(column) for name, column in table.items()}, wanted)


def plain_changes(
    warming: Sequence[float], humidity: float, precipitation: float, observed_years: int, years: int
) -> pd.DataFrame:
    """Changes by scenario and year, each in full from the first year after the observed ones.

    Temperature and humidity change by degrees and points, and precipitation by a fraction.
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
    """Changes by scenario and year, and sentences on what had to be assumed.

    A change is measured from the projection's own mean over the observed years, which cancels a
    climate model's bias. Only if it covers none of them is it measured from the `observed` means.
    """
    changes, notes = {}, []
    for scenario, table in projections.groupby(level=0, sort=False):
        table = table.droplevel(0).reindex(columns=list(VARIABLES))
        table.index = table.index - first_year + 1
        if not (table.index > observed_years).any():
            raise InputError(
                f"The projection {scenario!r} ends before {first_year + observed_years}, the first "
                "year to project."
            )
        own = table.loc[1:observed_years].mean()
        reference = own.fillna(observed)
        change = (table - reference).assign(
            precipitation=table["precipitation"] / (reference["precipitation"] or np.nan) - 1
        )
        _refuse_leaps(scenario, change[own.index[own.isna()]].bfill().iloc[0], observed)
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
            if given[name] and np.isnan(own[name])
        ]
        if table.index.max() < years:
            notes.append(
                f"After {table.index.max() + first_year - 1}, the last projected change is held."
            )
        if len(set(range(observed_years + 1, min(years, table.index.max()))) - set(table.index)):
            notes.append("Years that a projection skips are interpolated.")
    return pd.concat(changes), list(dict.fromkeys(notes))


def _refuse_leaps(scenario: str, first: pd.Series, observed: pd.Series) -> None:
    """A projection far from what was observed is of a change, another place or another unit."""
    limits = {"temperature": (-4, 10), "humidity": (-25, 25), "precipitation": (-0.7, 2)}
    for name, change in first.dropna().items():
        if not limits[name][0] <= change <= limits[name][1]:
            raise InputError(
                f"The projection {scenario!r} starts too far from the observed mean {name} of "
                f"{observed[name]:.3g}. Give yearly values for the same place, not anomalies, and "
                "begin them within the observed years. For a plain change, set `warming_degrees`."
            )


class Shifter:
    """Applies a change to the observed series, and only then averages the fitted rate over it.

    The order matters: the rate at the mean weather is not the mean of the rate.
    """

    def __init__(self, exposure: Exposure, fit: WeibullFit) -> None:
        self.exposure, self.coef, self.df = exposure, fit.coef[1:], fit.df
        self.cov = fit.cov.loc[self.coef.index, self.coef.index].to_numpy()
        stride = len(exposure.count) // _SAMPLE + 1
        while np.gcd(stride, 24) > 1:  # or the sample would hold only some hours of the day
            stride += 1
        self.rows = slice(None, None, stride)
        self.weight = exposure.minutes[self.rows]
        self.range = {name: (values.min(), values.max()) for name, values in exposure.means.items()}
        self._mean_rate = cache(self._uncached_mean_rate)

    def uplift(self, changes: pd.DataFrame) -> Uplift:
        base, base_slope = self._mean_rate(0.0, 0.0, 0.0)
        rates = [self._mean_rate(*row) for row in changes[list(VARIABLES)].itertuples(index=False)]
        log_ratio = pd.Series([rate - base for rate, _ in rates], changes.index)
        return Uplift.from_rows(
            log_ratio, np.array([slope - base_slope for _, slope in rates]), self.cov
        )

    def warming_curve(self, degrees: Array) -> pd.DataFrame:
        """γ for warming alone, with a 95 % band from the coefficients' errors."""
        changes = pd.DataFrame(0.0, pd.MultiIndex.from_product([["warming"], degrees]), VARIABLES)
        uplift = self.uplift(changes.assign(temperature=degrees))
        slopes, middle = uplift.gradient[:, 0], np.log1p(uplift.gamma["warming"])
        margin = critical(0.95, self.df) * np.sqrt(
            np.einsum("ni,ij,nj->n", slopes, self.cov, slopes)
        )
        return np.expm1(
            pd.DataFrame({"uplift": middle, "lower": middle - margin, "upper": middle + margin})
        )

    def outside(self, changes: pd.DataFrame) -> pd.Series:
        """For each scenario, the share of its final year that lies beyond all observed weather."""
        shares = {}
        for scenario, row in changes.groupby(level=0, sort=False).last().iterrows():
            shifted = self._shifted(*row[list(VARIABLES)])
            beyond = [
                (shifted[n] < low) | (shifted[n] > high) for n, (low, high) in self.range.items()
            ]
            shares[scenario] = np.average(np.any(beyond, axis=0), weights=self.weight)
        return pd.Series(shares)

    def _shifted(
        self, temperature: float, humidity: float, precipitation: float
    ) -> dict[str, Array]:
        change = {
            "temperature": lambda v: v + temperature,
            "humidity": lambda v: np.clip(v + humidity, 0, np.maximum(v, 100)),
            "precipitation": lambda v: v * (1 + precipitation),
        }
        return {
            name: change[name](values[self.rows]) for name, values in self.exposure.means.items()
        }

    def _uncached_mean_rate(self, warming: float, *others: float) -> tuple[float, Array]:
        """The logarithm of the summed rate, and its gradient in the coefficients."""
        means, terms = self._shifted(warming, *others), self.exposure.terms
        if "freeze_thaw" in self.coef:
            crossings = terms.crossings(self.exposure.weather, warming)
            means["freeze_thaw"] = crossings[self.exposure.usable][self.rows]
        x = np.array([terms.value(name, means) for name in self.coef.index]).reshape(
            -1, len(self.weight)
        )
        rate = self.weight * np.exp(self.coef.to_numpy() @ x)
        return float(np.log(rate.sum())), x @ rate / rate.sum()
