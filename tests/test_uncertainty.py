import numpy as np
import pytest
from pytest import approx
from scipy import stats

from raillcc.uncertainty import Input, Study, between, gamma, normal


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(a, b, c):
        return {"y": np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)}

    inputs = {n: Input(n, np.array(0.0), 1, lambda u: np.pi * (2 * u[:, 0] - 1)) for n in "abc"}
    drivers = Study(ishigami, inputs, 8192, 1).drivers("y").loc[["a", "b", "c"]]
    assert list(drivers["first_order"]) == approx([0.3139, 0.4424, 0], abs=0.02)
    assert list(drivers["total"]) == approx([0.5576, 0.4424, 0.2437], abs=0.02)


def test_parameters_fitted_together_are_drawn_together():
    year = 2020  # an intercept and a slope that are almost perfectly correlated
    cov = [[1 + year**2 * 1e-2, -year * 1e-2], [-year * 1e-2, 1e-2]]
    inputs = {"line": normal("Line", [5, 0], cov)}
    study = Study(lambda line: {"y": line[:, 0] + year * line[:, 1]}, inputs, 4096, 1)
    assert list(study.intervals().loc["y"]) == approx([5, 5 - 1.96, 5 + 1.96], abs=0.03)


@pytest.mark.parametrize(("asked", "drawn"), [(256, 256), (257, 512), (1000, 1024)])
def test_draws_are_rounded_up_to_a_balanced_number(asked, drawn):
    share = Input("share", np.array(0.5), 1, lambda u: u[:, 0])
    study = Study(lambda share: {"y": share}, {"share": share}, asked, 1)
    assert study.draws == drawn
    slices = np.sort(study.outcomes["y"] * drawn).astype(int)
    assert list(slices) == list(range(drawn))  # one draw in each equal slice


def test_the_probability_of_being_lowest():
    inputs = {"a": normal("a", 0, 1), "b": normal("b", 1, 1)}
    study = Study(lambda a, b: {"a": a, "b": b, "twin": a}, inputs, 4096, 1)
    share = stats.norm.cdf(2**-0.5)
    assert list(study.lowest()) == approx([share / 2, 1 - share, share / 2], abs=0.01)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (between("x", 0.5, 2), stats.triang(1 / 3, 0.5, 1.5)),
        (between("x", 1, 3), stats.triang(0, 1, 2)),
        (between("x", 0, 0.5), stats.triang(1, 0, 1)),
        (gamma("x", 3, 0.25), stats.gamma(4, scale=0.75)),
    ],
)
def test_distributions(ours, theirs):
    u = np.linspace(0.01, 0.99, 21)
    assert ours.draw(u[:, None]) == approx(theirs.ppf(u))


def test_no_doubt_gives_no_spread():
    study = Study(lambda x, y: {"z": x * y}, dict.fromkeys("xy", between("x", 1, 1)), 256, 1)
    assert list(study.intervals().loc["z"]) == [1, 1, 1]
    assert not study.drivers("z")["total"].any()
