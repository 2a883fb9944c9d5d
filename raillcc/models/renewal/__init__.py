"""Rail life and the marginal cost of renewal, after Andersson and Björklund (2012)."""

from raillcc.models.renewal.advice import lacking, shows_wear, too_far
from raillcc.models.renewal.cost import Network, marginal_cost, perturbed_cost
from raillcc.models.renewal.diagnostics import compare, cox_snell, kaplan_meier, rivals
from raillcc.models.renewal.forecast import due_within, renewal_forecast
from raillcc.models.renewal.life import (
    SQUARED,
    TRAFFIC,
    LifeModel,
    describe,
    design,
    fit_life,
    mean_elasticities,
    rows_of,
    sample_means,
    split_design,
    with_squared_traffic,
    without_renewals,
)
from raillcc.models.renewal.past import (
    backtest,
    no_budget,
    renewals_by_year,
    year_variance,
)

__all__ = [
    "SQUARED",
    "TRAFFIC",
    "LifeModel",
    "Network",
    "backtest",
    "compare",
    "cox_snell",
    "describe",
    "design",
    "due_within",
    "fit_life",
    "kaplan_meier",
    "lacking",
    "marginal_cost",
    "mean_elasticities",
    "no_budget",
    "perturbed_cost",
    "renewal_forecast",
    "renewals_by_year",
    "rivals",
    "rows_of",
    "sample_means",
    "shows_wear",
    "split_design",
    "too_far",
    "with_squared_traffic",
    "without_renewals",
    "year_variance",
]
