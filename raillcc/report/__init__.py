"""What a notebook calls to show and save its prose, figures, tables, results and claims."""

from raillcc.briefs.brief import Brief
from raillcc.briefs.pricing import Pricing
from raillcc.briefs.words import Words
from raillcc.formatting import (
    by_limits,
    count,
    duration,
    escape,
    join,
    money,
    number,
    p_number,
    p_value,
    percent,
    quote,
    refusal,
)
from raillcc.ledgers.claims import Claim
from raillcc.report.charts import (
    cost_map,
    event_plot,
    interval_plot,
    pair_map,
    probability_plot,
    stacked_bars,
    tornado,
    track_record,
    winner_map,
)
from raillcc.report.report import Report
from raillcc.report.style import as_percent, band, chart, marks, panels
from raillcc.report.tables import agree, values

__all__ = [
    "Brief",
    "Claim",
    "Pricing",
    "Report",
    "Words",
    "agree",
    "as_percent",
    "band",
    "by_limits",
    "chart",
    "cost_map",
    "count",
    "duration",
    "escape",
    "event_plot",
    "interval_plot",
    "join",
    "marks",
    "money",
    "number",
    "p_number",
    "p_value",
    "pair_map",
    "panels",
    "percent",
    "probability_plot",
    "quote",
    "refusal",
    "stacked_bars",
    "tornado",
    "track_record",
    "values",
    "winner_map",
]
