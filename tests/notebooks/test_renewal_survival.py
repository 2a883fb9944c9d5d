import numpy as np
import pandas as pd
import pytest
from pytest import approx

from raillcc.synthetic import track


def test_the_default_is_the_papers_model(built):
    results = built("renewal_survival").results
    assert (results["shape"], results["elasticity"]) == (3.976, -0.302)
    assert results["marginal_cost_at_means"] == approx(0.00196, abs=5e-6)
    assert results["marginal_cost_weighted_low"] < 0.0021 < results["marginal_cost_weighted_high"]


def test_the_maryland_bridges_support_no_charge(drawn, external):
    report = drawn(
        "renewal_survival", segments=external / "data" / "bridges" / "maryland_2007_2017.csv"
    )
    results = report.results
    assert [results[name] for name in ("shape", "elasticity", "elasticity_se", "loglik")] == approx(
        [2.2521, 0.03858, 0.01401, -1549.306], rel=4e-4
    )
    assert list(report.table("model_1")["other"][1:]) == approx([0.00748, 2.7049], rel=1e-3)
    assert results["marginal_cost_weighted"] is results["marginal_cost_at_means"] is None
    assert "these data support no wear charge" in report.text
    assert "weigh equally" in report.text
    assert "our prices for `renewal_cost_per_km`." in report.content["answer"]


def test_own_costs_with_no_discounting(drawn, tmp_path):
    table = track.segments(5).assign(cost_per_km=1000).rename(columns={"welded": "$w$ <i>"})
    table.to_csv(tmp_path / "s.csv")
    report = drawn(
        "renewal_survival",
        segments=tmp_path / "s.csv",
        covariates="$w$ <i>",
        delayed_entry="false",
        discount_rate=0,
        forecast_years=1,
        due_years=300,
        traffic_growth=-0.05,
        candidate_charges="[]",
        currency="EUR",
    )
    assert report.results["forecast_cost"] == approx(1000 * report.results["forecast_km"])
    assert "our prices" not in report.content["answer"]
    costs = report.table("marginal_cost")
    assert list(costs["estimate"]) == approx(list(costs["random"]))  # with the mean life, at 0 %
    assert list(report.table("model_1").index) == ["intercept", "ln traffic", "$w$ <i>", "shape"]
    assert "<i>" not in report.html


def test_a_register_without_traffic(drawn, tmp_path):
    track.segments(5)[["age", "event", "entry_age", "length_km"]].to_csv(tmp_path / "s.csv")
    report = drawn("renewal_survival", segments=tmp_path / "s.csv")
    results = report.results
    assert results["elasticity"] is results["marginal_cost_weighted"] is None
    assert results["forecast_cost_low"] < results["forecast_cost"] < results["forecast_cost_high"]
    assert "there is no marginal cost" in report.text
    assert "nan" not in report.text.lower().split()
    assert "untested" in report.content["answer"] and "have the same life" in report.brief


@pytest.mark.parametrize("dates", [{"backtest_from": "2012-01-01"}, {"end": "2012-01-01"}], ids=str)
def test_the_turbines_get_no_budget(drawn, external, dates):
    report = drawn(
        "renewal_survival",
        segments=external / "data" / "turbines" / "anlaeg.xlsx",
        sheet="*",
        columns="{installed: Dato for oprindelig nettilslutning, removed: Dato for afmeldning}",
        covariates="[Kapacitet (kW)]",
        forecast_years=10,
        **dates,
    )
    results = report.results
    assert results["forecast_renewals"] is results["forecast_cost"] is None
    assert "as many as 1,229 (2002)" in report.content["answer"]
    assert "Life depends on Kapacitet (kW)" in report.brief
    if "backtest_from" in dates:  # version 0.2's 2,075 also counted the successors
        assert (results["backtest_expected"], results["backtest_actual"]) == (
            approx(2075, rel=0.1),
            824,
        )


def test_dated_lives_that_follow_age_get_a_tested_budget(built, tmp_path):
    rng = np.random.default_rng(1)
    laid = pd.Timestamp("1950") + pd.to_timedelta(rng.integers(0, 22_000, 2000), "D")
    gone = laid + pd.to_timedelta((14_600 * rng.weibull(3, 2000)).round(), "D")
    rows = pd.DataFrame({"Commissioned": laid, "Scrapped": gone.where(gone < "2020")})
    rows.to_csv(tmp_path / "s.csv", index=False)
    report = built(
        "renewal_survival", segments=tmp_path / "s.csv", end="2020-01-01", forecast_years=10
    )
    results, truly = report.results, ((gone >= "2020") & (gone < "2030")).sum()
    assert (
        results["forecast_renewals_low"] < truly < results["forecast_renewals_high"] < 1.3 * truly
    )
    assert len(report.table("due")) == rows["Scrapped"].isna().sum()
    assert report.content["answer"].startswith("**Plan to renew")
