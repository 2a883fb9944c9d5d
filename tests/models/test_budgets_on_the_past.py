"""The renewal budget and the climate budget, tried at earlier dates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from raillcc import InputError, inputs
from raillcc.briefs import climate as climate_brief
from raillcc.briefs import renewal as renewal_brief
from raillcc.models import climate, hindsight, renewal
from raillcc.models.renewal import paper
from raillcc.records.event_log import DAY, YEAR, Clock, Gap, Log
from raillcc.synthetic import track


def register(seed, campaign=None):
    """3,000 assets laid from 1950 to 2010, as of 2020. A `campaign` renews all over 25."""
    rng = np.random.default_rng(seed)
    laid = rng.uniform(1950, 2010, 3000)
    ends = laid + 40 * rng.weibull(3, 3000)
    if campaign:
        ends = np.where(laid < campaign - 25, np.minimum(ends, campaign + 0.5), ends)
    lives = {"watched_from": laid, "entry_age": 0.0, "age": np.minimum(ends, 2020) - laid}
    return pd.DataFrame(lives | {"event": 1.0 * (ends < 2020)})


def tried(lives, origin=None):
    x = lives[[]]
    model = renewal.LifeModel.of(renewal.fit_life(lives, x), x.mean())
    return renewal.renewals_by_year(lives, x, model), renewal.backtest(lives, x, 10, origin)[0]


def test_lives_that_follow_age_alone_keep_their_budget():
    lives = register(1)
    by_year, test = tried(lives, 2005)
    assert by_year.expected == approx(lives["event"].sum(), rel=1e-6) == by_year.actual
    assert renewal.no_budget(by_year, test, 10) == "" and test.further_variance == 0
    age, ends = 2005 - lives["watched_from"], lives["watched_from"] + lives["age"]
    in_place = (age > 0) & (ends > 2005)
    truly = -np.expm1((age / 40) ** 3 - ((age + 10) / 40) ** 3)[in_place].sum()
    assert test.at(2005) == {
        "backtest_expected": approx(truly, rel=0.08),
        "backtest_actual": (in_place & (ends <= 2015)).sum(),
    }


def test_a_campaign_of_renewals_withdraws_it():
    assert "(2002)" in renewal.no_budget(*tried(register(1, campaign=2002)), 10)


def test_a_past_forecast_of_renewals_knows_nothing_later():
    quiet, busy = (tried(register(2, campaign), 2005)[1].at(2005) for campaign in (None, 2008))
    assert quiet["backtest_expected"] == approx(busy["backtest_expected"])
    assert busy["backtest_actual"] > 1.5 * quiet["backtest_actual"]


def test_the_interval_carries_the_misses():
    today = pd.DataFrame({"age": np.zeros(20_000), "length_km": 1.0, "cost_per_km": 1.0})
    sure = renewal.LifeModel(
        np.log(20), pd.Series(dtype=float), pd.Series(dtype=float), 1, np.zeros((2, 2))
    )
    network = renewal.Network(today, today[[]], sure, 0.04, "mean")
    for misses, variance in (((0.2, 0), 0.02), ((0, 0.1), 0.1)):
        total = renewal.renewal_forecast(network, 10, 0, 1000, 1, *misses).loc["all"]
        limits = total[["renewals_lower", "renewals_upper"]]
        assert total["renewals"] == approx(10_000, rel=0.01)
        assert list(limits) == approx(list(hindsight.band(10_000, variance)), rel=0.08)


def test_from_ages_alone_it_is_untested():
    lives = track.segments(1)
    assert "untested" in renewal_brief.on_the_past(*renewal.backtest(lives, lives[[]], 10))
    with pytest.raises(InputError, match="needs lives with dates"):
        renewal.backtest(lives, lives[[]], 10, 2005)


def test_snapshots_put_each_renewal_in_its_year(tmp_path):
    rng = np.random.default_rng(1)
    laid, relaid = rng.integers(1950, 1999, 400), rng.integers(2001, 2030, 400)
    rows = [
        (i, year, relaid[i] if year >= relaid[i] else laid[i])
        for i in range(400)
        for year in range(2000, 2011)
    ]
    pd.DataFrame(rows, columns=["asset", "year", "year_laid"]).to_csv(
        tmp_path / "s.csv", index=False
    )
    lives = inputs.build_segments(inputs.read_tables(segments=tmp_path / "s.csv")["segments"]).lives
    by_year, test = tried(lives, 2006)
    assert (
        by_year.windows["actual"].to_dict()
        == pd.Series(relaid[relaid <= 2010]).value_counts().to_dict()
    )
    assert test.at(2006)["backtest_actual"] == np.isin(relaid, range(2006, 2011)).sum()


def test_tables_1_and_2():
    lives = track.segments(1)
    table = renewal.describe(lives, renewal.design(lives, ["welded"]))
    own = lives["traffic"][lives["event"] == 1].to_numpy()
    want = [len(own), own.mean(), own.std(ddof=1), own.min(), own.max()]
    assert list(table.loc["renewed", "traffic"]) == approx(want)


def test_a_squared_term_finds_a_curved_response():
    lives = track.segments(1, 8000)
    x = renewal.with_squared_traffic(renewal.design(lives, paper.COVARIATES))
    stretch = np.exp(0.1 * x[renewal.SQUARED])
    curved = lives.assign(age=lives["age"] * stretch, entry_age=lives["entry_age"] * stretch)
    found = [renewal.fit_life(each, x).aft[renewal.SQUARED] for each in (lives, curved)]
    assert found == approx([0, 0.1], abs=0.025)


def failures(yearly):
    rng = np.random.default_rng(1)
    year = np.repeat(np.arange(len(yearly)), rng.poisson(yearly))
    events = pd.DataFrame({"asset": "a", "time": np.sort(year + rng.random(len(year))) * YEAR})
    span = len(yearly) * YEAR
    assets = pd.DataFrame({"installed": 0.0, "observed_from": 0.0, "observed_to": span}, ["a"])
    return Log(events, assets, span, Clock(), True)


def test_a_trend_that_holds_and_one_that_stops():
    rising = 40 * np.diff(np.arange(13) ** 1.6)
    holds = climate.backtest(failures(rising), 0.05, 7 * YEAR)[0]
    assert holds.at(7 * YEAR)["backtest_expected"] == approx(rising[7:].sum(), rel=0.1)
    assert holds.further_variance == 0
    stops = climate.backtest(failures(np.r_[rising[:7], [20] * 5]), 0.05, 7 * YEAR)[0]
    assert stops.at(7 * YEAR)["backtest_expected"] == approx(rising[7:].sum(), rel=0.15)
    assert stops.further_variance > hindsight.TOO_WIDE


def test_a_gap_after_the_origin_expects_nothing():
    log = failures([300] * 8)
    lost = Gap(5 * YEAR, 7 * YEAR)
    gapped = replace(log.only(~log.events["time"].between(*lost[:2])), gaps=(lost,))
    own = climate.backtest(gapped, 0.05, 4 * YEAR)[0].windows.loc[4 * YEAR]
    assert list(own[["expected", "simple", "actual"]]) == approx([600] * 3, rel=0.12)


def test_a_short_log_leaves_the_trend_untested():
    log = replace(failures([300, 300]), span=2 * YEAR - 9 * DAY)
    assert "untested" in climate_brief.on_the_past(*climate.backtest(log, 0.05), log)
