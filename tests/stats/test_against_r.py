"""Answers from R that ship with the tests; tests/r/make_expected.R made them."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import ROOT

from raillcc import InputError, stats

ROWS = pd.read_csv(ROOT / "tests" / "r" / "rows.csv")
EXPECTED = json.loads((ROOT / "tests" / "r" / "expected.json").read_text())
NAMES = ["load", "wet"]
LIVES, SINGLE = pd.read_csv(ROOT / "tests" / "r" / "lives.csv"), EXPECTED["single"]
TERMS, AT = ["load", "sleeper"], {"load": 9, "sleeper": "wood"}


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_cox(ties):
    want, fit = EXPECTED["cox"][ties], stats.fit_cox(ROWS, NAMES, ties=ties)
    assert [*fit.coef, *fit.se, fit.loglik] == approx([*want["coef"], *want["se"], want["loglik"]])
    assert list(stats.fit_cox(ROWS, NAMES, "asset", ties).se) == approx(want["se_cluster"])
    assert list(fit.baseline) == approx(want["baseline"], rel=1e-5)
    assert list(fit.proportionality["statistic"]) == approx(want["zph"], rel=1e-5)


def test_weibull():
    want, fit = EXPECTED["survreg"], stats.fit_weibull(ROWS.drop(columns="start"), NAMES, "asset")
    assert [*fit.aft, *fit.aft_se, fit.shape] == approx(
        [*want["aft"], *want["se_cluster"], want["shape"]], rel=1e-5
    )


@given(st.floats(0.01, 0.99), st.sampled_from([0, 2020]), st.sampled_from([1e-3, 1, 1e6]))
def test_cox_is_unmoved_by_splitting_rows_or_rescaling(share, shift, factor):
    cut = ROWS["start"] + share * (ROWS["stop"] - ROWS["start"])
    split = pd.concat([ROWS.assign(stop=cut, event=0), ROWS.assign(start=cut)])
    fit = stats.fit_cox(split.assign(load=split["load"] * factor + shift), NAMES, "asset")
    want = EXPECTED["cox"]["efron"]
    assert [*fit.coef * [factor, 1], *fit.se * [factor, 1]] == approx(
        want["coef"] + want["se_cluster"]
    )


def test_cox_says_when_the_baseline_absorbs_a_shared_covariate():
    rng = np.random.default_rng(1)
    day = np.tile(np.arange(50), 8)
    rows = pd.DataFrame({"start": day, "stop": day + 1, "event": rng.random(400) < 0.2})
    rows = rows.assign(frost=rng.normal(size=50)[day], load=rng.normal(size=400))
    with pytest.raises(InputError, match="share their frost, so the Cox baseline absorbs"):
        stats.fit_cox(rows, ["load", "frost"])


def test_cox_refuses_a_covariate_that_separates():
    with pytest.raises(InputError, match="cannot identify 'safe'"):
        stats.fit_cox(
            ROWS.assign(safe=(ROWS["event"] == 0) & (ROWS.index % 2 == 0)), ["load", "safe"]
        )


def test_a_threshold_with_no_peak_is_flagged():
    rows = pd.DataFrame({"stop": 5 + np.random.default_rng(1).weibull(0.6, 200), "event": 1})
    fit = stats.fit_life(rows, threshold=True)
    assert (fit.on_boundary, fit.threshold) == (True, 0)


@pytest.mark.parametrize("case", ["exact", "inspected", "inspected_cluster"])
def test_weibull_with_weights_categories_and_inspections(case):
    rows = LIVES if case == "exact" else LIVES.assign(after=LIVES["passed"], stop=LIVES["found"])
    fit = stats.fit_weibull(rows, TERMS, "site" if "cluster" in case else None, "count")
    want = SINGLE[case]
    assert list(fit.coef.index) == ["intercept", "load", "sleeper: steel", "sleeper: wood"]
    assert [*fit.aft, *fit.aft_se, fit.shape, fit.loglik, *fit.quantile(0.1, AT)] == approx(
        [*want["aft"], *want["se"], want["shape"], want["loglik"], *want["b10"]], rel=1e-5
    )


def test_cox_with_weights_and_its_predictions():
    fit, want = stats.fit_cox(LIVES, TERMS, weights="count"), SINGLE["cox"]
    assert [*fit.coef, *fit.se, fit.loglik] == approx([*want["coef"], *want["se"], want["loglik"]])
    assert list(fit.survival(8, AT).iloc[0]) == approx(want["survival"], rel=1e-5)
    assert list(fit.quantile(0.5, AT)) == approx(want["median"])
    assert fit.survival([0, 99], AT)["survival"].tolist() == approx([1, np.nan], nan_ok=True)
    assert list(stats.fit_cox(LIVES, TERMS, "site", weights="count").se) == approx(
        want["se_cluster"]
    )


def test_one_step_is_near_the_jackknife_of_refits():
    options = {"cluster": "site", "weights": "count", "small_sample": True}
    weibull, cox = (fit(LIVES, TERMS, **options) for fit in (stats.fit_weibull, stats.fit_cox))
    assert list(weibull.aft_se) == approx(SINGLE["jackknife"]["weibull"], rel=0.07)
    assert list(cox.se) == approx(SINGLE["jackknife"]["cox"], rel=0.07)
    limits = cox.summary()
    assert list((limits["upper"] - limits["estimate"]) / limits["se"]) == approx([2.200985] * 3)
