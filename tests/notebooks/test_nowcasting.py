import numpy as np
import pytest
from pytest import approx
from support import raillcc


def test_the_dutch_log(drawn, dutch):
    report = drawn("nowcasting", **dutch, backtest_from="2021-01-01")
    results = report.results
    assert (results["n_failures"], results["n_assets"]) == (2155, 95)
    assert (results["shape"], results["scale_minutes"] / 1440) == approx((0.911957, 83.0002))
    assert results["backtest_forecasts"] == 12346
    # The independently computed scores of the protocol.
    assert results["backtest_brier_pooled"] == approx(0.0537, abs=5e-5)
    assert results["backtest_brier_plain"] == approx(0.0524, abs=5e-5)
    assert results["backtest_auc_paper"] == approx(0.351, abs=1e-3)  # it refits at every origin
    assert results["backtest_auc_count"] == approx(0.685, abs=5e-4)
    assert results["backtest_auc"] >= 0.69
    assert results["backtest_brier"] < results["backtest_brier_pooled"]
    table = report.table("nowcast")
    assert len(table) == 95
    assert table["probability"].between(table["lower"], table["upper"]).all()
    assert report.content["inputs"][0]["rows"] == 2155
    assert report.content["claims"] == drawn("nowcasting").content["claims"]


def test_the_dutch_log_a_day_ahead(built_case):
    report = built_case("dutch-switches", "nowcasting")
    results = report.results
    assert results["backtest_forecasts"] == approx(102_900, abs=100)
    assert results["backtest_auc"] > 0.735 > 0.7 > results["backtest_auc_plain"]
    assert results["backtest_log_loss"] < 0.97 * results["backtest_log_loss_plain"]
    assert 0.93 < results["backtest_downtime_coverage"] < 0.97
    bins = report.table("calibration")
    assert (
        bins.index.to_series().between(bins["lower"].to_numpy(), bins["upper"].to_numpy()).sum()
        >= 7
    )


def test_a_small_awkward_log_with_every_setting_changed(built, tmp_path):
    rng = np.random.default_rng(1)
    names = ["$x^2$ <b>", "=1+1", "0012"]
    rows = [f"{rng.choice(names)};{day:.2f}".replace(".", ",") for day in rng.uniform(1, 90, 12)]
    (tmp_path / "log.csv").write_text("\n".join(["Växel;time", *rows]), encoding="cp1252")
    (tmp_path / "assets.csv").write_text("asset,trains_per_hour\nquiet,900\n0012,\n")
    report = built(
        "nowcasting",
        failures=tmp_path / "log.csv",
        assets=tmp_path / "assets.csv",
        time_unit="days",
        end=100,
        horizon_minutes=10,
        routes="{a: [quiet], b: [0012, quiet]}",
        trains_per_hour=1,
        assumed_repair_minutes=30,
        longest_wait_minutes=10,
    )
    assert (report.results["n_assets"], report.results["safest_route"]) == (4, "a")
    assert report.results["backtest_auc"] is None
    first = report.table("priorities").iloc[0]
    assert first.name == "quiet"
    assert first["delay_minutes"] == approx(first["expected_failures"] * 900 / 60 * 10 * 25)
    assert "$x^2$ &lt;b&gt;" in report.html
    assert "'=1+1" in report.table("nowcast").index


@pytest.mark.slow
def test_one_failure_is_refused_plainly(tmp_path):
    (tmp_path / "log.csv").write_text("asset,time\nA,2020-01-01 10:00\n")
    done = raillcc("run", "nowcasting", "-p", "failures", "log.csv", cwd=tmp_path)
    assert done.returncode == 2
    assert "at least 2 events" in done.stderr
