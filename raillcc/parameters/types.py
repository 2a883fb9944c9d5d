"""The types that a notebook's parameters are declared with.

They are named, rather than spelled out, because papermill cannot read a union or a literal in a
parameter's annotation.
"""

import codecs
import re
import sys
from datetime import date, datetime
from pathlib import PurePath
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

from raillcc import limits


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number, not true or false")
    return value


def _whole(value: Any) -> Any:
    """Let 1e4 be a whole number."""
    return float(value) if isinstance(value, str) and "e" in value.lower()[1:-1] else value


def _rate(value: float) -> float:
    if not -0.2 <= value <= 0.5:
        raise ValueError("it should be a yearly fraction from -0.2 to 0.5, such as 0.04 for 4 %")
    return value


def _moment(value: Any) -> str | float | None:
    if value is None:
        return None
    if isinstance(_not_a_switch(value), date):
        return value.isoformat()
    try:
        number = float(value)
        if abs(number) < 1e15:
            return number
    except (TypeError, ValueError):
        pass
    try:
        datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError(
            "it should be a date such as 2021-01-31 or 2021-01-31 08:00, "
            "or a number if the log's times are numbers"
        ) from None
    return str(value)


def _ordered(pair: list[float]) -> list[float]:
    if len(pair) != 2 or pair[0] > pair[1]:
        raise ValueError("it should be a low and a high value, such as [0.8, 1.3]")
    return pair


def _gaps(entries: list[Any]) -> list[list[Any]]:
    """One gap may stand alone, without the outer list."""
    if entries and not any(isinstance(entry, list | tuple) for entry in entries):
        entries = [entries]
    if not all(isinstance(e, list | tuple) and len(e) >= 2 and None not in e[:2] for e in entries):
        raise ValueError(
            "it should list [from, to] or [from, to, asset, ...], as in [[2021-03-01, 2021-04-01]]"
        )
    return [[_moment(start), _moment(end), *map(str, names)] for start, end, *names in entries]


def is_frame(value: Any) -> bool:
    """Whether it is a DataFrame. The light commands never import pandas, and so have none."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def _source(value: Any) -> Any:
    if is_frame(value):
        return value
    if isinstance(value, bool) or not isinstance(value, str | PurePath | int | float):
        raise ValueError(
            "it should be a path, a pattern such as logs/*.csv, a pandas DataFrame, or a list of "
            "those"
        )
    return str(value)


def _paths(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_source, value)) or None
    return None if value is None or (isinstance(value, str) and not value) else _source(value)


def _noun(value: Any) -> Any:
    words = value if isinstance(value, list | tuple) else [value]
    are_words = all(isinstance(w, str) and re.fullmatch(r"\w[\w '’./-]{0,39}", w) for w in words)
    if value is not None and not (are_words and len(words) in (1, 2)):
        raise ValueError("it should be a word such as lift, or a pair such as [person, people]")
    return list(value) if isinstance(value, tuple) else value


def _encoding(value: str | None) -> str | None:
    try:
        return (value and "x".encode(value) and codecs.lookup(value).name) or None
    except LookupError:
        raise ValueError("it should be an encoding such as utf-8 or cp1252") from None


def _zone(value: str | None) -> str | None:
    try:
        return ZoneInfo(value).key if value else None
    except (KeyError, ValueError, OSError):
        raise ValueError("it should be a zone such as Europe/Stockholm or UTC") from None


Number = Annotated[
    float, Field(allow_inf_nan=False, ge=-1e15, le=1e15), BeforeValidator(_not_a_switch)
]
Whole = Annotated[int, BeforeValidator(_whole), BeforeValidator(_not_a_switch)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Rate = Annotated[Number, AfterValidator(_rate)]
Seed = Annotated[Whole, Field(ge=0, lt=2**32)]
Draws = Annotated[Whole, Field(ge=200, le=limits.DRAWS)]
Years = Annotated[Whole, Field(ge=1, le=limits.HORIZON_YEARS)]
Minutes = Annotated[Number, Field(gt=0, le=limits.HORIZON_YEARS * 525_960)]
MergeMinutes = Annotated[Number, Field(ge=0, le=525_960)] | None
Range = Annotated[list[Annotated[Number, Field(ge=0.01, le=100)]], AfterValidator(_ordered)]
Moment = Annotated[Any, AfterValidator(_moment)]
Gaps = Annotated[list[Any], Field(max_length=1000), AfterValidator(_gaps)]
Files = Annotated[Any, AfterValidator(_paths)]
Name = str | None
Noun = Annotated[Any, AfterValidator(_noun)]
Numbers = Annotated[list[Number], Field(max_length=50)]
TemperatureResponse = Literal["auto", "linear", "nonlinear"]
WindowHours = Annotated[Whole, Field(ge=1, le=720)]
Change = Annotated[Number, Field(ge=-1, le=10)]
Changes = Annotated[list[Change], Field(max_length=10)]
PlanYears = Annotated[Whole, Field(ge=1, le=50)]
PlanDraws = Annotated[Whole, Field(ge=200, le=5000)]
Values = dict[str, str]
Text = str
Names = list[str]
SomeNames = list[str] | None
LifeMeasure = Literal["scale", "mean", None]
Counts = Annotated[
    list[Annotated[Whole, Field(ge=0, le=1000)]], Field(max_length=limits.HORIZON_YEARS)
]
Factor = Annotated[Number, Field(ge=0, le=100)]
Speed = Annotated[Number, Field(ge=1, le=600)]
CarbonValuation = Literal["balancing", "price"]
SafetyReading = Literal["printed", "traffic"]
Traffic = Annotated[Number, Field(ge=0.001, le=1000)]
SomeTraffic = Traffic | None
Routes = dict[str, Annotated[list[str], Field(min_length=1)]]

# How to read a user's files. The reader checks the two mappings against each file's header.
Columns = dict[str, Any]
Where = dict[str, Any]
TimeUnit = Literal["seconds", "minutes", "hours", "days", "years", "excel", "unix", None]
DateOrder = Literal["dmy", "mdy", "ymd", None]
DecimalMark = Literal["point", "comma", None]
Encoding = Annotated[str | None, AfterValidator(_encoding)]
Zone = Annotated[str | None, AfterValidator(_zone)]
BadRows = Literal["refuse", "drop"]
Duplicates = Literal["keep", "drop"]
