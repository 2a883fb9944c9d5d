"""A log that lost its third year. Each of its 20 assets truly fails 12 times a year."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from raillcc import InputError, inputs, stats
from raillcc.models import climate, crossing, nowcast
from raillcc.records.event_log import DAY, YEAR
from raillcc.synthetic import climate as synthetic

PERIOD, LOST = ("2019-01-01", "2023-01-01"), ["2021-01-01", "2022-01-01"]
WATCHED = 1461 - 365  # days


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    rng, path = np.random.default_rng(3), tmp_path_factory.mktemp("gaps") / "log.csv"
    times = pd.Timestamp(PERIOD[0]) + pd.to_timedelta(rng.integers(1, 1461 * DAY, 960), "min")
    rows = {"asset": rng.choice(list("abcdefghijklmnopqrst"), 960), "time": times}
    pd.DataFrame(rows).assign(kind="preventive")[times.year != 2021].to_csv(path, index=False)
    return path


def read(file, gaps, kind="failures"):
    table = inputs.read_tables(**{kind: file})[kind]
    return inputs.build_log(table, None, *PERIOD, gaps), table.account


def test_a_silence_is_pointed_out_until_it_is_declared(file):
    assert any("list that time in `gaps`" in line for line in read(file, [])[1].warnings)
    assert not any("`gaps`" in line for line in read(file, [LOST])[1].warnings)


def test_every_model_leaves_the_gap_out(file):
    log = read(file, [LOST])[0]
    n, fleet = len(log.events), log.histories()
    assert stats.fit_homogeneous(fleet).rate == approx(n / (20 * WATCHED * DAY))
    assert stats.fit_power_law(fleet).shape == approx(1, abs=0.06)
    assert stats.fit_power_law(read(file, [])[0].histories()).shape < 0.9
    assert nowcast.Forecaster(log).table(YEAR)["expected_failures"].mean() == approx(12, rel=0.08)
    origins = nowcast.backtest(log, YEAR, log.span, 30 * DAY).forecasts["origin"] / DAY
    assert origins.max() > 1096
    assert not origins.between(701, 1095).any()

    cell = climate.fit_cells(log, 480, 60, 0.05).table.iloc[0]
    assert (cell["model"], cell["scale_hours"]) == ("Poisson", approx(24 * WATCHED / n))
    exposure = climate.Exposure(log, synthetic.weather(1, 1, log.span), climate.Terms())
    assert exposure.minutes.sum() == approx(20 * WATCHED * DAY, rel=1e-3)
    panel = crossing.build_panel(read(file, [LOST], "maintenance")[0])
    assert (panel.days.sum(), panel.rows["preventive"].sum()) == approx((20 * WATCHED, n))


def test_a_gap_may_be_for_some_assets_and_failures_within_it_are_counted_out(file):
    log, table = read(file, [LOST, ["2019-01-01", "2020-01-01", "a", "b"]])
    assert (log.spells.end - log.spells.start).sum() == (20 * WATCHED - 2 * 365) * DAY
    inside = pd.read_csv(file).query("asset in ['a', 'b'] and time < '2020'")
    assert table.rows_read - len(log.events) == len(inside) > 0


@pytest.mark.parametrize(
    ("gap", "why"),
    [
        (LOST[::-1], "should run forwards"),
        (["2030-01-01", "2031-01-01"], "overlap the observation"),
        ([*LOST, "zz"], "names no asset"),
        (PERIOD, "leave no time"),
    ],
)
def test_a_senseless_gap_is_refused(file, gap, why):
    with pytest.raises(InputError, match=why):
        read(file, [gap])


def test_the_notebooks_are_told(drawn, file):
    given = {"failures": file, "start": PERIOD[0], "end": PERIOD[1], "gaps": f"[{', '.join(LOST)}]"}
    assert drawn("nowcasting", **given).results["shape"] == approx(1, abs=0.06)
    cells = drawn("climate_lcc", **given).table("cost_by_cell")
    assert cells["cost"].mean() == approx(240 * (2 * 850 + 1000), rel=0.05)


@pytest.mark.parametrize("duplicates", ["keep", "drop"])
def test_faults_outside_the_period_raise_no_warning(tmp_path, duplicates):
    faulty = "a,{0}-01-05,1\na,{0}-01-05,1\n,{0}-01-06,1\nb,{0}-01-07,long\n"
    (tmp_path / "f.csv").write_text(
        "asset,time,repair_minutes\n"
        + faulty.format(2019)
        + "a,2020-02-01,1\n"
        + faulty.format(2021)
    )

    def read(end):
        reading = inputs.Reading(
            bad_rows="drop", duplicates=duplicates, start="2020-01-01", end=end
        )
        table = inputs.read_tables(reading, failures=tmp_path / "f.csv")["failures"]
        inputs.build_log(table, None, "2020-01-01", end)
        assert len(table.rows) + sum(e.count for e in table.dropped.values()) == 9
        return [loss for loss, _ in table.losses()] + table.warnings

    assert read("2020-03-01") == []
    assert [warning.removeprefix("f.csv: ")[:2] for warning in read("2022-01-01")] == ["1 "] * 3


def test_a_register_of_survivors(tmp_path):
    (tmp_path / "f.csv").write_text("asset,time\na,2020-01-02\na,2020-03-02\ngone,2020-01-03\n")
    (tmp_path / "a.csv").write_text("asset,installed\na,2020-02-01\n")
    tables = inputs.read_tables(failures=tmp_path / "f.csv", assets=tmp_path / "a.csv")
    log = inputs.build_log(*tables.values(), "2020-01-01", "2020-04-01", survivors_only=True)
    assert (len(log.events), list(log.assets.index)) == (1, ["a"])
    assert [entry.count for entry in tables["failures"].account.dropped.values()] == [1, 1]
    assert tables["failures"].losses() == tables["failures"].warnings == []
