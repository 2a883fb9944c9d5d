"""Rail life and the marginal cost of renewal, after Andersson and Björklund (2012)."""

from raillcc.models.renewal.cost import Network, marginal_cost, perturbed_cost
from raillcc.models.renewal.forecast import due_within, renewal_forecast
from raillcc.models.renewal.life import (
    TRAFFIC,
    LifeModel,
    compare,
    cox_snell,
    design,
    fit_life,
    kaplan_meier,
    mean_elasticities,
    rivals,
    rows_of,
    sample_means,
    split_design,
)

__all__ = [
    "TRAFFIC",
    "LifeModel",
    "Network",
    "compare",
    "cox_snell",
    "design",
    "due_within",
    "fit_life",
    "kaplan_meier",
    "marginal_cost",
    "mean_elasticities",
    "perturbed_cost",
    "renewal_forecast",
    "rivals",
    "rows_of",
    "sample_means",
    "split_design",
]
