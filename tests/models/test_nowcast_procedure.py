"""The published nowcast: on known truths, on data that break its assumptions, and on real logs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from support import ROOT

from benchmarks import public_logs
from raillcc import InputError
from raillcc.briefs.nowcast import against_counting, unseen_season
from raillcc.briefs.words import Words
from raillcc.models import climate, hindsight, nowcast
from raillcc.models.nowcast import COUNT, OURS, SMOOTHED
from raillcc.models.nowcast.evidence import Evidence
from raillcc.models.nowcast.smoothed import Setting, SmoothedCount
from raillcc.models.nowcast.weights import Lessons, Weights
from raillcc.records.event_log import DAY, MONTH, Clock, Log
from raillcc.synthetic import network


def simulated(rates, seed=1):
    """A log from the expected failures of each asset, a row each, in each month."""
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rates)
    asset, month = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    names = pd.Index([f"A{i:03d}" for i in range(len(rates))], name="asset")
    events = pd.DataFrame({"asset": names[asset], "time": (month + rng.random(len(month))) * MONTH})
    span = rates.shape[1] * MONTH
    assets = pd.DataFrame({"installed": 0.0, "observed_from": 0.0, "observed_to": span}, names)
    events = events.sort_values("time", ignore_index=True)
    return Log(events, assets, span, Clock(pd.Timestamp("2010")), True, undated=tuple(names))


def frailties(seed, shape=(150, 1)):
    return np.random.default_rng([seed, 1]).gamma(1.5, 1 / 1.5, shape)


MONTHS = np.arange(96)
WORLDS = {
    "steady": 0.2 * frailties(1) + 0 * MONTHS,
    "a level that halves": 0.4 * frailties(2) * np.where(MONTHS < 50, 1, 0.5),
    "a level that wanders": 0.2 * frailties(3) * np.exp(0.4 * np.sin(MONTHS / 8)),
    "seasons": 0.2 * frailties(4) * np.exp(0.6 * np.cos(np.pi * MONTHS / 6)),
    "records that go stale": 0.4 * frailties(5, (150, 8)).repeat(12, axis=1),
    "nearly all fail": 3 * frailties(6) + 0 * MONTHS,
}


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.slow
def test_it_keeps_up_with_the_count_and_with_the_totals(world):
    cast = nowcast.Nowcast(simulated(WORLDS[world]), MONTH)
    lead, se = cast.test.log_loss_lead(OURS, SMOOTHED)
    assert lead > (2 * se if world == "seasons" else -2 * se)
    assert 0.9 < cast.totals.ratio < 1.1 and cast.totals.held.mean() > 0.85
    assert cast.table()["expected_failures"].ge(cast.table()["probability"]).all()


def test_old_evidence_loses_its_weight_only_where_it_goes_stale():
    steady, stale = (
        nowcast.Nowcast(simulated(WORLDS[world]), MONTH).weights()["weight"]
        for world in ("steady", "records that go stale")
    )
    recent = ["its own last month", "its own last six months"]
    assert abs(steady[recent].sum()) < 0.3 and stale[recent].sum() > 0.8


def test_a_new_factor_earns_its_weight_and_noise_earns_none():
    shocks, noise = np.exp(0.5 * np.random.default_rng(7).standard_normal((2, 150, 97)))

    def factor(name, values):
        value = lambda evidence: values[:, (evidence.now[:, 0] / MONTH).round().astype(int)].T  # noqa: E731
        return nowcast.Factor(name, (name,), 0.5, value)

    factors = [*nowcast.FACTORS, factor("shock", shocks), factor("noise", noise)]
    log = simulated(WORLDS["steady"] * shocks[:, :96])
    weights = nowcast.Nowcast(log, MONTH, 60 * MONTH, factors=factors).weights()["weight"]
    assert (weights["shock"], weights["noise"]) == approx((1, 0), abs=0.13)


def test_a_model_that_is_clearly_behind_is_not_published():
    def turncoat(evidence):
        """It knows each asset's true rate until the backtest, and then says the opposite."""
        return frailties(1).T ** np.where(evidence.now < 60 * MONTH, 1, -1)

    factors = [nowcast.Factor("turncoat", ("turncoat",), 1, turncoat)]
    cast = nowcast.Nowcast(simulated(WORLDS["steady"]), MONTH, 60 * MONTH, factors=factors)
    assert (cast.rule.trust, str(cast)) == (0, SMOOTHED)
    rows = cast.test.forecasts
    late = rows[rows["origin"] >= 66 * MONTH]
    assert late[OURS].equals(late[SMOOTHED])
    # The score is still that of all that was published, mistakes included.
    assert cast.test.log_loss_lead(OURS, SMOOTHED)[0] < 0
    assert "**worse**" in " ".join(against_counting(cast, Words()))


