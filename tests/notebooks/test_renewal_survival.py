from pytest import approx

from raillcc.synthetic import track


def test_the_default_is_the_papers_model(built):
    results = built("renewal_survival").results
    assert (results["shape"], results["elasticity"]) == (3.976, -0.302)
    assert results["marginal_cost_at_means"] == approx(0.00196, abs=5e-6)
    assert results["marginal_cost_weighted_low"] < 0.0021 < results["marginal_cost_weighted_high"]


def test_the_maryland_bridges_support_no_charge(built, external):
    report = built(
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
    assert "prices** for `renewal_cost_per_km`." in report.content["answer"]


def test_own_costs_with_no_discounting(built, tmp_path):
    table = track.segments(5).assign(cost_per_km=1000).rename(columns={"welded": "$w$ <i>"})
    table.to_csv(tmp_path / "s.csv")
    report = built(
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
    assert "paper's prices" not in report.content["answer"]
    costs = report.table("marginal_cost")
    assert list(costs["estimate"]) == approx(list(costs["random"]))  # with the mean life, at 0 %
    assert list(report.table("model_1").index) == ["intercept", "ln traffic", "$w$ <i>", "shape"]
    assert "<i>" not in report.html


def test_a_register_without_traffic(built, tmp_path):
    track.segments(5)[["age", "event", "entry_age", "length_km"]].to_csv(tmp_path / "s.csv")
    report = built("renewal_survival", segments=tmp_path / "s.csv")
    results = report.results
    assert results["elasticity"] is results["marginal_cost_weighted"] is None
    assert results["forecast_cost_low"] < results["forecast_cost"] < results["forecast_cost_high"]
    assert "there is no marginal cost" in report.content["answer"]
    assert "nan" not in report.text.lower().split()
