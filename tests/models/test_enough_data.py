"""The minimums in docs/own-data.md: just enough data pass, and a little less is named."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from raillcc.models import climate, crossing, nowcast, plan, rams, renewal
from raillcc.records.event_log import DAY, YEAR, Clock, Log
from raillcc.synthetic import switches


def log_of(events, assets, span):
    """New assets that fail in turn, at even intervals, with the two kinds of work alternating."""
    names = pd.Index([f"A{i}" for i in range(assets)], name="asset")
    rows = {
        "asset": np.resize(names, events),
        "time": np.linspace(0, span, events + 1)[1:],
        "kind": np.resize(["preventive", "corrective"], events),
    }
    register = pd.DataFrame({"installed": 0.0, "observed_from": 0.0, "observed_to": span}, names)
    return Log(pd.DataFrame(rows), register, span, Clock(pd.Timestamp("2010")), True)


@pytest.mark.parametrize(
    ("failures", "assets", "days", "want"),
    [
        (10, 3, 14, []),
        (9, 3, 14, ["10 failures, not 9"]),
        (10, 2, 14, ["3 assets, not 2"]),
        (10, 3, 13, ["14 days of log for this horizon, not 13"]),
    ],
)
def test_a_nowcast_a_week_ahead(failures, assets, days, want):
    assert nowcast.lacking(log_of(failures, assets, days * DAY), 7 * DAY) == want


@pytest.mark.parametrize(
    ("failures", "days", "years_ahead", "want"),
    [
        (30, 365, 9, []),
        (29, 365, 9, ["30 failures, not 29"]),
        (30, 364, 9, ["365 days of log, not 364"]),
        (30, 1461, 40, []),
        (30, 1461, 50, ["5 years of log for a budget this long, not 4"]),
    ],
)
def test_a_climate_budget(failures, days, years_ahead, want):
    assert climate.lacking(failures, days / 365.25, years_ahead) == want


@pytest.mark.parametrize(
    ("activities", "assets", "years", "life_years", "want"),
    [
        (60, 20, 2, 6, []),
        (60, 19, 2, 6, ["20 assets, not 19"]),
        (59, 20, 2, 6, ["30 activities of each kind, not 29"]),
        (60, 20, 1, 3, ["2 years of log, not 1"]),
        (60, 20, 2, 9, ["3 years of age for a life this long, not 2"]),
    ],
)
def test_the_cost_of_a_crossing(activities, assets, years, life_years, want):
    assert crossing.lacking(log_of(activities, assets, years * YEAR), life_years) == want


@pytest.mark.parametrize(
    ("segments", "renewals", "oldest", "want"),
    [
        (30, 10, 10, []),
        (29, 10, 10, ["30 segments, not 29"]),
        (30, 9, 10, ["10 renewals, not 9"]),
        (30, 10, 9, ["10 years of age for lives this long, not 9"]),
    ],
)
def test_lives_of_forty_years(segments, renewals, oldest, want):
    lives = pd.DataFrame({"age": oldest, "event": np.arange(segments) < renewals})
    no_terms = pd.Series(dtype=float)
    model = renewal.LifeModel(np.log(40), no_terms, no_terms, 3.0, np.eye(2))
    assert renewal.lacking(lives, model) == want


def test_a_choice_of_track_must_reach_a_renewal_or_credit_what_is_left():
    designs = rams.build(rams.assumptions())
    (phrase,) = rams.lacking(designs, rams.Case(years=5))
    assert phrase.endswith("years of horizon, not 5")
    assert rams.lacking(designs, rams.Case(years=5, residual=True)) == []
    assert rams.lacking(designs, rams.Case(years=60)) == []


def test_a_plan_needs_a_long_enough_log_and_four_dates_in_five():
    log, x = switches.ageing_fleet(1, 100)
    years_seen = round(log.span / YEAR)

    def lacking(undated, years):
        own = replace(log, undated=tuple(log.assets.index[:undated]))
        return plan.lacking(plan.Planner(own, x, 1, 1, 0.04, 0.5).uncorrected(), years)

    assert lacking(20, 3 * years_seen) == []
    assert lacking(21, 10) == ["80 assets with a date of installation, not 79"]
    assert lacking(0, 3 * years_seen + 3) == [
        f"{years_seen + 1} years of log for a plan this long, not {years_seen}"
    ]
