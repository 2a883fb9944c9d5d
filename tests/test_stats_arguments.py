"""Estimators, studies and charts leave their arguments alone, and misread none of them."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from raillcc import InputError, stats
from raillcc import report as show
from raillcc.stats.arrays import commonest_first
from raillcc.uncertainty import Study, between, normal

RNG = np.random.default_rng(1)
SITE = np.arange(200) // 10
LIVES = pd.DataFrame(
    {
        "site": SITE,
        "load": RNG.normal(size=200),
        "units": RNG.integers(1, 4, 200).astype(float),
        "stop": 10 * RNG.weibull(2, 200) / np.sqrt(RNG.gamma(1, 1, 20))[SITE],
        "event": 1.0,
    }
)
EVENTS = LIVES.rename(columns={"site": "asset", "stop": "time"})
FITS = {
    "fit_weibull": (LIVES, {"covariates": ["load"], "weights": "units"}),
    "fit_cox": (LIVES, {"covariates": ["load"], "weights": "units"}),
    "fit_frailty": (LIVES, {"group": "site"}),
    "fit_life": (LIVES, {"threshold": True}),
    "fit_power_law": (EVENTS, {}),
    "fit_power_law_frailty": (EVENTS, {}),
    "mean_cumulative": (EVENTS, {}),
}


@pytest.fixture
def ax():
    yield show.chart()
    plt.close("all")


@pytest.mark.parametrize("name", FITS)
def test_small_sample_is_true_or_false(name):
    table, options = FITS[name]
    with pytest.raises(InputError, match="small_sample is True or False, not 'no'"):
        getattr(stats, name)(table, **options, small_sample="no")


@pytest.mark.parametrize("name", FITS)
def test_a_fit_leaves_its_table_alone(name):
    table, options = FITS[name]
    given = table.copy()
    getattr(stats, name)(given, **options, small_sample=True)
    pd.testing.assert_frame_equal(given, table)


def test_a_threshold_of_one_year_is_not_taken_for_true():
    with pytest.raises(InputError, match="threshold is True, to estimate one, or False, not 1"):
        stats.fit_life(LIVES, threshold=1.0)


def test_a_cox_fit_does_not_follow_later_edits_to_its_table():
    rows = LIVES.copy()
    fit = stats.fit_cox(rows, ["load"], cluster="site", weights="units")
    before = fit.survival(5, {"load": 0})
    rows.loc[:, "units"] = 50.0
    pd.testing.assert_frame_equal(fit.survival(5, {"load": 0}), before)


def test_editing_the_coefficients_does_not_change_the_fit():
    fit = stats.fit_weibull(LIVES, ["load"])
    before = fit.params.copy()
    coef = fit.coef
    coef.iloc[:] = 0
    pd.testing.assert_series_equal(fit.params, before)


def test_scores_pair_series_by_their_index():
    forecast = pd.Series({"a": 1.0, "b": 0.0})
    assert stats.brier_score(forecast, pd.Series({"b": 0, "a": 1})) == 0


def test_bins_are_whole():
    with pytest.raises(InputError, match="bins is a whole number"):
        stats.calibration([0.1, 0.9], [0, 1], bins=2.5)


def test_a_reversed_range_is_not_taken_for_certainty():
    with pytest.raises(InputError, match="'Cost' needs `low` up to `high`"):
        between("Cost", 1.3, 0.8)


def test_a_covariance_is_matched_to_its_estimates_by_name():
    mean = pd.Series({"a": 0.0, "b": 0.0})
    cov = pd.DataFrame(np.diag([100.0, 1.0]), ["b", "a"], ["b", "a"])
    one_sd_up = np.full((1, 2), 0.8413447)
    assert normal("Fit", mean, cov).draw(one_sd_up)[0] == approx([1, 10], rel=1e-5)
    with pytest.raises(InputError, match="for each name in `mean`"):
        normal("Fit", mean.rename({"a": "c"}), cov)


@pytest.mark.parametrize(
    ("cov", "message"),
    [
        ([[1, 0.9], [0, 1]], "symmetric"),
        ([[1, 2], [2, 1]], "positive semi-definite"),
        ([1, 1], "2 by 2"),
        ([[1, 0], [0, -1]], "variances of zero or more"),
    ],
)
def test_what_is_no_covariance_is_refused(cov, message):
    with pytest.raises(InputError, match=message):
        normal("Fit", [0, 0], cov)


def test_an_input_does_not_follow_later_edits_to_its_mean():
    mean = np.array([1.0, 2.0])
    item = normal("Fit", mean, np.eye(2))
    mean[:] = 0
    assert list(item.centre) == [1, 2]


def study_of(model):
    return Study(model, {"x": between("X", 0.5, 2), "y": between("Y", 0.9, 1.1)}, 256, 1)


def test_editing_the_outcomes_does_not_change_the_study():
    study = study_of(lambda x, y: {"cost": x * y})
    before = study.intervals()
    outcomes, central = study.outcomes, study.central
    outcomes["cost"] /= 1e6
    central["cost"] = 0
    pd.testing.assert_frame_equal(study.intervals(), before)


def test_a_model_may_write_to_its_arguments():
    def in_place(x, y):
        x *= 2
        return {"cost": x * y}

    expected = study_of(lambda x, y: {"cost": 2 * x * y}).drivers("cost")
    pd.testing.assert_frame_equal(study_of(in_place).drivers("cost"), expected)


@pytest.mark.parametrize("method", ["intervals", "lowest", "drivers"])
def test_an_unknown_outcome_is_named(method):
    with pytest.raises(InputError, match=r"no outcome 'Cost'\. Did you mean 'cost'"):
        getattr(study_of(lambda x, y: {"cost": x * y}), method)("Cost")


def test_weibull_paper_draws_a_frailty_fit_for_a_unit_at_random(ax):
    fit = stats.fit_frailty(LIVES, "site")
    observed = pd.DataFrame({"survival": [0.2, 0.9, 0.5]}, [20, 3, 9])
    show.probability_plot(ax, fit, observed)
    (ages, heights), (dots, _) = (line.get_data() for line in ax.get_lines())
    assert fit.theta > 0.3
    assert np.exp(-np.exp(heights)) == approx(fit.survival(ages)["survival"].to_numpy())
    assert list(dots) == [3, 9, 20]


def test_a_track_record_matches_places_to_windows_by_label(ax):
    windows = pd.DataFrame({"expected": 2, "lower": 0, "upper": 9, "actual": [1, 3]}, ["a", "b"])
    show.track_record(ax, windows, pd.Series({"b": 2021, "a": 2020}))
    assert ax.get_lines()[-1].get_xydata().tolist() == [[2020, 1], [2021, 3]]


def test_pooling_keeps_a_column_that_is_called_the_rest(ax):
    table = pd.DataFrame({"the rest": [10], "a": 3, "b": 2, "c": 1})
    show.stacked_bars(ax, table, most=3)
    assert sum(bar.get_height() for bar in ax.patches) == 16


def test_ties_among_the_commonest_do_not_follow_the_order_of_the_rows():
    values = pd.Series(["point", 7, "blade", "heater", "heater"])
    for rows in (values, values[::-1]):
        assert list(commonest_first(rows).index) == ["heater", 7, "blade", "point"]


def test_a_cost_map_takes_its_grid_in_any_order(ax):
    costs = pd.DataFrame(np.arange(1.0, 10).reshape(3, 3), [2, 0, 1], [30, 10, 20])
    show.cost_map(ax, costs, "Cost", known=(20, 0, 1))
    assert (ax.get_xlim(), ax.get_ylim()) == ((10, 30), (0, 2))


@pytest.mark.parametrize("style", [{"drawstyle": "steps-pre"}, {"ds": "steps-post"}])
def test_a_band_steps_with_its_line(ax, style):
    show.band(ax, [0, 1], [1, 2], [0, 1], [2, 3], **style)
    moves = np.diff(ax.collections[0].get_paths()[0].vertices, axis=0)
    assert (moves == 0).any(axis=1).all()


def test_charts_refuse_what_they_cannot_draw(ax):
    with pytest.raises(InputError, match="positions in `names`, from 0 to 1"):
        show.winner_map(ax, pd.DataFrame([[0, -1], [1, 0]]), ["ballast", "slab"])
    with pytest.raises(InputError, match="neither 'cause' nor 'action'"):
        show.pair_map(LIVES, "cause", "action")
    with pytest.raises(InputError, match="percent is 'x', 'y' or 'xy', not True"):
        show.chart(percent=True)
    with pytest.raises(InputError, match="which is 'x', 'y' or 'xy', not 'both'"):
        show.as_percent(ax, "both")
