"""Every public function, with every column and argument that its siblings take.

Each is either honoured, by giving what an equivalent plain table gives, or refused.
"""

import inspect

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from raillcc import InputError, stats

RNG = np.random.default_rng(1)
N = 240
LIVES = pd.DataFrame({"asset": np.arange(N) // 8, "load": RNG.normal(size=N)}).assign(
    stop=lambda t: (
        1 + 9 * RNG.weibull(2, N) * np.exp(0.3 * t["load"] + RNG.normal(0, 0.4, 30)[t["asset"]])
    ),
    event=RNG.random(N) < 0.8,
    count=RNG.integers(0, 4, N),
    kind=RNG.choice(["b", "a"], N),
)
EVENTS = pd.concat(
    [
        pd.DataFrame({"asset": RNG.integers(0, 9, 300) ** 2 // 9, "time": RNG.uniform(2, 10, 300)}),
        pd.DataFrame({"asset": range(8), "time": 10.0, "event": 0}),
    ],
    ignore_index=True,
).assign(event=lambda t: t["event"].fillna(1), count=2, kind="a")

ON_LIVES = {
    "fit_weibull": {"covariates": ["load"]},
    "fit_cox": {"covariates": ["load"]},
    "fit_frailty": {"covariates": ["load"], "group": "asset"},
    "fit_life": {},
}
ON_EVENTS = [
    *("fit_power_law", "fit_power_law_frailty", "fit_homogeneous"),
    *("mean_cumulative", "trend_tests", "bartlett_test"),
]
SCORES = ["auc", "brier_score", "calibration"]
ON_FITS = ["replacement_age"]  # takes no table, and has a file of its own
FEATURES = ["start", "gaps", "after", "weights", "text", "cluster", "small_sample"]
REFUSED = {
    "after": {"fit_cox", "fit_frailty", *ON_EVENTS},
    "weights": set(ON_EVENTS),
    "text": {"fit_life", *ON_EVENTS},
    "cluster": {"fit_frailty", *ON_EVENTS},
    "small_sample": {"fit_homogeneous", "trend_tests", "bartlett_test"},
}


def numbers(name, table, **options):
    result = getattr(stats, name)(table, **ON_LIVES.get(name, {}) | options)
    result = result.summary() if isinstance(result, stats.Fit) else result
    values = np.array(list(vars(result).values())) if name == "bartlett_test" else result.to_numpy()
    return np.nan_to_num(values.astype(float)).ravel().tolist()


def cases(feature, table, end):
    """A table and options that use the feature, and another pair that must give the same."""
    late = table.assign(start=0.9)
    match feature:
        case "start":
            middle = (0.9 + table[end]) / 2
            halves = [late.assign(**{end: middle, "event": 0}), late.assign(start=middle)]
            return (late, {}), (pd.concat(halves, ignore_index=True), {})
        case "gaps":
            first, gapped = table.assign(**{"start": 0.0, end: 0.2, "event": 0}), late
            split = [first.assign(**{end: 0.1}), first.assign(start=0.1), gapped]
            return (pd.concat([first, gapped]), {}), (pd.concat(split), {})
        case "after":
            inspected = table.assign(after=(table[end] / 2).where(table["event"] == 1))
            return (inspected, {}), None
        case "weights":
            return (table, {"weights": "count"}), (
                table.loc[table.index.repeat(table["count"])],
                {},
            )
        case "text":
            dummy = table.assign(b=table["kind"] == "b")
            return (table, {"covariates": ["kind"]}), (dummy, {"covariates": ["b"]})
    return (table, {feature: "asset" if feature == "cluster" else True}), None


def test_no_public_function_is_left_out():
    public = [name for name in stats.__all__ if inspect.isfunction(getattr(stats, name))]
    assert sorted(public) == sorted([*ON_LIVES, *ON_EVENTS, *SCORES, *ON_FITS])


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("name", [*ON_LIVES, *ON_EVENTS])
def test_honoured_or_refused(name, feature):
    plain, end = (LIVES, "stop") if name in ON_LIVES else (EVENTS, "time")
    (table, options), twin = cases(feature, plain, end)
    if name in REFUSED.get(feature, ()):
        if feature == "after":
            with pytest.raises(InputError, match="`after`"):
                numbers(name, table, **options)
        else:  # it offers no such option, and has no catch-all that would swallow it
            offered = inspect.signature(getattr(stats, name)).parameters
            assert not options.keys() & offered.keys()
            assert all(each.kind is not each.VAR_KEYWORD for each in offered.values())
        return
    found = numbers(name, table, **options)
    if twin:
        assert found == approx(numbers(name, twin[0], **twin[1]), rel=1e-6, abs=1e-9)
    # No event lies in the time left out, so these two have nothing that could change.
    if not (name in ("fit_cox", "mean_cumulative") and feature in ("start", "gaps")):
        assert found != approx(numbers(name, plain), rel=1e-4)


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize(
    ("forecast", "happened", "cause"),
    [
        ([0.1, np.nan], [0, 1], "'forecast': nan"),
        ([0.1, 0.2], [0, 3], "3 is not 0 or 1"),
        ([0.1, 0.2], [np.nan, 1], "'happened': nan"),
        ([0.1], [0, 1], "one outcome for each"),
        ([], [], "at least one"),
    ],
)
def test_scores_refuse_what_is_no_forecast_or_outcome(name, forecast, happened, cause):
    with pytest.raises(InputError, match=cause):
        getattr(stats, name)(np.array(forecast), np.array(happened))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: stats.fit_life(LIVES, ["load"]), "threshold is True or False"),
        (lambda: stats.fit_life(LIVES, threshold=True, cluster="asset"), "cannot have clustered"),
        (lambda: stats.fit_power_law(EVENTS, "asset"), "robust is True or False"),
        (lambda: stats.fit_weibull(LIVES.assign(count=0.5), weights="count"), "not a frequency"),
        (lambda: stats.fit_weibull(LIVES.assign(after=0.5)), "row has no event"),
        (lambda: stats.fit_weibull(LIVES.assign(stop=np.inf)), "inf is not finite"),
        (lambda: stats.fit_weibull(LIVES, ["load"]).survival(5), "needs a value for 'load'"),
        (
            lambda: stats.fit_weibull(LIVES, ["kind"]).survival(5, {"kind": "c"}),
            "saw no kind of 'c'",
        ),
        (lambda: stats.fit_life(LIVES).survival(5, {"load": 1}), "no covariate 'load'"),
        (lambda: stats.fit_life(LIVES).quantile(10), "A quantile is for a share"),
        (lambda: stats.mean_cumulative(EVENTS, level=95), "confidence level"),
        (lambda: stats.fit_homogeneous(EVENTS).limits(95), "confidence level"),
        (lambda: stats.brier_score(np.array([2.0]), np.array([1])), "not a probability"),
    ],
)
def test_a_misuse_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
