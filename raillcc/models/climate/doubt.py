"""How sure a budget is, and whether an adaptation pays."""

from collections.abc import Sequence

import numpy as np

from raillcc.models.climate.budget import HOURS_A_YEAR, Budget, Measure, yearly_counts
from raillcc.models.climate.scenarios import Uplift
from raillcc.models.discounting import present_value
from raillcc.stats.arrays import Array
from raillcc.uncertainty import Study, between, normal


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
) -> Study:
    """Outcomes: `baseline` and `ahead`, and `lcc`, `ahead`, `uplift` and `npv` + ` SCENARIO`.

    `ahead` and `uplift` are over the projection years. The two ranges are factors on our inputs.
    """
    cells, rate, seen = budget.cells, budget.discount_rate, budget.observed_years
    parts, counts = budget.rates.parts(cells), yearly_counts(cells, budget.years)
    shape = np.where(cells["model"] == "power law", cells["shape"], 1.0)
    targeted = cells["action"].isin(measure.targets(budget)).to_numpy()
    outlay, log_gamma = measure.outlay(budget), np.log1p(uplift.gamma.to_numpy())
    # Time is in units of the observed span, where a cell's count and its shape are uncorrelated.
    log_edges = np.log(np.arange(1, budget.years + 1) * HOURS_A_YEAR / observed_hours)
    level = counts[:, 0] / np.exp(shape * log_edges[0])

    def model(
        fits: Array, weather: Array, labour: Array, equipment: Array, cut: Array
    ) -> dict[str, Array]:
        each = np.outer(labour, parts["labour"]) + np.outer(equipment, parts["equipment"])
        weight = (each + parts["parts"].to_numpy()) * level * np.exp(fits[:, : len(cells)])
        shapes = shape * np.exp(fits[:, len(cells) :])
        totals = [weight * np.exp(shapes * edge) for edge in log_edges]
        yearly, at_stake = (
            np.diff([total @ kept for total in totals], axis=0, prepend=0).T
            for kept in (np.ones(len(cells)), targeted)
        )
        outcomes = {"baseline": present_value(yearly, rate)}
        coming = outcomes["ahead"] = present_value(yearly[:, seen:], rate)
        prevented = np.minimum(measure.cut * cut, 1)[:, None] * at_stake
        outcomes["npv no change"] = present_value(prevented[:, seen:], rate) - outlay
        for i, name in enumerate(uplift.gamma):
            factor = np.exp(log_gamma[:, i] + weather @ uplift.gradient[:, i].T)
            outcomes[f"lcc {name}"] = present_value(yearly * factor, rate)
            extra = present_value((yearly * (factor - 1))[:, seen:], rate)
            outcomes[f"ahead {name}"] = coming + extra
            outcomes[f"uplift {name}"] = extra / np.where(coming > 0, coming, 1)
            outcomes[f"npv {name}"] = present_value((prevented * factor)[:, seen:], rate) - outlay
        return outcomes

    inputs = {
        "fits": normal("Failure counts and trends", np.zeros(2 * len(cells)), cell_covariance),
        "weather": normal("Weather coefficients", np.zeros(len(uplift.cov)), uplift.cov),
        "labour": between("Labour cost", *cost_range),
        "equipment": between("Equipment cost", *cost_range),
        "cut": between("The measure's effect", *cut_range),
    }
    return Study(model, inputs, draws, seed)