@pytest.mark.slow
def test_among_like_assets_none_is_named():
    casts = [nowcast.Nowcast(simulated(np.full((40, 48), 0.2), seed), MONTH) for seed in range(20)]
    assert sum(nowcast.riskiest(cast.table(), cast.test) is not None for cast in casts) <= 1
    cast = nowcast.Nowcast(simulated(WORLDS["steady"]), MONTH)
    position = cast.log.assets.index.get_loc(nowcast.riskiest(cast.table(), cast.test))
    assert stats.percentileofscore(frailties(1)[:, 0], frailties(1)[position, 0]) > 95


def test_a_ranking_that_failed_its_test_names_no_asset():
    cast = nowcast.Nowcast(simulated(WORLDS["steady"]), MONTH)
    rows = cast.test.registered.forecasts
    shuffled = rows.assign(**{OURS: np.random.default_rng(1).permutation(rows[OURS])})
    assert nowcast.riskiest(cast.table(), nowcast.Backtest(shuffled)) is None


@pytest.mark.parametrize(("days", "origin"), [(3, 2000 * DAY), (200, 2000.4 * DAY)])
def test_nothing_after_an_origin_changes_its_forecast(days, origin):
    made = network.network(2)
    storm = pd.DataFrame(
        {"asset": "A new one", "time": np.linspace(origin + 1, made.log.span, 500)}
    )
    later = made.log.events.query("time > @origin")[::2].assign(
        asset=lambda t: t["asset"].values[::-1]
    )
    events = pd.concat([made.log.events.query("time <= @origin"), storm, later]).sort_values("time")
    assets, x = (pd.concat([t[:1].set_axis(["A new one"]), t]) for t in (made.log.assets, made.x))
    other = replace(made.log, events=events, assets=assets, unlisted=("A new one",))
    degrees = made.weather.values["temperature"].copy()
    degrees[:, 2000:] = -10
    frost = replace(made.weather, values={"temperature": degrees})

    def until_then(log, x, weather):
        daily = nowcast.Daily.of(log, weather, climate.Terms())
        cast = nowcast.Nowcast(log, days * DAY, origin - 600 * DAY, x, daily)
        rows = cast.test.registered.forecasts.query("origin <= @origin + 1")
        assert rows["origin"].max() == approx(origin)
        windows = cast.totals.windows[: origin + 1].drop(columns="actual")
        return np.r_[rows[OURS], rows[SMOOTHED], windows.to_numpy().ravel()]

    assert until_then(made.log, made.x, made.weather) == approx(
        until_then(other, x, frost), rel=1e-5
    )


def test_the_smoothed_count_by_hand():
    log = simulated(WORLDS["steady"][:20, :24])
    evidence = Evidence(nowcast.Forecaster(log), nowcast.PLAIN, np.array([log.span]), MONTH)
    probability, expected = SmoothedCount(evidence, np.ravel).forecast(Setting(2, 12, 3, 0.5))
    age = 24 - log.events["time"] / MONTH
    level = ((0.5 ** (age / 2)).sum() + 0.5) / 20 / (2 / np.log(2) * (1 - 0.5**12))
    own = (0.5 ** (age / 12)).groupby(log.events["asset"]).sum().reindex(log.assets.index).fillna(0)
    want = level * (3 + own) / (3 + (own.sum() + 0.5) / 20)
    assert expected == approx(want.to_numpy())
    assert probability == approx(stats.nbinom.sf(0, 2, 2 / (2 + want)))


