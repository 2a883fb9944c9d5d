"""The climate, crossing, renewal and RAMS models neither misread their arguments nor share them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal
from pytest import approx

from raillcc import InputError
from raillcc.models import climate, crossing, rams, renewal
from raillcc.models.climate import paper as climate_paper
from raillcc.models.crossing import paper as crossing_paper
from raillcc.models.crossing.forms import LASTING, Form
from raillcc.models.rams.costs import Factors
from raillcc.models.renewal import paper as renewal_paper
from raillcc.records.event_log import YEAR
from raillcc.synthetic import climate as synthetic
from raillcc.synthetic import crossings, track

WORK = crossings.worked_log(1, n=300)
WORK_X = pd.DataFrame({"curve": np.random.default_rng(0).random(300)}, WORK.assets.index)

LIVES = track.segments(1).assign(cost_per_km=2.6e6, watched_from=1999.0)
X = renewal.design(LIVES, ["welded"])

WEATHER = synthetic.weather(1, 1, 2 * YEAR)
FLEET = synthetic.fleet(WEATHER.stations, 2 * YEAR, size=50)
FAILURES = synthetic.failure_log(1, WEATHER, FLEET, scale=4)

DESIGNS = rams.build(rams.assumptions())


def network(x=X, life="mean"):
    model = renewal.LifeModel.of(renewal.fit_life(LIVES, x), renewal.sample_means(LIVES, x))
    return renewal.Network(LIVES, x, model, 0.04, life)


def unknown_cells():
    return replace(climate_paper.budget(), cells=climate_paper.cells().assign(model="Power law"))


def misspelt_points():
    return pd.DataFrame({"alternative": "", "curve": "MTBF", "x": [1, 2, 3, 4], "value": 0.5})


def misspelt_changes():
    return pd.DataFrame({"Alternative": ["slab"], "name": ["tracks"], "value": [1]})


REFUSED = {
    "`life`.*Did you mean 'scale'": lambda: renewal.marginal_cost(-0.3, 3, 50, 1, 1, 0.04, "Scale"),
    "`life`.*not 'median'": lambda: network(life="median"),
    "`delayed_entry` is True or False": lambda: renewal.backtest(LIVES, X, 5, None, 2),
    "`x` needs one row for each segment": lambda: renewal.backtest(LIVES, X[1:], 5),
    "`growth`.*no traffic": lambda: renewal.renewal_forecast(
        network(X[["welded"]]), 5, 0.02, 100, 1
    ),
    "`growth` is 0.03": lambda: renewal.due_within(network(X[["welded"]]), 5, 0.03),
    "`like`.*lacks concrete": lambda: renewal_paper.model(network().model),
    "`x` must be indexed .* lacks X0001": lambda: crossing.judge(WORK, WORK_X[1:]),
    "`features`.*repeats": lambda: crossing.build_panel(WORK, None, pd.concat([WORK_X] * 2)),
    "`traffic`.*no row for X0001": lambda: crossing.build_panel(
        WORK, pd.DataFrame({"asset": WORK.assets.index[1:], "time": 0.0, "traffic": 9e6})
    ),
    "`kind`.*Did you mean 'preventive'": lambda: crossing.judge(
        replace(WORK, events=WORK.events.replace("preventive", "Preventive"))
    ),
    "`counting`": lambda: crossing.fit_model(
        crossing.build_panel(WORK), "corrective", "preventive"
    ),
    "`further`": lambda: crossing.fit_joint(WORK, form=Form(further="Log")),
    "`fixed`.*'curve'": lambda: crossing.fit_joint(WORK, WORK_X, LASTING).hazards({"Curve": 1}),
    "`surface`.*factor 1": lambda: crossing.best_mix(pd.DataFrame(1.0, [0, 2, 4], [1, 2])),
    "`sleepers`.*odd": lambda: crossing.Track(sleepers=32),
    "`ev_60e` is True or False": lambda: crossing_paper.hazards(ev_60e="no"),
    "`snow_words` takes a list": lambda: climate.Rates(snow_words="snow"),
    "`cut`.*from 0 to 1": lambda: climate.Measure(1, 0, 30, []),
    "`model`.*Did you mean 'power law'": lambda: unknown_cells().lcc,
    "`years`.*1 to the budget's 30": lambda: climate_paper.budget().until(40),
    "`level` is 5": lambda: climate.fit_cells(FAILURES, 480, 60, 5),
    "`level` is 10": lambda: climate.homogeneous_group(FAILURES, 10),
    "`response`": lambda: climate.choose_model(pd.DataFrame(), "Linear"),
    "`weather` must be hourly": lambda: climate.daily(climate.daily(WEATHER)),
    "`coef`.*Did you mean 'heat'": lambda: synthetic.failure_log(1, WEATHER, FLEET, {"Heat": 1}),
    "`changes` needs one row": lambda: climate_paper.projected_uplift(
        climate.plain_changes([1, 2], 0, 0, 1, 3)[1:]
    ),
    "`safety`": lambda: rams.over_life(DESIGNS[0], 10, 200, 5, "Printed"),
    "`residual` is True or False": lambda: rams.Case(residual=0.5),
    "`sourced` is True or False": lambda: rams.assumptions(sourced="no"),
    "`changes`.*Did you mean 'alternative'": lambda: rams.assumptions(misspelt_changes()),
    "`points`.*Did you mean 'mtbf'": lambda: DESIGNS[0].calibrated(misspelt_points()),
    "`scales`.*Did you mean 'slab'": lambda: rams.totals(
        DESIGNS, rams.Case(), {"Slab": Factors(2)}
    ),
    "`designs`.*name of their own": lambda: rams.over_time([DESIGNS[0]] * 2, rams.Case()),
    "same years": lambda: rams.breakeven(pd.Series([1, 2]), pd.Series([2, 1], [1, 2])),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_be_misread_is_refused(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()


def test_covariates_of_crossings_are_matched_by_name():
    fits = [crossing.fit_joint(WORK, x, LASTING).params for x in (WORK_X, WORK_X[::-1])]
    assert_series_equal(*fits)
    assert_frame_equal(*(crossing.build_panel(WORK, None, x).x for x in (WORK_X, WORK_X[::-1])))


def test_fits_are_matched_by_kind():
    panel = crossing.build_panel(WORK)
    fits = {kind: crossing.fit_model(panel, kind)[0] for kind in crossing_paper.KINDS}
    swapped = crossing.fitted_hazards(panel, dict(reversed(fits.items())), 9, {})
    assert swapped.preventive == approx(crossing.fitted_hazards(panel, fits, 9, {}).preventive)
    with pytest.raises(InputError, match="`fixed`: 'curve'"):
        crossing.fitted_hazards(panel, fits, 9, {"curve": 1})


def test_the_bounds_of_a_cost_surface_do_not_depend_on_its_order():
    surface = pd.DataFrame(100.0, [1, 0, 0.5, 1.5], [1, 2, 3])
    surface.loc[0, 2] = 90
    assert crossing.best_mix(surface)[0] is None


def test_terms_of_segments_are_matched_by_label():
    plain, backwards = network(), network(X[::-1])
    assert backwards.costs() == approx(plain.costs())
    records = [renewal.renewals_by_year(LIVES, x, plain.model).windows for x in (X, X[::-1])]
    assert_frame_equal(*records)


def test_traffic_need_not_be_the_first_term():
    first, last = network(), network(X[["welded", renewal.TRAFFIC]])
    assert last.model.elasticity_se == approx(first.model.elasticity_se)
    assert last.at_means() == approx(first.at_means())
    studies = [each.study([1, 1], [1, 1], 512, 1).intervals() for each in (first, last)]
    assert_frame_equal(*studies, rtol=0.05)
    km = [renewal.renewal_forecast(each, 30, 0.1, 200, 1)["km"]["all"] for each in (first, last)]
    assert km[0] == approx(km[1], rel=0.05)


def test_only_four_groups_are_called_quarters():
    assert list(network().revenue(2).index) == ["group 1 of 2", "group 2 of 2", "all"]


def test_no_failure_drops_out_of_the_cost_shares():
    events, rates = FAILURES.events, climate.Rates()
    category, cells = pd.Series("ice", events.index), climate_paper.cells()
    with pytest.raises(InputError, match="`category` needs a value for each"):
        climate.cost_shares(events, category[1:], cells, rates)
    with pytest.raises(InputError, match="`cells` has no row"):
        climate.cost_shares(events, category, cells[cells["action"] != "Adjustment"], rates)


def test_changes_in_climate_may_come_in_any_order():
    changes = climate.plain_changes([1, 3], 0, 0, 1, 3)
    shuffled = changes.sort_index(level=1, ascending=[False], sort_remaining=False)
    plain, other = map(climate_paper.projected_uplift, (changes, shuffled))
    assert_frame_equal(other.gamma[plain.gamma.columns], plain.gamma)

    index = pd.MultiIndex.from_product([["high"], [2001, 2003, 2005]])
    projections = pd.DataFrame({"temperature": [0.0, 1.0, 4.0]}, index)
    observed = pd.Series({"temperature": 0.0})
    both = (projections, projections[::-1])
    assert_frame_equal(*(climate.projected_changes(p, observed, 2001, 1, 5)[0] for p in both))


def test_temperature_need_not_be_the_first_variable():
    weather = replace(WEATHER, values=dict(reversed(WEATHER.values.items())))
    fits, _ = climate.compare_models(climate.Exposure(FAILURES, weather, climate.Terms()), False)
    terms = fits["frost and heat"].coef
    assert "precipitation" in terms and "temperature" not in terms


def test_a_copy_of_the_base_design_is_not_its_rival():
    assert list(rams.flips(DESIGNS, replace(DESIGNS[0]), rams.Case()).index) == ["slab"]


def test_changing_a_result_changes_nothing_else():
    renewal_paper.model().slopes[renewal.TRAFFIC] = 0
    assert renewal_paper.model().elasticity == renewal_paper.ELASTICITY

    exposure = climate.Exposure(FAILURES, WEATHER, climate.Terms())
    exposure.covariate("temperature")[:] = 0
    assert exposure.means["temperature"].any()

    synthetic.failure_log(1, WEATHER, FLEET).assets["mine"] = 1
    assert "mine" not in FLEET.assets

    with pytest.raises(ValueError, match="read-only"):
        crossing.Track().beam[0, 0] = 0
