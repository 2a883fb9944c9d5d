"""The shared frailty, against known truths, direct integration and plain simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from raillcc.models import crossing
from raillcc.models.crossing import paper
from raillcc.records.event_log import YEAR, Gap
from raillcc.synthetic import crossings


@pytest.mark.parametrize(
    ("effect", "theta", "fade"), [(0.5, 1, np.inf), (1, 1, np.inf), (0.5, 0, np.inf), (0.2, 1, 2)]
)
def test_a_known_effect_is_found(effect, theta, fade):
    fit = crossing.fit_joint(crossings.worked_log(4, effect, theta, n=4000, fade=fade))
    assert fit.effect["lower"] < effect < fit.effect["upper"] < 1.6 * fit.effect["lower"]
    assert (fit.theta, fit.form.fade) == (approx(theta, abs=0.1), fade)


def test_the_likelihood_is_the_integral_over_the_frailty():
    log = crossings.worked_log(1, n=40)
    fit, rows = crossing.fit_joint(log), crossing.work_rows(log)
    total = pd.DataFrame({"hazard": 0.0, "events": 0, "logs": 0.0}, rows.index)
    for kind in paper.KINDS:
        b, shape = fit.params[kind], np.exp(fit.params[kind, "ln_shape"])
        level = np.exp(b["intercept"] + b.get("after work", 0) * (rows["done"] > 0))
        total["hazard"] += level * (rows["stop"] ** shape - rows["start"] ** shape)
        total["events"] += rows[kind]
        total["logs"] += rows[kind] * np.log(level * shape * rows["stop"] ** (shape - 1))
    law = stats.gamma(1 / fit.theta, scale=fit.theta)
    each = [
        logs + np.log(law.expect(lambda z, h=h, n=n: z**n * np.exp(-z * h)))
        for h, n, logs in total.groupby(rows["asset"]).sum().to_numpy()
    ]
    assert fit.loglik == approx(sum(each), rel=1e-5)


def test_rows_count_only_earlier_work_and_skip_gaps():
    log = crossings.worked_log(1, n=2)
    events = {"asset": "X0001", "time": np.array([1, 1, 5]) * YEAR}
    events["kind"] = ["preventive", "corrective", "corrective"]
    rows = crossing.work_rows(
        replace(log, events=pd.DataFrame(events), gaps=(Gap(2 * YEAR, 4 * YEAR),))
    )
    assert rows.query("corrective > 0")[["stop", "done"]].to_numpy().tolist() == [[1, 0], [5, 1]]
    assert (rows["stop"] - rows["start"]).sum() == approx(16)


@pytest.mark.parametrize("fade", [np.inf, 1])
def test_expected_activities_match_a_simulated_fleet(fade):
    events = crossings.worked_log(2, 0.3, n=150_000, fade=fade).events
    counted = pd.crosstab(events["kind"], events["time"] // YEAR).loc[list(paper.KINDS)] / 150_000
    assert crossings.true_hazards(0.3, fade=fade).activities(10) == approx(
        counted.to_numpy(), rel=0.04
    )


def test_further_work_is_averaged_over_crossings_by_their_frailty():
    true = crossings.true_hazards(1.0)
    hazards = replace(true, corrective=true.corrective + np.r_[0, 0, -0.3, -0.3, 0])
    hazards = replace(hazards, form=true.form._replace(further="linear"))
    work = 2 * true.cumulative("preventive", [7.5])[0]
    want = stats.gamma(1).expect(lambda z: z * np.exp(z * work * np.expm1(-0.3)))
    assert hazards.activities(8, 2)[1, -1] / true.activities(8, 2)[1, -1] == approx(want)


def test_selection_on_defects_hides_the_benefit():
    found = [crossing.fit_joint(crossings.worked_log(1, defects=d)).effect for d in (0.25, 0.5)]
    assert 0.5 < found[0]["lower"] < 1 < found[1]["lower"]


def test_the_break_even_cut_breaks_even():
    work, prices = replace(paper.hazards(), held_after=5).activities(11), paper.prices()
    cut = crossing.breakeven_cut(work, prices, 0.04)
    without = work * np.array([[0], [1 / (1 - cut)]])
    costs = [crossing.annuity_parts(own, prices, 0.04)["annuity"] for own in (work, without)]
    assert costs[0] == approx(costs[1])