def test_the_weights_against_statsmodels():
    """With a dispersion of 1, the chance is the logistic function of ln h."""
    rng = np.random.default_rng(3)
    ln_ahead, ln_factors = rng.normal(-1, 0.5, 3000), rng.standard_normal((3000, 2))
    failures = rng.poisson(np.exp(ln_ahead + ln_factors @ [0.8, 0.1]))
    flat = Weights(np.zeros(4), np.array([100, 100, 100, 1e-6]), np.zeros(2))
    ours = flat.learn(Lessons(np.zeros(3000), ln_ahead, ln_factors, failures, np.ones(3000)))
    terms = sm.add_constant(ln_factors)
    theirs = sm.GLM(failures > 0, terms, sm.families.Binomial(), offset=ln_ahead).fit()
    assert np.r_[ours.params[:3], ours.se[:3]] == approx(np.r_[theirs.params, theirs.bse], abs=1e-4)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 4), st.booleans()), min_size=1))
def test_the_auc_within_windows_counts_pairs(entries):
    rows = pd.DataFrame(sorted(entries), columns=["origin", COUNT, "happened"])
    pairs = rows[rows["happened"]].merge(rows[~rows["happened"]], on="origin")
    want = (np.sign(pairs["count_x"] - pairs["count_y"]) / 2 + 0.5).mean()
    assert nowcast.Backtest(rows).auc_within(COUNT) == approx(want, nan_ok=True)


@pytest.mark.parametrize("tails", ["gamma", "rare storms"])
def test_a_band_is_widened_until_it_holds(tails):
    rng, expected = np.random.default_rng(4), np.full(4000, 50.0)
    factor = (
        rng.gamma(10, 0.1, 4000) if tails == "gamma" else rng.choice([1, 0.6], 4000, p=[0.85, 0.15])
    )
    actual = rng.poisson(expected * factor)
    variance = hindsight.error_variance(expected, actual)
    lower, upper = hindsight.band(expected, variance)
    assert 0.95 <= np.mean((lower <= actual) & (actual <= upper)) < 0.975
    assert variance == approx(0.1, rel=0.25) or tails != "gamma"


@pytest.mark.parametrize(("months", "words"), [(9, "has not seen"), (18, "only once"), (24, "")])
def test_a_short_log_has_not_learnt_the_season(months, words):
    said = unseen_season(simulated(WORLDS["steady"][:, :months]), 7 * DAY)
    assert words in said and bool(said) == bool(words)


def test_each_factor_can_be_left_out():
    log = simulated(WORLDS["steady"][:40])
    tags = {tag for factor in nowcast.FACTORS for tag in factor.tags}
    assert nowcast.Nowcast(log, MONTH, leave_out=tags).weights().empty
    weights = nowcast.Nowcast(log, MONTH, leave_out=["fading"]).weights()
    assert weights.loc["its whole record", "prior"] == 1
    with pytest.raises(InputError, match="no factor 'burst'"):
        nowcast.Nowcast(log, MONTH, leave_out=["burst"])


# The best of an independent smoothed count, logistic model and boosting, or else of version 0.2.
BEST = {
    "belgian-lines-30-days": 0.1340,
    "dutch-signals-30-days": 0.4448,
    "dutch-switches-200-hours": 0.2041,
    "dutch-switches-30-days": 0.4258,
    "dutch-switches-a-day": 0.04153,
    "dutch-trains-7-days": 0.4643,
    "kitchener-mains-a-year": 0.02393,
    "new-york-lifts-a-month": 0.5928,
}


@pytest.mark.parametrize("name", BEST)
@pytest.mark.slow
def test_the_scoreboard(external, name):
    cast = public_logs.run(ROOT / "benchmarks" / "logs" / f"{name}.yaml", external / "data")
    loss = public_logs.scored(cast).scores()["log_loss"][OURS]
    assert loss < 1.01 * BEST[name] and 0.9 < cast.totals.ratio < 1.1
    documented = (ROOT / "docs" / "scoreboard.md").read_text(encoding="utf-8")
    row = next(line for line in documented.splitlines() if line.startswith(f"| {name} "))
    assert float(row.split("|")[3]) == approx(loss, rel=1e-3)
