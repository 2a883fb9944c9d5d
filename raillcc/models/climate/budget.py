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
_MODELS = ("power law", "Poisson", "Weibull 2", "Weibull 3")


@dataclass(frozen=True)
class Rates:
    """The prices of repair work, which by default are the paper's, in SEK.

    Parameters
    ----------
    labour_per_hour : float
        The cost of one worker for an hour.
    crew : float
        The workers on each repair.
    equipment_per_hour, snow_equipment_per_hour : float
        The cost of equipment for an hour: in general, and to clear snow.
    parts_per_failure : float
        The cost of spare parts for one failure.
    snow_words : list of str
        An action whose name holds any of these, in any case, uses snow equipment.
    """

    labour_per_hour: float = 850
    crew: float = 2
    equipment_per_hour: float = 1000
    snow_equipment_per_hour: float = 4000
    parts_per_failure: float = 0
    snow_words: Sequence[str] = ("snow",)

    def __post_init__(self) -> None:
        if isinstance(self.snow_words, str):  # each of its letters would count as a word
            raise InputError(f"`snow_words` takes a list of words, such as [{self.snow_words!r}].")

    def is_snow(self, cells: pd.DataFrame) -> pd.Series:
        """Return whether each cell's action is snow cleaning.

        Parameters
        ----------
        cells : DataFrame
            With `action`.

        Returns
        -------
        Series of bool
        """
        words = [word.casefold() for word in self.snow_words]
        actions = cells["action"].drop_duplicates()
        snow_actions = [action for action in actions if any(w in action.casefold() for w in words)]
        return cells["action"].isin(snow_actions)

    def parts(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Return the cost of one failure in each cell, in three parts.

        Parameters
        ----------
        cells : DataFrame
            With `action`, and the mean repair time `mttr_minutes`.

        Returns
        -------
        DataFrame
            `labour`, `equipment` and `parts`, on the index of `cells`.
        """
        is_snow = self.is_snow(cells)
        equipment_per_hour = np.where(
            is_snow, self.snow_equipment_per_hour, self.equipment_per_hour
        )

        hours = cells["mttr_minutes"] / 60
        labour = hours * self.crew * self.labour_per_hour
        equipment = hours * equipment_per_hour
        return pd.DataFrame(
            {"labour": labour, "equipment": equipment, "parts": self.parts_per_failure}
        )


def yearly_counts(cells: pd.DataFrame, years: int) -> Array:
    """Return 1 / MTBF: each cell's expected failures in each year, for the whole fleet.

    A power law gives M(k) - M(k - 1), where M(t) = (t / scale)^shape. A renewal process gives a
    year over its mean gap, t0 + scale Γ(1 + 1 / shape).
    """
    for model in cells["model"].unique():
        if model not in _MODELS:
            raise InputError(
                f"`cells`: there is no `model` {model!r}. {suggestion(model, _MODELS)}"
            )
    shape, scale, t0 = (
        cells[name].to_numpy(float)[:, None] for name in ("shape", "scale_hours", "t0_hours")
    )
    has_trend = (cells["model"].to_numpy() == "power law")[:, None]
    year_ends = np.arange(years + 1) * HOURS_A_YEAR
    cumulative = (year_ends / scale) ** np.where(has_trend, shape, 1)
    mean_gap = t0 + scale * gamma(1 + 1 / shape)
    return np.where(has_trend, np.diff(cumulative), HOURS_A_YEAR / mean_gap)


@dataclass(frozen=True)
class Budget:
    """The cost of a fleet's corrective maintenance, by cell and year.

    A cell is one component and one action. Each year's costs are paid at its end.

    Parameters
    ----------
    cells : DataFrame
        As the `table` of `fit_cells`: `component`, `action`, `mttr_minutes`, and a process in
        `model`, `shape`, `scale_hours` and `t0_hours`.
    rates : Rates
        The prices of repair work.
    discount_rate : float
        As a fraction for each year.
    observed_years : int
        The years that have passed. Those after them are projected.
    uplift : DataFrame
        γ, the fraction by which the climate raises failures, by year (from 1) and scenario.
    """

    cells: pd.DataFrame
    rates: Rates
    discount_rate: float
    observed_years: int
    uplift: pd.DataFrame

    @property
    def years(self) -> int:
        """The number of years, observed and projected."""
        return len(self.uplift)

    @property
    def costs(self) -> pd.DataFrame:
        """The undiscounted costs, by component and action (rows) and year (columns)."""
        index = pd.MultiIndex.from_frame(self.cells[["component", "action"]])
        return pd.DataFrame(self._costs(), index, self.uplift.index)

    def _costs(self) -> Array:
        per_failure = self.rates.parts(self.cells).to_numpy().sum(axis=1)
        return yearly_counts(self.cells, self.years) * per_failure[:, None]

    @property
    def lcc(self) -> float:
        """The present value of all years with no change in climate, by Eq. 4."""
        return float(present_value(self._costs().sum(axis=0), self.discount_rate))

    @property
    def ahead(self) -> float:
        """The present value of the projected years at their start, with no change in climate."""
        return float(
            present_value(self._costs().sum(axis=0)[self.observed_years :], self.discount_rate)
        )

    @property
    def ahead_without_trend(self) -> float:
        """What `ahead` would be if every year cost as much as the last observed one."""
        yearly = self._costs().sum(axis=0)[: self.observed_years]
        level = np.full(self.years - len(yearly), yearly[-1])
        return float(present_value(level, self.discount_rate))

    def shares(self, by: str) -> pd.Series:
        """Return each action's or component's share of the undiscounted cost.

        Parameters
        ----------
        by : {"action", "component"}
            What to add the cells up by.

        Returns
        -------
        Series
            Fractions that add up to 1, the largest first.
        """
        totals = self.costs.sum(axis=1).groupby(level=by).sum()
        totals = totals.sort_values(ascending=False, kind="stable")
        return totals / totals.sum()

    def until(self, years: int) -> Self:
        """Return the budget of the first years alone.

        Parameters
        ----------
        years : int
            How many to keep.

        Returns
        -------
        Budget
        """
        if not 1 <= years <= self.years:
            raise InputError(
                f"`years` is {years}, and must be from 1 to the budget's {self.years}."
            )
        return replace(self, uplift=self.uplift[:years].copy())

    def scenarios(self) -> pd.DataFrame:
        """Return each scenario's cost by Eq. 7, and the three things that "the uplift" can mean.

            lcc = Σ (1 + γ(k)) cost(k) / (1 + r)^k

        Returns
        -------
        DataFrame
            By scenario. `uplift_final_year` is the last γ. `uplift_projection_years` and
            `uplift_whole_life` are the fractions by which those years' present values rise. `lcc`
            is the present value of all years, and `lcc_ahead` that of the projected ones.
        """
        rate = self.discount_rate
        projected = slice(self.observed_years, None)
        yearly = self._costs().sum(axis=0)
        extra = self.uplift.to_numpy().T * yearly
        extra_in_all = present_value(extra, rate)
        extra_ahead = present_value(extra[:, projected], rate)
        table = {
            "uplift_final_year": self.uplift.iloc[-1],
            "uplift_projection_years": extra_ahead / (self.ahead or np.inf),
            "uplift_whole_life": extra_in_all / self.lcc,
            "lcc": self.lcc + extra_in_all,
            "lcc_ahead": self.ahead + extra_ahead,
        }
        return pd.DataFrame(table).rename_axis("scenario")


@dataclass(frozen=True)
class Measure:
    """An adaptation that is bought as the projection begins, and prevents some failures.

    Parameters
    ----------
    investment : float
        What it costs to buy.
    running_cost : float
        What it costs in each projected year.
    cut : float
        The fraction of the targeted failures that it prevents, from 0 to 1.
    actions : list of str
        The actions whose failures it targets, in any case. With none, it targets the costliest.
    """

    investment: float
    running_cost: float
    cut: float
    actions: Sequence[str]

    def __post_init__(self) -> None:
        if not 0 <= self.cut <= 1:
            raise InputError(f"`cut` is {self.cut:g}, and must be a fraction from 0 to 1.")

    def targets(self, budget: Budget) -> list[str]:
        """Return the targeted actions, as the budget spells them.

        Parameters
        ----------
        budget : Budget
            It must have each of them.

        Returns
        -------
        list of str
        """
        known = {action.casefold(): action for action in budget.shares("action").index}
        for action in (action for action in self.actions if action.casefold() not in known):
            hint = suggestion(action, known.values())
            raise InputError(f"`adaptation_actions`: there is no action {action!r}. {hint}")
        return [known[action.casefold()] for action in self.actions] or list(known.values())[:1]

    def outlay(self, budget: Budget) -> float:
        """Return the present value of the investment and the running costs.

        Parameters
        ----------
        budget : Budget
            It gives the projected years and the discount rate.

        Returns
        -------
        float
            Valued as the projection begins.
        """
        running = np.full(max(0, budget.years - budget.observed_years), self.running_cost)
        return self.investment + float(present_value(running, budget.discount_rate))

    def appraise(self, budget: Budget) -> pd.DataFrame:
        """Return the measure's net present value as the projection begins, in each scenario.

        Parameters
        ----------
        budget : Budget
            The costs without the measure.

        Returns
        -------
        DataFrame
            By scenario, with one more of `no change`. `at_stake` is the present value of the
            targeted failures, `npv` is cut × at_stake - outlay, and `breakeven_cut` makes that 0.
        """
        is_targeted = budget.cells["action"].isin(self.targets(budget)).to_numpy()
        targeted_costs = budget.costs[is_targeted].sum()
        factors = 1 + budget.uplift.assign(**{"no change": 0.0})
        projected = (factors.T * targeted_costs).iloc[:, budget.observed_years :]
        at_stake = pd.Series(present_value(projected, budget.discount_rate), factors.columns)
        outlay = self.outlay(budget)
        table = {
            "at_stake": at_stake,
            "npv": self.cut * at_stake - outlay,
            "breakeven_cut": outlay / at_stake,
        }
        return pd.DataFrame(table).rename_axis("scenario")
