"""The nowcast and the plan misread no argument or label, and share nothing that can be changed."""

import copy
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from raillcc import InputError, inputs
from raillcc.models import climate, discounting, hindsight, nowcast, plan
from raillcc.models.covariates import numeric_columns
from raillcc.models.nowcast import paper
from raillcc.records.event_log import YEAR
from raillcc.stats.design import Term, levels_of, structure_of
from raillcc.synthetic import network, switches

LOG, X = switches.ageing_fleet(1, 200)
SHUFFLED = X.sample(frac=1, random_state=1)
WITH_X = nowcast.Variant(covariates=True)
MODEL = nowcast.Forecaster(LOG, x=X)
FORECAST = MODEL.table(YEAR, WITH_X)
FLEET = plan.Fleet(LOG, X)
PRICES = plan.Prices(300_000, 2e6 * LOG.assets["size"].to_numpy(), 0.04)
SAVINGS = FLEET.outlook.savings(PRICES, 3)
YEARS = plan.choose(SAVINGS, PRICES.renewal, 1e7, gap=1).year
REPAIRS = np.array([10.0, 30, 200])
SIZES = LOG.assets["size"]
SURE = (1, 1)


def planner(**changes):
    usual = {"x": X, "failure_cost": 300_000, "renewal_cost": 2e6, "discount_rate": 0.04}
    return plan.Planner(LOG, **usual | changes)


def with_register(folder, columns, covariates):
    """The log read back from files, with these columns in its register; and its terms."""
    start = pd.Timestamp("2010")
    times, installed = (
        (start + pd.to_timedelta(minutes, "min")).dt.round("s")
        for minutes in (LOG.events["time"], LOG.assets["installed"])
    )
    LOG.events.assign(time=times).to_csv(folder / "failures.csv", index=False)
    pd.DataFrame({"installed": installed} | columns).to_csv(folder / "assets.csv")
    tables = inputs.read_tables(failures=folder / "failures.csv", assets=folder / "assets.csv")
    log = inputs.build_log(tables["failures"], tables["assets"], "2010-01-01", "2026-01-01")
    return log, inputs.build_terms(log, tables["assets"], covariates)


@pytest.mark.parametrize("title", ["ln speed", "track: speed", "ln track: speed"])
def test_a_number_whose_title_looks_like_a_label(tmp_path, title):
    values = np.log(LOG.assets["traffic"]).round(3) - 16
    results = {}
    for name in (title, "speed"):
        log, x = with_register(tmp_path, {name: values}, [name])
        assert structure_of(x) == {name: Term(name)}
        model = nowcast.Forecaster(log, x=x)
        results[name] = [
            nowcast.effects(model, WITH_X).loc[("covariates", name), "ratio"],
            *model.reasons(YEAR, WITH_X)[name],
            *plan.Fleet(log, x, renewed_as={name: "-0.5"}).outlook.new_rate,
        ]
    assert results[title] == approx(results["speed"])


def test_logarithms_and_levels_of_such_titles(tmp_path):
    kind = np.where(np.arange(200) % 3, "iron: cast", "steel")
    load = LOG.assets["traffic"].round().mask(np.arange(200) % 10 == 0)
    columns = {"pipe: kind": kind, "pipe: load": load}
    log, x = with_register(tmp_path, columns, ["pipe: kind", "ln pipe: load"])
    assert structure_of(x) == {
        "pipe: kind: steel": Term("pipe: kind", "steel"),
        "ln pipe: load": Term("pipe: load", None, True),
        "ln pipe: load: unknown": Term("pipe: load", "unknown", True),
    }
    model = nowcast.Forecaster(log, x=x.iloc[::-1])
    assert list(model.reasons(YEAR, WITH_X))[1:3] == ["pipe: kind", "ln pipe: load"]
    assert ("covariates", "twice the pipe: load") in nowcast.effects(model, WITH_X).index
    renewed_as = {"pipe: kind": "steel", "pipe: load": "8e6"}
    assert np.ptp(plan.Fleet(log, x, None, 1, renewed_as).outlook.new_rate) < 1e-12


def test_two_columns_with_one_prefix_are_not_levels_of_one_covariate():
    table = pd.DataFrame({"has: heater": [1, 0, 0, 1], "has: cover": [0, 1, 0, 1]})
    levels = levels_of(numeric_columns(table, list(table)))
    assert list(levels["has: heater: not 1"]) == [False, True, True, False]
    assert list(levels_of(table)["has: not heater or cover"]) == [False, False, True, False]


def test_a_plain_table_is_read_from_its_labels():
    plain = pd.DataFrame(columns=["load", "ln size", "ln size: unknown", "form: y"])
    assert list(structure_of(plain).values()) == [
        Term("load"),
        Term("size", None, True),
        Term("size", "unknown", True),
        Term("form", "y"),
    ]
    bare = pd.DataFrame(X.to_numpy(), X.index, X.columns)
    assert not bare.attrs
    found = nowcast.effects(nowcast.Forecaster(LOG, x=bare), WITH_X)
    assert_frame_equal(found, nowcast.effects(MODEL, WITH_X))


