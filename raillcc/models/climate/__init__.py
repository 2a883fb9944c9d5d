"""Maintenance cost under a changing climate, after Soleimani-Chamkhorami et al. (2024)."""

from raillcc.models.climate.budget import Budget, Measure, Rates
from raillcc.models.climate.causes import classify, cost_shares
from raillcc.models.climate.cells import fit_cells, shape_tests
from raillcc.models.climate.doubt import budget_study
from raillcc.models.climate.exposure import Exposure, Terms
from raillcc.models.climate.response import (
    choose_model,
    compare_models,
    daily,
    effects,
    observed_by_temperature,
    paper_rows,
    temperature_curve,
)
from raillcc.models.climate.scenarios import Shifter, plain_changes, projected_changes

__all__ = [
    "Budget",
    "Exposure",
    "Measure",
    "Rates",
    "Shifter",
    "Terms",
    "budget_study",
    "choose_model",
    "classify",
    "compare_models",
    "cost_shares",
    "daily",
    "effects",
    "fit_cells",
    "observed_by_temperature",
    "paper_rows",
    "plain_changes",
    "projected_changes",
    "shape_tests",
    "temperature_curve",
]
