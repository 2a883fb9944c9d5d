import numpy as np
from pytest import approx


def test_the_default_says_that_it_is_illustrative(drawn):
    assert "The inputs here are illustrative" in drawn("rams_lcca").text[:1500]


def test_the_default_chooses_neither_design(built):
    report = built("rams_lcca")
    assert 0 < report.results["mean_ori_ballasted"] < report.results["mean_ori_slab"] < 1
    assert report.results["breakeven_year"] is None
    assert list(report.table("deciders")["price"]) == [
        approx(report.results["balancing_factor"]),
        205,
    ]
    assert "Neither design is clearly the cheaper" in report.content["answer"]


def test_three_alternatives_of_the_users_own(built, tmp_path):
    (tmp_path / "i.csv").write_text(
        "alternative;component;quantity;unit cost;CO2e (t);service life;like\n"
        "$a$ <i>;all;1;100,5;0;;ballasted\nBallastless;all;1;150;0;;\nthird;all;1;900;0;7,5;slab\n"
    )
    (tmp_path / "a.csv").write_text(
        "alternative,name,value\n,maintenance_hours,0\n,maintenance_co2e_kg,0\n,maintenance_traffic_exponent,0\n"
        ",maintenance_speed_exponent,0\nballasted,maintenance_cost,12\nslab,maintenance_cost,2\n"
    )
    points = "".join(f"speed,{v},{5 / (np.exp(v / 90) + 4)}\n" for v in range(50, 400, 50))
    (tmp_path / "p.csv").write_text("curve,x,value\n" + points)
    files = {"inventory": "i.csv", "assumptions": "a.csv", "curve_points": "p.csv"}
    report = built(
        "rams_lcca",
        **{name: tmp_path / file for name, file in files.items()},
        traffic_mgt=60,
        speed_kmh=40,
        interest_rate=0,
        inflation_rate=0,
        horizon_years=10,
        residual_value="true",
        carbon_valuation="price",
        safety_reading="traffic",
        minimum_ori=1,
    )
    assert list(report.table("present_values")["total"]) == approx(
        [220.5, 170, 900 + 1035 + 20 - 600]
    )
    assert (report.results["breakeven_year"], report.results["cheapest"]) == (5, "Ballastless")
    assert report.results["cheapest_above_minimum_ori"] is None
    assert list(report.table("fitted_curves")["tau_n"]) == approx([90] * 3, rel=0.01)
    assert "<i>" not in report.html
