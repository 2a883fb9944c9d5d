"""The user's files and DataFrames to validated tables, and those to the models' inputs."""

from raillcc.inputs.covariates import build_amounts, build_terms
from raillcc.inputs.dated_lives import moment_year
from raillcc.inputs.files import is_given
from raillcc.inputs.load import load_log, log_settings
from raillcc.inputs.log import build_log
from raillcc.inputs.maintenance import build_features, build_traffic
from raillcc.inputs.observation import moment_minutes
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
    "is_given",
    "load_log",
    "log_settings",
    "moment_minutes",
    "moment_year",
    "read_tables",
    "weather_span",
]
