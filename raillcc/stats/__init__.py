"""Estimators and tests for failures in time. Nothing here knows of railways, files or plots."""

from raillcc.stats.answers import Fit
from raillcc.stats.cox import CoxFit, fit_cox
from raillcc.stats.frailty import FrailtyFit, fit_frailty
from raillcc.stats.mcf import mean_cumulative
from raillcc.stats.power_law import (
    HomogeneousFit,
    PowerLawFit,
    fit_homogeneous,
    fit_power_law,
    fit_power_law_frailty,
)
from raillcc.stats.replacement import Replacement, replacement_age
from raillcc.stats.scoring import auc, brier_score, calibration
from raillcc.stats.threshold import LifeFit, fit_life
from raillcc.stats.trend import BartlettTest, bartlett_test, trend_tests
from raillcc.stats.weibull import WeibullFit, fit_weibull

__all__ = [
    "BartlettTest",
    "CoxFit",
    "Fit",
    "FrailtyFit",
    "HomogeneousFit",
    "LifeFit",
    "PowerLawFit",
    "Replacement",
    "WeibullFit",
    "auc",
    "bartlett_test",
    "brier_score",
    "calibration",
    "fit_cox",
    "fit_frailty",
    "fit_homogeneous",
    "fit_life",
    "fit_power_law",
    "fit_power_law_frailty",
    "fit_weibull",
    "mean_cumulative",
    "replacement_age",
    "trend_tests",
]
