import numpy as np
import pandas as pd
from pytest import approx


def test_the_default_is_the_papers_budget(built):
    report = built("climate_lcc")
    results = report.results
    assert results["lcc_baseline_low"] < results["lcc_baseline"] < results["lcc_baseline_high"]
    assert results["lcc_baseline"] == approx(58.8e6, abs=0.05e6)
    assert results["lcc_ahead_low"] < results["lcc_ahead"] < results["lcc_ahead_high"]
    assert "about 11\u00a0% follows from its own table" in report.content["answer"]
    assert "we advise no allowance" in report.content["answer"]
    final = report.table("scenarios")["uplift_final_year"]
    assert list(final) == approx([0.112, 0.108, 0.116, 0.116, 0.107], abs=5e-4)
    share = report.table("method_comparison")["of_truth"]
    assert share["all hours"].between(0.85, 1.15).all()
    assert share["one row a gap"].abs().max() < 0.3


def test_the_dutch_log_with_its_weather(drawn, dutch, external):
    weather = external / "data" / "netherlands" / "etmgeg_348.txt"
    report = drawn("climate_lcc", **dutch, weather=weather, homogeneous_group=True)
    assert list(report.table("weather_effects")["coef"]) == approx(
        [-0.03477, -0.01207, -0.2150], 5e-4
    )
    assert list(report.table("weather_effects_chosen")["coef"][:2]) == approx([0.208, 0.106], 5e-3)
    assert report.table("weather_models").loc["frost and heat", "aic_gain"] == approx(295, abs=0.5)
    results = report.results
    assert (results["weather_shape"], results["weather_dispersion"]) == approx((0.9391, 2.66), 1e-3)
    assert list(report.table("scenarios").index) == [f"{n} °C warmer" for n in (1, 2, 4)]
    assert results["climatic_cost_share"] is None
    assert 2 <= len(report.table("group_assets")) < 95
    assert len(report.table("group_cox")) == 3
    assert "The response is U-shaped" in report.text
    assert "beyond anything observed" in report.content["warnings"][-1]


def test_a_short_bare_log_with_projections_and_other_rates(built, tmp_path):
    rng, days = np.random.default_rng(1), pd.date_range("2020-01-01", "2020-12-31")
    times = days[rng.integers(0, 366, 80)]
    pd.DataFrame({"asset": rng.choice(["a", "b"], 80), "time": times}).to_csv(tmp_path / "f.csv")
    pd.DataFrame({"time": days, "temperature": rng.normal(10, 7, 366)}).to_csv(tmp_path / "w.csv")
    (tmp_path / "p.csv").write_text("scenario,year,humidity\n$a$ <i>,2022,90\n")
    tables = {"failures": "f.csv", "weather": "w.csv", "projections": "p.csv"}
    report = built(
        "climate_lcc",
        **{name: tmp_path / file for name, file in tables.items()},
        start="2020-01-01",
        end="2021-01-01",
        discount_rate=0,
        horizon_years=3,
        currency="$",
        labour_cost_per_hour=10,
        crew=3,
        equipment_cost_per_hour=70,
        parts_cost=50,
        assumed_repair_minutes=30,
        trend_level=0,
        freeze_thaw="true",
        warming_degrees=-3,
    )
    assert report.results["lcc_baseline"] == approx(3 * 80 * 365 / 366 * 100)
    assert report.results["lcc_ahead"] == approx(2 * 80 * 365 / 366 * 100)
    assert report.table("scenarios").loc["$a$ <i>", "uplift_final_year"] == 0
    assert "our prices" not in report.content["answer"]  # with no snow, its price plays no part
    assert "lacks temperature, which stays as observed" in report.text
    assert "<i>" not in report.html
