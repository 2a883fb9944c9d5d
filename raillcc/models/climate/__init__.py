"""Maintenance cost under a changing climate, after Soleimani-Chamkhorami et al. (2024)."""

from raillcc.models.climate.advice import lacking, observed_years
from raillcc.models.climate.budget import Budget, Measure, Rates
from raillcc.models.climate.causes import action_shares, classify, climatic_share, cost_shares
from raillcc.models.climate.cells import fit_cells
from raillcc.models.climate.doubt import budget_study
from raillcc.models.climate.exposure import Exposure, Terms
from raillcc.models.climate.groups import homogeneous_group, shape_tests
from raillcc.models.climate.past import backtest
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
    "action_shares",
    "backtest",
    "budget_study",
    "choose_model",
    "classify",
    "climatic_share",
    "compare_models",
    "cost_shares",
    "daily",
    "effects",
    "fit_cells",
    "homogeneous_group",
    "lacking",
    "observed_by_temperature",
    "observed_years",
    "paper_rows",
    "plain_changes",
    "projected_changes",
    "shape_tests",
    "temperature_curve",
]
