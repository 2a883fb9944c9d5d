"""The user's files to validated tables, and those to the models' inputs."""

from raillcc.inputs.covariates import build_amounts, build_terms
from raillcc.inputs.log import build_log, moment_minutes
from raillcc.inputs.maintenance import build_features, build_traffic
from raillcc.inputs.reader import read_tables
from raillcc.inputs.reading import Reading
from raillcc.inputs.segments import build_segments
from raillcc.inputs.table import Table
from raillcc.inputs.weather import build_projections, build_weather, weather_span

__all__ = [
    "Reading",
    "Table",
    "build_amounts",
    "build_features",
    "build_log",
    "build_projections",
    "build_segments",
    "build_terms",
    "build_traffic",
    "build_weather",
    "moment_minutes",
    "read_tables",
    "weather_span",
]