def test_a_column_that_is_added_later_is_read_from_its_label():
    x = numeric_columns(pd.DataFrame({"ln a": [1, 2]}), ["ln a"]).assign(**{"ln b": 1.0})
    assert structure_of(x) == {"ln a": Term("ln a"), "ln b": Term("b", None, True)}


def test_two_terms_cannot_share_a_label():
    table = pd.DataFrame({"form": ["x", "y"], "form: y": [3, 4]})
    with pytest.raises(InputError, match="both give a term called 'form: y'"):
        numeric_columns(table, list(table))


@pytest.mark.parametrize("name", ["age", "conditions", "level"])
def test_a_covariate_may_have_the_name_of_a_factor(name):
    reasons = nowcast.Nowcast(LOG, YEAR, x=X.set_axis([name], axis=1)).reasons()
    want = MODEL.reasons(YEAR, WITH_X)["ln traffic"]
    assert list(reasons[f"{name} (covariate)"]) == approx(list(want))


def test_covariates_are_matched_by_name():
    assert_frame_equal(nowcast.Forecaster(LOG, x=SHUFFLED).table(YEAR, WITH_X), FORECAST)
    assert plan.Fleet(LOG, SHUFFLED).outlook.rate == approx(FLEET.outlook.rate)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (X[1:], "`x` must be indexed by the assets' names, and lacks S001"),
        (X.set_axis(range(1, len(X) + 1)), "`x` must be indexed by the assets' names"),
        (pd.concat([X, X[:1]]), "`x` must list each asset once, and repeats S001"),
        (X.drop("S002").reindex(X.index), "`x` needs a finite 'ln traffic' for 'S002'"),
        (X.assign(kind="iron"), "`x` must hold only numbers: see 'kind'"),
    ],
    ids=["one lacking", "other names", "one twice", "a blank", "text"],
)
@pytest.mark.parametrize(
    "use",
    [
        lambda x: nowcast.Nowcast(LOG, YEAR, x=x),
        lambda x: nowcast.backtest(LOG, 8 * YEAR, LOG.span, YEAR, [WITH_X], x),
        lambda x: nowcast.select(LOG, 8 * YEAR, YEAR, x),
        lambda x: plan.backtest(LOG, x, SIZES, 8 * YEAR, 0.05),
        lambda x: planner(x=x),
    ],
    ids=["Nowcast", "nowcast.backtest", "select", "plan.backtest", "Planner"],
)
def test_faulty_covariates_do_not_pass_for_a_thin_log(use, x, message):
    with pytest.raises(InputError, match=message):
        use(x)


def other_weather():
    other = network.network(1, 10, 1)
    return nowcast.Daily.of(other.log, other.weather, climate.Terms())


def priorities(repairs=REPAIRS, trains=4):
    return nowcast.priorities(FORECAST, repairs, trains, 60)


