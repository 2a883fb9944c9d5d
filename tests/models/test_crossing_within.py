"""Each asset against itself, the placebo, and the rules that give or withhold advice."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from statsmodels.discrete.conditional_models import ConditionalPoisson

from benchmarks import truths
from raillcc import inputs
from raillcc.models import crossing
from raillcc.models.crossing import paper
from raillcc.models.crossing.advice import agree, finding
from raillcc.models.crossing.within import Effect, WithinFit
from raillcc.records.event_log import DAY, MONTH, YEAR, Gap
from raillcc.stats.conditional import fit_conditional
from raillcc.synthetic import crossings


def test_many_shuffled_rows_give_the_ratio_of_two_counts():
    """With equal time before and after in every group, the likelihood is one binomial."""
    rng = np.random.default_rng(1)
    row = rng.permutation(30_000)  # several blocks of rows, and a part of one
    group, after = row // 30, row % 2
    events = rng.poisson(rng.gamma(2, 0.1, 1000)[group] * 0.5**after)
    fit = fit_conditional(group, events, np.ones(len(row)), pd.DataFrame({"after": after}))
    assert np.exp(fit.coef["after"]) == approx(events[after == 1].sum() / events[after == 0].sum())

    share = events[after == 1].sum() / events.sum()
    scores = np.bincount(group, events * (after - share))
    information = events.sum() * share * (1 - share)
    assert fit.cov.iloc[0, 0] * fit.df / (fit.df + 1) == approx(scores @ scores / information**2)


@pytest.mark.filterwarnings("ignore:Dropped .* groups")
def test_against_statsmodels():
    rng = np.random.default_rng(1)
    group, exposure = rng.integers(0, 60, 600), rng.uniform(0.5, 2, 600)
    frailty = rng.gamma(2, 0.5, 60)[group]
    x = pd.DataFrame({"a": frailty + rng.standard_normal(600), "b": rng.integers(0, 2, 600)})
    events = rng.poisson(frailty * exposure * np.exp(x @ [0.3, -0.5]))
    ours = fit_conditional(group, events, exposure, x)
    theirs = ConditionalPoisson(events, x, groups=group, offset=np.log(exposure)).fit(
        method="newton"
    )
    assert list(ours.coef) == approx(list(theirs.params), abs=1e-6)

    # A dummy for each group gives the same slopes, and has clustered errors.
    kept = np.bincount(group, events)[group] > 0
    terms = x.join(pd.get_dummies(group, dtype=float))[kept].loc[:, lambda t: t.any()]
    glm = sm.GLM(events[kept], terms, sm.families.Poisson(), exposure=exposure[kept])
    cov = glm.fit(
        cov_type="cluster", cov_kwds={"groups": group[kept], "use_correction": False}
    ).cov_params()
    assert ours.cov.to_numpy() * ours.df / (ours.df + 1) == approx(
        cov.iloc[:2, :2].to_numpy(), rel=1e-5
    )


def one_asset(work, faults, **changes):
    kinds = ["preventive"] * len(work) + ["corrective"] * len(faults)
    events = pd.DataFrame({"asset": "X0001", "time": np.r_[work, faults], "kind": kinds})
    return replace(crossings.worked_log(1, n=1), events=events.sort_values("time"), **changes)


@given(
    st.lists(st.integers(0, 119), max_size=12),
    st.lists(st.integers(0, 119), min_size=1, max_size=12),
    st.randoms(use_true_random=False),
)
def test_the_order_within_a_month_means_nothing(work, faults, random):
    def rows():
        times = ([(m + random.uniform(0.01, 0.99)) * MONTH for m in own] for own in (work, faults))
        return crossing.comparison_rows(one_asset(*times, resolution=MONTH), MONTH)

    found, counts = rows(), np.bincount(work, minlength=121)
    pd.testing.assert_frame_equal(found, rows())
    assert list(found["faults"]) == list(np.bincount(faults, minlength=120))
    want = np.c_[np.r_[0, counts[:119]], counts[:120], counts[1:]]
    assert found[["recent", "same", "coming"]].to_numpy().tolist() == want.tolist()


def test_rows_do_not_depend_on_the_faults_and_skip_gaps():
    gaps = (Gap(6 * YEAR, 8 * YEAR),)
    first, second = (
        crossing.comparison_rows(one_asset([3 * YEAR], faults, gaps=gaps), YEAR)
        for faults in ([2.5 * YEAR, 3.1 * YEAR], [9 * YEAR])
    )
    assert first.drop(columns="faults").equals(second.drop(columns="faults"))
    assert [
        first["years"].sum(),
        *(first["years"] @ first[["done", "recent", "coming"]]),
    ] == approx([8, 5, 1, 1])
    assert first.query("faults > 0")[["coming", "recent"]].to_numpy().tolist() == [[1, 0], [0, 1]]


def test_work_and_a_fault_on_one_day_have_no_order():
    rows = crossing.comparison_rows(one_asset([400.5 * DAY], [400.5 * DAY], resolution=DAY), YEAR)
    assert rows.query("faults > 0")[["done", "same", "coming"]].to_numpy().tolist() == [[0, 1, 0]]


@pytest.mark.parametrize("name", truths.FLEETS)
@pytest.mark.slow
def test_useless_or_harmful_work_is_not_said_to_help(name):
    """`make bench ONLY=truths` has the shares, over many more runs."""
    runs = [(1.0, seed) for seed in range(5)] + [(1.5, 0)]
    found = [finding(crossing.fit_within(truths.fleet(name, *run, n=600))) for run in runs]
    assert "helps" not in found


@pytest.mark.parametrize(
    ("name", "said", "has_amount"),
    list(
        zip(
            truths.FLEETS,
            [*["helps"] * 5, None, "fails the placebo"],
            [True, *[False] * 6],
            strict=True,
        )
    ),
)
@pytest.mark.slow
def test_work_that_halves_the_faults(name, said, has_amount):
    log = truths.fleet(name, 0.5, 2)
    verdict = crossing.judge(log)
    assert verdict.supports_an_amount == has_amount and said in (verdict.finding, None)
    if said == "helps" and verdict.within.form:
        assert (
            verdict.within.effect.limits()["lower"] < 0.5 < verdict.within.effect.limits()["upper"]
        )
    if has_amount:
        amount = truths.best_amount(crossing.fit_for_costs(log, None, verdict).hazards())
        assert amount == approx(truths.best_amount(crossings.true_hazards()), abs=0.21)


def test_faults_that_call_for_preventive_work_fail_the_placebo():
    log = crossings.worked_log(1, effect=1)
    follow_ups = log.events.query("kind == 'corrective'")[::2].assign(kind="preventive")
    follow_ups["time"] += 20 * DAY
    events = pd.concat([log.events, follow_ups]).query("time < @log.span").sort_values("time")
    verdict = crossing.judge(replace(log, events=events))
    assert verdict.within.planned.limits()["upper"] < 1 and verdict.finding == "fails the placebo"


@pytest.mark.slow
def test_a_fading_effect_is_found_and_priced():
    log = crossings.worked_log(4, 0.2, n=4000, fade=2)
    verdict = crossing.judge(log)
    assert verdict.within.form.fade == 2 and verdict.supports_an_amount
    ours = crossing.fit_for_costs(log, None, verdict).hazards().activities(10, 2)
    assert ours == approx(crossings.true_hazards(0.2, fade=2).activities(10, 2), rel=0.12)


def test_without_advice_only_todays_mix_is_priced():
    log = crossings.worked_log(1, effect=1, shared=0)
    hazards = crossing.fit_for_costs(log, None, crossing.judge(log)).hazards()
    assert hazards.activities(10, 3)[1] == approx(hazards.activities(10)[1])
    counts = log.events["kind"].value_counts()[list(paper.KINDS)] / 2000
    assert hazards.activities(10).sum(axis=1) == approx(counts.to_numpy(), rel=0.02)


@pytest.mark.parametrize(
    ("effect", "adjusted", "placebo", "want"),
    [
        (-0.5, -0.5, 0.2, "helps"),
        (-0.5, -0.1, 0.0, "unclear"),
        (-0.1, -0.5, 0.0, "unclear"),
        (0.5, 0.5, 0.0, "goes with more faults"),
        (-0.5, -0.5, -0.3, "fails the placebo"),
        (-0.5, -0.5, 0.3, "fails the placebo"),
    ],
)
def test_the_finding(effect, adjusted, placebo, want):
    effects = (Effect(coef, 0.1) for coef in (effect, effect, adjusted, placebo))
    assert finding(WithinFit(None, YEAR, *effects, None, 0.1, None)) == want


def test_agreement_is_hausmans():
    within, se = Effect(0, 0.1), np.sqrt(0.1**2 - 0.06**2)
    assert agree(within, Effect(2.5 * se, 0.06)) and not agree(within, Effect(2.7 * se, 0.06))


@pytest.mark.parametrize(
    ("cheapest", "amount", "age", "words"),
    [
        ((0.5, 2), 0.5, 2, "Do about 0.5 times"),
        ((1.0, 2), 1.0, 2, "Keep preventive work"),
        ((0.5, 3), 0.5, None, "No renewal age"),
        ((0.0, 2), None, None, "no best amount"),
    ],
)
def test_the_best_mix(cheapest, amount, age, words):
    surface = pd.DataFrame(100.0, [0, 0.5, 1, 1.5], [1, 2, 3])
    surface.loc[cheapest] = 90
    *found, decision = crossing.best_mix(surface)
    assert found == [amount, age] and words in decision


def test_the_samples_own_counts_need_30_to_41_percent():
    cuts = [
        crossing.breakeven_cut_of_counts(336, 76, paper.prices(preventive_paths=paths))["estimate"]
        for paths in (paper.SPREADSHEET_PATHS, 1)
    ]
    assert cuts == approx([0.30, 0.41], abs=0.005)


def test_work_that_does_nothing(external):
    folder = external / "faults" / "preventive-does-nothing"
    tables = inputs.read_tables(maintenance=folder / "work.csv", assets=folder / "assets.csv")
    verdict = crossing.judge(inputs.build_log(*tables.values(), "2010-01-01", "2020-01-02"))
    assert (verdict.finding, verdict.results()["preventive_effect"]) == ("unclear", None)


def test_the_lifts_with_noise_for_their_work(external, tmp_path):
    rows = pd.read_csv(external / "data" / "lifts" / "monthly_availability.csv")
    kinds = {"preventive": "noise", "corrective": "Unscheduled Outages"}
    reading = inputs.Reading(columns={"asset": "Equipment Code", "time": "Month", "count": kinds})
    for seed in range(3):
        rows.assign(noise=np.random.default_rng(seed).poisson(1.6, len(rows))).to_csv(
            tmp_path / "m.csv"
        )
        log = inputs.build_log(
            inputs.read_tables(reading, maintenance=tmp_path / "m.csv")["maintenance"]
        )
        verdict = crossing.judge(log)
        assert verdict.finding != "helps" and verdict.within.effect.coef == approx(0, abs=0.02)
