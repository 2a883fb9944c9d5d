import numpy as np
import pandas as pd
from pytest import approx


def test_the_default_is_the_papers_crossing(built):
    report = built("crossing_maintenance")
    names = [
        "delay_cost_per_corrective",
        "annuity_standard",
        "economic_life_years",
        "first_ballast_reset_mgt",
    ]
    assert [report.results[name] for name in names] == approx([264_194, 72_863, 14, 34.96], 1e-4)
    assert (
        report.results["economic_life_years_low"] < 10 < report.results["economic_life_years_high"]
    )
    assert list(report.table("choices")["annuity"][1::2]) == approx([72_738, 63_869], abs=1)
    assert "30 to 41" in report.content["answer"].split("**")[1] and "adopted" not in report.brief
    others = report.table("breakeven").loc["the other types", "estimate"]
    assert list(others) == approx([0.37, 0.26], abs=0.005)
    assert "MGT" not in report.content["answer"]
    assert report.results["optimal_preventive_factor"] is None
    assert report.table("drivers")["total"].sum() == approx(1, abs=0.15)
    shown = report.table("regressions")
    for model, row in report.table("coefficients").query("term in @shown.index").iterrows():
        assert shown.loc[row["term"], model].startswith(f"{row['coef']:.3f}".replace("-", "−"))


def test_a_users_log_feeds_the_costs(drawn, tmp_path):
    rng, names = np.random.default_rng(1), [f"{i:03d}" for i in range(40)]
    # Steady rates: each crossing gets one preventive and half a corrective activity a year.
    log = pd.DataFrame(
        {"Växel": rng.choice(names, 600), "Typ": ["FU", "Förebyggande", "Avhjälpande"] * 200}
    )
    log["Datum"] = pd.Timestamp("2010-01-01") + pd.to_timedelta(rng.integers(0, 3652, 600), "D")
    log.to_excel(tmp_path / "log.xlsx")
    assets = pd.DataFrame(
        {"asset": names, "traffic": rng.uniform(3, 15, 40), "type": ["$a$", "<i>"] * 20}
    )
    assets.to_csv(tmp_path / "assets.csv", index=False)
    report = drawn(
        "crossing_maintenance",
        maintenance=tmp_path / "log.xlsx",
        assets=tmp_path / "assets.csv",
        start="2010-01-01",
        end="2020-01-01",
        asset_type="<i>",
        discount_rate=0,
        life_years=10,
        longest_life_years=10,
        activity_cost=100,
        inspection_cost=0,
        renewal_cost=1,
        preventive_paths=0,
        corrective_hours=0,
        delay_share=0,
        adopted_preventive="[]",
        adopted_corrective="[]",
        bearing_area_m2=2,
    )
    results = report.results
    assert results["annuity_standard"] == results["annuity_adopted"] == approx(150, rel=0.15)
    assert results["first_ballast_reset_mgt"] is None
    assert "our prices" not in report.content["answer"]  # with no closures, no train is delayed
    assert "never reaches its limit" in report.text
    assert "read as million gross tonnes" in report.text
    assert "<i>" not in report.html


def test_the_lifts_monthly_file(drawn, external):
    kinds = "{preventive: Scheduled Outages, corrective: Unscheduled Outages}"
    report = drawn(
        "crossing_maintenance",
        maintenance=external / "data" / "lifts" / "monthly_availability.csv",
        columns=f"{{asset: Equipment Code, time: Month, count: {kinds}}}",
    )
    results = report.results
    assert results["preventive_effect_within"] == approx(1.07, abs=0.03)  # an independent estimate
    assert results["optimal_preventive_factor"] is results["preventive_effect"] is None
    for words in ("do not show that preventive work prevents", "still to come", "A trial would"):
        assert words in report.brief
    assert "SEK" not in report.brief and "frailty" not in report.brief