LONGER = replace(PRICES, renewal=np.ones(201))
REVERSED = replace(PRICES, renewal=SIZES[::-1])
REFUSED = {
    "`weather` has the stations of 10": lambda: nowcast.Nowcast(LOG, YEAR, weather=other_weather()),
    "`weather` needs `weather`": lambda: MODEL.table(YEAR, nowcast.Variant(weather=True)),
    "`covariates` needs `x`": lambda: nowcast.backtest(LOG, YEAR, 3 * YEAR, YEAR, [WITH_X]),
    "`half_life_months` must be a number": lambda: nowcast.Variant(True),
    "`minutes` must .* not -5": lambda: nowcast.Nowcast(LOG, -5),
    "`minutes` must .* not -1": lambda: MODEL.table(-1),
    "`minutes` must .* not 0": lambda: nowcast.Nowcast(LOG, YEAR).table(0),
    "`begin` must be above 0": lambda: nowcast.backtest(LOG, 0, YEAR, YEAR),
    "`trains_per_hour` must be a Series": lambda: priorities(trains=SIZES.to_numpy()),
    "`trains_per_hour` .* lacks S001": lambda: priorities(trains=SIZES[1:]),
    "`repair_minutes` needs": lambda: priorities(repairs=[10, np.nan]),
    "`shared` is a variance": lambda: nowcast.downtime_outcomes(FORECAST, REPAIRS, 1, shared=-1),
    "`wait_range` must be a low and then a high": lambda: nowcast.delay_study(
        priorities(), FORECAST, REPAIRS, 60, SURE, (2, 0.5), 8, 1
    ),
    "`reset` must be from 0 to 1": lambda: plan.Fleet(LOG, X, reset=50),
    "`share` must be from 0 to 1": lambda: plan.backtest(LOG, X, SIZES, 8 * YEAR, 5),
    "`sizes` must be a number": lambda: plan.backtest(LOG, X, SIZES * np.nan, 8 * YEAR, 0.05),
    "`discount_rate` must be above 0": lambda: plan.Prices(1, 1, -0.01),
    "`renewal_cost` .* lacks S001": lambda: planner(renewal_cost=SIZES[1:]),
    "'trafic' is not a covariate": lambda: planner(renewed_as={"trafic": "1"}),
    "`chosen` must be true or false": lambda: FLEET.variance(YEARS, 1),
    "`priority` must have a row": lambda: plan.by_rule([1, 2], SAVINGS, PRICES.renewal, 1e7),
    "`costs` must have the index": lambda: plan.by_rule(SIZES, SAVINGS, SIZES[::-1], 1e7),
    "`costs` must have a row": lambda: plan.choose(SAVINGS, np.ones(1), 1e7),
    "`savings` must have a row": lambda: plan.Plan(YEARS[:5], 0).each(SAVINGS),
    "`prices.renewal` .* not 201": lambda: plan.first_year_gain(FLEET.outlook, LONGER, YEARS),
    "`year` .* not 5": lambda: plan.breakeven_rate_factor(FLEET.outlook, PRICES, YEARS[:5], 3),
    "`prices.renewal` must have the index": lambda: plan.draw(
        FLEET, REVERSED, YEARS, 3, 0, SURE, 2, 1
    ),
    "`price_range` must be a low": lambda: plan.stress(FLEET, PRICES, YEARS, 3, 0, (2, 1), SURE),
    "`actual` must have the index": lambda: hindsight.error_variance(SIZES, SIZES[::-1]),
    "`variance` must have the index": lambda: hindsight.band(SIZES, SIZES[::-1]),
    "lacks variance": lambda: hindsight.TrackRecord.of(
        pd.DataFrame({"expected": [1], "actual": 1})
    ),
    "`years` must be a whole number": lambda: discounting.factors(0.04, 2.5),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_be_misread_is_refused(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()


def test_the_order_of_rows_does_not_matter():
    test = nowcast.backtest(LOG, 8 * YEAR, LOG.span, YEAR)
    shuffled = nowcast.Backtest(test.forecasts.sample(frac=1, random_state=1))
    assert_frame_equal(shuffled.scores(), test.scores())
    cast = nowcast.Nowcast(LOG, YEAR)
    assert nowcast.riskiest(cast.table().sort_index(), cast.test) == cast.table().index[0]


def test_an_asset_that_the_register_lacks_needs_no_price():
    own = plan.Planner(replace(LOG, unlisted=("S001",)), X, 300_000, 2e6 * SIZES[1:], 0.04)
    assert own.prices(own.fleet()).renewal == approx(PRICES.renewal[1:])


def test_one_price_for_all_is_taken_by_a_mask():
    assert len(PRICES.only(YEARS > 0).failure) == np.count_nonzero(YEARS)


def test_a_later_change_to_an_argument_does_not_reach_a_model():
    x = X.copy()
    renewed_as = {"traffic": "8e6"}
    model = nowcast.Forecaster(LOG, x=x)
    own = planner(x=x, renewed_as=renewed_as)
    x.iloc[:100] = 0
    renewed_as["traffic"] = "1"
    assert_frame_equal(model.table(YEAR, WITH_X), FORECAST)
    want = planner(renewed_as={"traffic": "8e6"}).fleet().outlook.new_rate
    assert own.fleet().outlook.new_rate == approx(want)


def test_a_change_to_a_planners_fleet_does_not_reach_the_next():
    own = planner()
    before = copy.deepcopy(own.fleet().outlook)
    uncorrected, corrected = own.uncorrected(), own.fleet()
    uncorrected.assets["age"] += 10
    corrected.assets["failures_so_far"] = 0
    after = own.fleet().outlook
    assert [*after.age, *after.rate] == approx([*before.age, *before.rate])


def test_shared_arrays_are_read_only():
    origins = np.array([LOG.span])
    evidence = nowcast.Evidence(MODEL, nowcast.PLAIN, origins, YEAR)
    shared = [evidence.count, evidence.ahead, evidence.failures(6), evidence.expected(6)]
    for values in [*shared, evidence.exposure(6), FLEET.outlook.rate, paper.LAST_FAILURE]:
        with pytest.raises(ValueError, match="read-only"):
            values += 1
    assert origins.flags.writeable


@pytest.mark.parametrize(
    "code",
    [
        "from raillcc.legacy.nowcast import select as old\n"
        "from raillcc.models.nowcast import select\n"
        "assert select is old",
        "import sys\n"
        "from raillcc.models import nowcast, plan\n"
        "assert 'raillcc.legacy' not in sys.modules and not hasattr(plan, 'select')\n"
        "assert nowcast.choose.__module__ == 'raillcc.legacy.nowcast'\n"
        "assert plan.drawn_savings.__module__ == 'raillcc.legacy.plan'",
    ],
    ids=["legacy first", "models first"],
)
@pytest.mark.slow
def test_old_names_are_where_they_were_released(code):
    subprocess.run([sys.executable, "-c", code], check=True)
