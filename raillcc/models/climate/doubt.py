"""How sure a budget is, and whether an adaptation pays."""

from collections.abc import Sequence

import numpy as np

from raillcc.models.climate.budget import HOURS_A_YEAR, Budget, Measure, yearly_counts
from raillcc.models.climate.scenarios import Uplift
from raillcc.models.discounting import present_value
from raillcc.stats.arrays import Array
from raillcc.uncertainty import Study, between, gamma, normal


def budget_study(
    budget: Budget,
    uplift: Uplift,
    cell_covariance: Array,
    observed_hours: float,
    measure: Measure,
    cost_range: Sequence[float],
    cut_range: Sequence[float],
    draws: int,
    seed: int,
    variance: float = 0.0,
) -> Study:
    """Carry the uncertainty of the fits, the prices and a measure into the budget.

    Parameters
    ----------
    budget : Budget
        The central budget.
    uplift : Uplift
        The scenarios for the same years, with the errors of the weather coefficients.
    cell_covariance : array
        The covariance of every cell's ln(count) and then every ln(shape), from the `covariance()`
        of `fit_cells`.
    observed_hours : float
        The span that those counts are for.
    measure : Measure
        The adaptation to appraise.
    cost_range, cut_range : (float, float)
        The lowest and highest factor on the prices of labour and equipment, and on the measure's
        cut.
    draws, seed : int
        The number of draws, and their seed.
    variance : float
        The variance of a further factor on the projected years, for what past forecasts missed by.

    Returns
    -------
    Study
        With no change in climate, its outcomes are `baseline`, `ahead` and `npv no change`. Each
        scenario has `lcc NAME`, `ahead NAME`, `uplift NAME` and `npv NAME`. All but `baseline` and
        `lcc` are over the projected years.
    """
    cells = budget.cells
    rate = budget.discount_rate
    projected = slice(budget.observed_years, None)
    parts = budget.rates.parts(cells)
    is_targeted = cells["action"].isin(measure.targets(budget)).to_numpy()
    outlay = measure.outlay(budget)
    log_ratio = np.log1p(uplift.gamma.to_numpy())

    # Time is in units of the observed span, where a cell's count and its shape are uncorrelated.
    # The failures by time t are then count × t^shape.
    log_year_ends = np.log(np.arange(1, budget.years + 1) * HOURS_A_YEAR / observed_hours)
    shape = np.where(cells["model"] == "power law", cells["shape"], 1.0)
    first_year = yearly_counts(cells, budget.years)[:, 0]
    count = first_year / np.exp(shape * log_year_ends[0])

    def model(
        fits: Array,
        weather: Array,
        labour: Array,
        equipment: Array,
        cut: Array,
        miss: Array | None = None,
    ) -> dict[str, Array]:
        count_errors, shape_errors = np.split(fits, 2, axis=1)
        work_cost = np.outer(labour, parts["labour"]) + np.outer(equipment, parts["equipment"])
        per_failure = work_cost + parts["parts"].to_numpy()
        span_cost = per_failure * count * np.exp(count_errors)
        shapes = shape * np.exp(shape_errors)
        cumulative = [span_cost * np.exp(shapes * log_end) for log_end in log_year_ends]

        def by_year(included: Array) -> Array:
            costs = np.diff([total @ included for total in cumulative], axis=0, prepend=0).T
            if miss is not None:
                costs[:, projected] *= miss[:, None]
            return costs

        def value_ahead(costs: Array) -> Array:
            return present_value(costs[:, projected], rate)

        yearly = by_year(np.ones(len(cells)))
        prevented = np.minimum(measure.cut * cut, 1)[:, None] * by_year(is_targeted)
        ahead = value_ahead(yearly)
        outcomes = {
            "baseline": present_value(yearly, rate),
            "ahead": ahead,
            "npv no change": value_ahead(prevented) - outlay,
        }
        for i, name in enumerate(uplift.gamma):
            factor = np.exp(log_ratio[:, i] + weather @ uplift.gradient[:, i].T)
            extra = value_ahead(yearly * (factor - 1))
            outcomes[f"lcc {name}"] = present_value(yearly * factor, rate)
            outcomes[f"ahead {name}"] = ahead + extra
            outcomes[f"uplift {name}"] = extra / np.where(ahead > 0, ahead, 1)
            outcomes[f"npv {name}"] = value_ahead(prevented * factor) - outlay
        return outcomes

    inputs = {
        "fits": normal("Failure counts and trends", np.zeros(2 * len(cells)), cell_covariance),
        "weather": normal("Weather coefficients", np.zeros(len(uplift.cov)), uplift.cov),
        "labour": between("Labour cost", *cost_range),
        "equipment": between("Equipment cost", *cost_range),
        "cut": between("The measure's effect", *cut_range),
    }
    if variance:
        inputs["miss"] = gamma("What past forecasts missed by", 1, variance)
    return Study(model, inputs, draws, seed)
