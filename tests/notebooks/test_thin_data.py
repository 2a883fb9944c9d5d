"""No advice beyond the data: each notebook on too little of it, and on just enough."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from raillcc.models import crossing
from raillcc.models.crossing import paper
from raillcc.records.event_log import DAY
from raillcc.synthetic import crossings, track

DECISIONS = {
    "nowcasting": ["riskiest_asset", "expected_failures", "delay_minutes"],
    "climate_lcc": ["lcc_ahead", "lcc_baseline", "adaptation_npv"],
    "renewal_survival": ["forecast_cost", "forecast_km"],
    "crossing_maintenance": [
        "annuity_standard",
        "economic_life_years",
        "optimal_preventive_factor",
    ],
    "rams_lcca": ["cheapest", "flip_premium"],
}


def log_file(folder, events, assets, days):
    rng = np.random.default_rng(1)
    times = pd.Timestamp("2015") + pd.to_timedelta(rng.integers(1, days * DAY, events), "min")
    rows = {"asset": np.arange(events) % assets, "time": times}
    pd.DataFrame(rows | {"kind": rng.choice(paper.KINDS, events)}).to_csv(
        folder / "log.csv", index=False
    )
    return folder / "log.csv"


def refuses(report, name, *reasons):
    assert [report.results[result] for result in DECISIONS[name]] == [None] * len(DECISIONS[name])
    assert report.content["answer"].startswith("**These data cannot support")
    for reason in reasons:
        assert reason in report.content["answer"]
        assert reason in report.brief


@pytest.mark.parametrize(
    ("name", "table", "size", "parameters", "reasons"),
    [
        ("nowcasting", "failures", (300, 30, 700), {"horizon_minutes": 5e6}, ["days of log"]),
        ("climate_lcc", "failures", (300, 30, 1500), {"horizon_years": 200}, ["budget this long"]),
        ("crossing_maintenance", "maintenance", (400, 50, 1500), {"life_years": 50}, ["this long"]),
    ],
    ids=["nowcast", "climate", "crossing"],
)
def test_a_far_horizon(drawn, tmp_path, name, table, size, parameters, reasons):
    report = drawn(name, **{table: log_file(tmp_path, *size)}, **parameters)
    refuses(report, name, *reasons)
    assert report.results["n_assets"] == size[1]


@pytest.mark.parametrize(
    ("name", "table", "size", "reasons"),
    [
        (
            "nowcasting",
            "failures",
            (8, 2, 10),
            ["10 failures, not 8", "3 assets, not 2", "17 days"],
        ),
        ("climate_lcc", "failures", (20, 2, 90), ["30 failures, not 20", "365 days of log"]),
        (
            "crossing_maintenance",
            "maintenance",
            (40, 5, 400),
            ["20 assets, not 5", "30 activities", "2 years of log"],
        ),
    ],
    ids=["nowcast", "climate", "crossing"],
)
def test_a_thin_log(drawn, tmp_path, name, table, size, reasons):
    report = drawn(name, **{table: log_file(tmp_path, *size)})
    refuses(report, name, *reasons)
    assert report.results["n_assets"] == size[1]
    if size[1] == 5:
        assert any("only 5 assets" in warning for warning in report.content["warnings"])


@pytest.mark.parametrize(
    ("renewed", "standing", "parameters", "reasons"),
    [
        (6, 14, {}, ["30 segments, not 20", "10 renewals, not 6"]),
        (99, 600, {"forecast_years": 300}, ["for a budget this long"]),
    ],
    ids=["few", "far"],
)
def test_a_thin_register_or_a_far_horizon(drawn, tmp_path, renewed, standing, parameters, reasons):
    lives = track.segments(1)[["entry_age", "age", "event", "traffic"]]
    rows = pd.concat([lives.query("event == 1")[:renewed], lives.query("event == 0")[:standing]])
    rows.to_csv(tmp_path / "s.csv")
    report = drawn("renewal_survival", segments=tmp_path / "s.csv", **parameters)
    refuses(report, "renewal_survival", *reasons)
    assert (report.results["marginal_cost_weighted"] is None) == (renewed < 10)
    assert report.results["fitted_shape"] > 1


def test_a_horizon_too_short_to_choose_a_design(drawn):
    refuses(drawn("rams_lcca", horizon_years=5), "rams_lcca", "years of horizon, not 5")


def test_three_months_of_lifts_give_rates_but_no_life(drawn, external):
    kinds = "{Maintenance: preventive, Inspection: preventive, Repair: corrective}"
    file = external / "data" / "lifts" / "elevators_outage-05-21.csv"
    others = set(pd.read_csv(file)["reason"].dropna()) - {"Maintenance", "Inspection", "Repair"}
    kinds = kinds[:-1] + "".join(f", '{word}': null" for word in sorted(others)) + "}"
    columns = (
        f"{{asset: elevator, time: out_of_service, kind: {{column: reason, values: {kinds}}}}}"
    )
    report = drawn("crossing_maintenance", maintenance=file, columns=columns)
    assert [report.results[name] for name in DECISIONS["crossing_maintenance"]] == [None] * 3
    assert "2 years of log" in report.content["answer"]
    assert report.results["preventive_per_year"] > 1 < report.results["corrective_per_year"]
    assert report.results["annuity_adopted"] is None


@pytest.mark.parametrize("effect", [0.5, 1.0])
def test_two_thousand_crossings_get_their_effect_and_the_right_advice(drawn, tmp_path, effect):
    log = crossings.worked_log(7, effect)
    log.events.assign(time=log.clock.shown(log.events["time"])).to_csv(
        tmp_path / "m.csv", index=False
    )
    log.assets[[]].assign(installed="2010-01-01").to_csv(tmp_path / "a.csv")
    files = {"maintenance": tmp_path / "m.csv", "assets": tmp_path / "a.csv"}
    report = drawn("crossing_maintenance", **files, start="2010-01-01", end="2020-01-01 12:00")
    results = report.results
    assert results["preventive_effect_low"] < effect < results["preventive_effect_high"]
    true = crossing.cost_surface(
        crossings.true_hazards(effect), paper.prices(), 0.04, np.linspace(0, 3, 31), 30
    )
    best = true.min(axis=1).idxmin()
    assert results["optimal_preventive_factor"] == (approx(best, abs=0.21) if effect < 1 else None)
    assert (
        results["preventive_effect_within_low"] < effect < results["preventive_effect_within_high"]
    )
    if results["optimal_life_years"]:  # the text has the life that the figure stars
        lives = re.findall(r"renewal (?:at|after) (\d+) years", report.brief)
        assert int(lives[0]) == results["optimal_life_years"]
    assert results["annuity_adopted"] is None
    assert "Kimstad" not in report.brief


def test_the_papers_models_give_a_threshold_and_no_optimum(built):
    results = built("crossing_maintenance").results
    assert (results["optimal_preventive_factor"], results["optimal_life_years"]) == (None, None)
    assert 0.5 < results["breakeven_preventive_cut"] < 0.7
