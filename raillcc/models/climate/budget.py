"""Failures times cost, discounted: Eq. 4 and 7 of Soleimani-Chamkhorami et al. (2024)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import gamma

from raillcc.errors import InputError, suggestion
from raillcc.models.discounting import present_value
from raillcc.stats.arrays import Array

HOURS_A_YEAR = 8760  # as the paper counts them


@dataclass(frozen=True)
class Rates:
    """What an hour of repair costs. The defaults are the paper's, in SEK."""

    labour_per_hour: float = 850
    crew: float = 2
    equipment_per_hour: float = 1000
    snow_equipment_per_hour: float = 4000
    parts_per_failure: float = 0
    snow_words: Sequence[str] = ("snow",)

    def parts(self, cells: pd.DataFrame) -> pd.DataFrame:
        """The cost of one failure in each row of `action` and `mttr_minutes`, in three parts."""
        actions = cells["action"].drop_duplicates()
        snow = [a for a in actions if any(w.casefold() in a.casefold() for w in self.snow_words)]
        hours, is_snow = cells["mttr_minutes"] / 60, cells["action"].isin(snow)
        equipment = np.where(is_snow, self.snow_equipment_per_hour, self.equipment_per_hour)
        labour = hours * self.crew * self.labour_per_hour
        return pd.DataFrame(
            {"labour": labour, "equipment": hours * equipment, "parts": self.parts_per_failure}
        )


def yearly_counts(cells: pd.DataFrame, years: int) -> Array:
    """1 / MTBF: each cell's expected failures in each year, for the whole fleet.

    A power law gives M(k) - M(k - 1). A renewal process gives a year over its mean gap.
    """
    shape, scale, t0 = (
        cells[[name]].to_numpy(float) for name in ("shape", "scale_hours", "t0_hours")
    )
    edges = np.arange(years + 1) * HOURS_A_YEAR
    ageing = (cells[["model"]] == "power law").to_numpy()
    steady = HOURS_A_YEAR / (t0 + scale * gamma(1 + 1 / shape))
    return np.where(ageing, np.diff((edges / scale) ** np.where(ageing, shape, 1)), steady)


@dataclass(frozen=True)
class Budget:
    """A fleet's corrective maintenance, by cell and year.

    `uplift` is γ, by year (from 1) and scenario. The years after `observed_years` are projected.
    """

    cells: pd.DataFrame
    rates: Rates
    discount_rate: float
    observed_years: int
    uplift: pd.DataFrame

    @property
    def years(self) -> int:
        return len(self.uplift)

    @property
    def costs(self) -> pd.DataFrame:
        """Undiscounted, with a row for each component and action, and a column for each year."""
        each = self.rates.parts(self.cells).sum(axis=1).to_numpy()[:, None]
        index = pd.MultiIndex.from_frame(self.cells[["component", "action"]])
        return pd.DataFrame(yearly_counts(self.cells, self.years) * each, index, self.uplift.index)

    @property
    def lcc(self) -> float:
        """Eq. 4: the present value with no change in climate."""
        return float(present_value(self.costs.sum(), self.discount_rate))

    @property
    def ahead(self) -> float:
        """The same for the years after the observed ones, valued at their start."""
        return float(
            present_value(self.costs.sum().iloc[self.observed_years :], self.discount_rate)
        )

    @property
    def ahead_without_trend(self) -> float:
        """What `ahead` would be if every year cost as much as the last observed one."""
        yearly = self.costs.sum().iloc[: self.observed_years]
        level = np.full(self.years - len(yearly), yearly.iloc[-1])
        return float(present_value(level, self.discount_rate))

    def shares(self, by: str) -> pd.Series:
        totals = self.costs.sum(axis=1).groupby(level=by).sum().sort_values(ascending=False)
        return totals / totals.sum()

    def until(self, years: int) -> Self:
        return replace(self, uplift=self.uplift[:years])

    def scenarios(self) -> pd.DataFrame:
        """Eq. 7, and the three things that "the uplift" can mean."""
        yearly, rate, seen = self.costs.sum().to_numpy(), self.discount_rate, self.observed_years
        extra = self.uplift.to_numpy().T * yearly
        coming = present_value(yearly[seen:], rate) or np.inf
        table = {
            "uplift_final_year": self.uplift.iloc[-1],
            "uplift_projection_years": present_value(extra[:, seen:], rate) / coming,
            "uplift_whole_life": present_value(extra, rate) / self.lcc,
            "lcc": self.lcc + present_value(extra, rate),
            "lcc_ahead": self.ahead + present_value(extra[:, seen:], rate),
        }
        return pd.DataFrame(table).rename_axis("scenario")


@dataclass(frozen=True)
class Measure:
    """An adaptation, bought as the projection begins, that prevents `cut` of some failures."""

    investment: float
    running_cost: float
    cut: float
    actions: Sequence[str]

    def targets(self, budget: Budget) -> list[str]:
        """The actions as the budget spells them. With none named, the costliest."""
        known = {action.casefold(): action for action in budget.shares("action").index}
        for action in (action for action in self.actions if action.casefold() not in known):
            hint = suggestion(action, known.values())
            raise InputError(f"`adaptation_actions`: there is no action {action!r}. {hint}")
        return [known[action.casefold()] for action in self.actions] or list(known.values())[:1]

    def outlay(self, budget: Budget) -> float:
        running = np.full(max(0, budget.years - budget.observed_years), self.running_cost)
        return self.investment + float(present_value(running, budget.discount_rate))

    def appraise(self, budget: Budget) -> pd.DataFrame:
        """The net present value as the projection begins, and the cut that would make it 0."""
        targeted = budget.cells["action"].isin(self.targets(budget)).to_numpy()
        factors = 1 + budget.uplift.assign(**{"no change": 0.0})
        yearly = (factors.T * budget.costs[targeted].sum()).iloc[:, budget.observed_years :]
        at_stake = pd.Series(present_value(yearly, budget.discount_rate), factors.columns)
        outlay = self.outlay(budget)
        table = {"at_stake": at_stake, "npv": self.cut * at_stake - outlay}
        return pd.DataFrame(table | {"breakeven_cut": outlay / at_stake}).rename_axis("scenario")
