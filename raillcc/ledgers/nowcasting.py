"""The claims of Thaduri (2020)."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import chdtrc

from raillcc.ledgers.claims import Claim
from raillcc.models.nowcast import paper
from raillcc.models.nowcast.paper import ESTIMATES, HORIZON, LAST_FAILURE, NOW, SCALE, SHAPE, TESTS
from raillcc.stats import trend
from raillcc.stats.weibull import log_limits

__all__ = ["TEST_NAMES", "claims"]

TEST_NAMES = {
    "mil_pooled": "MIL-Hdbk-189, pooled",
    "mil_ttt": "MIL-Hdbk-189, total time on test",
    "laplace_pooled": "Laplace, pooled",
    "laplace_ttt": "Laplace, total time on test",
    "anderson_darling": "Anderson-Darling",
    "bartlett": "Bartlett, equal shapes",
}
_P_VALUE: dict[str, Callable[[float, float], float]] = {
    "mil": trend.chi2_two_sided,
    "laplace": lambda statistic, _: trend.normal_two_sided(statistic),
    "anderson": lambda statistic, _: trend.anderson_darling_p(statistic),
    "bartlett": lambda statistic, df: float(chdtrc(df, statistic)),
}


def claims() -> list[Claim]:
    """Return the paper's claims, each with its printed value and ours.

    Returns
    -------
    list of Claim
        Table 1's tests and estimates, Table 2's probabilities, and then the statements in the text.
    """
    return [*_tests(), *_estimates(), *_table_2(), *_text()]


def _tests() -> Iterator[Claim]:
    """Yield each p-value in Table 1, recomputed from its printed statistic."""
    for test, (statistic, df, printed) in TESTS.iterrows():
        p_value = _P_VALUE[test.split("_")[0]]
        ours = p_value(statistic, df)
        rounding = abs(p_value(statistic + 0.005, df) - ours)
        note = "The tolerance allows for the statistic's two decimals." if rounding > 5e-4 else ""
        statement = f"p-value of {TEST_NAMES[test]}, from its statistic"
        tolerance = 5e-4 + rounding
        yield Claim(
            f"p-{test}", "Table 1", statement, printed, ours, tolerance, note, arithmetic=True
        )


def _estimates() -> Iterator[Claim]:
    """Yield the claims on Table 1's shape and scale, and on the log behind them."""
    for name, se_rounding, digit in (("shape", 5e-4, 5e-6), ("scale", 5e-4, 1.5)):
        estimate, se, *printed = ESTIMATES.loc[name]
        limits = log_limits(estimate, se)
        shifted = log_limits(estimate, se + se_rounding)
        for i, side in enumerate(("lower", "upper")):
            yield Claim(
                f"{name}-{side}",
                "Table 1",
                f"The {name}'s {side} 95 % limit",
                printed[i],
                limits[i],
                digit + abs(shifted[i] - limits[i]),
                "On the log scale, within the rounding of the estimate and its error.",
                arithmetic=True,
            )
    yield Claim(
        "failure-count",
        "Table 1",
        "Failures, as implied by the degrees of freedom",
        paper.N_FAILURES,
        ((LAST_FAILURE / SCALE) ** SHAPE).sum(),
        0.005,
        "Ours is the fitted count up to each last failure in Table 2. A maximum-likelihood fit "
        "returns its own count, so this shows where each watch was ended.",
    )
    yield Claim(
        "shape-se",
        "Table 1",
        "The shape's standard error",
        ESTIMATES.loc["shape", "se"],
        paper.refit(LAST_FAILURE).shape_se,
        5e-4,
        "Ours is from the observed information. The cause of the difference is unknown.",
    )
    whole = paper.refit(NOW)
    yield Claim(
        "shape-whole-window",
        "Section 4.2",
        "The shape over the stated window of 1,800,000 minutes",
        SHAPE,
        whole.shape,
        5e-7,
        "Table 1 leaves out the quiet time after each last failure. With it, the scale is "
        f"{whole.scale:,.0f} minutes.",
    )


def _table_2() -> Iterator[Claim]:
    """Yield the claims on Table 2's probabilities, and on how the paper reads them."""
    printed = paper.TABLE_2["probability"].to_numpy()
    ours = paper.failure_probability(LAST_FAILURE, NOW + HORIZON, SHAPE, SCALE)
    shape, scale = paper.fit_behind_table_2()
    fitted = paper.failure_probability(LAST_FAILURE, NOW + HORIZON, shape, scale)
    yield Claim(
        "table-2",
        "Table 2",
        "ID1's probability, from Table 1's estimates",
        printed[0],
        ours[0],
        5e-7,
        f"The 18 values are off by up to {np.abs(ours - printed).max():.4f}. The table seems to "
        "use another fit: see the next claim.",
    )
    worst = np.argmax(np.abs(fitted - printed))
    yield Claim(
        "table-2-refitted",
        "Table 2",
        "The worst-matched of all 18 probabilities, from a shape and scale fitted to them",
        printed[worst],
        fitted[worst],
        1e-6,
        f"Least squares gives shape {shape:.4f} and scale {scale:,.0f}. The tolerance is one unit "
        "in the last printed place.",
        calibrated=True,
    )
    yield Claim(
        "equation-7",
        "Eq. 7",
        "ID1's probability, by the equation as printed",
        printed[0],
        1 - np.e * (1 - ours[0]),
        5e-7,
        "A stray “1 −” inside the exponential makes it negative. Eq. 6 is right.",
    )
    yield Claim(
        "forward-probability",
        "Section 5",
        "ID18's probability of failing in the next 200 hours",
        printed[-1],
        float(paper.failure_probability(NOW, NOW + HORIZON, SHAPE, SCALE)),
        5e-7,
        "Table 2 is what its title says: the chance of failing from the last failure on. Section "
        "5 offers it for the next 200 hours, but it also counts the time since that failure, in "
        "which none occurred. Under the paper's model all 18 switches have our value.",
    )


def _text() -> Iterator[Claim]:
    """Yield the claims in the text, most of which need the confidential log."""
    yield Claim(
        "switch-count",
        "Section 4.2",
        "Switches in track section 414, as first stated",
        13,
        len(paper.TABLE_2),
        note="The same section later says 18, as do Table 2 and Bartlett's degrees of freedom.",
    )
    for id_, source, statement, value in (
        ("estimates", "Table 1", "The shape and the test statistics, from the log", SHAPE),
        ("restoration", "Section 4.1.3", "Share of failures restored within two hours", 0.9),
        ("pairs", "Section 4.1", "Snow with snow clearance is a leading cause and action", True),
    ):
        yield Claim(id_, source, statement, value, None, note="Needs the failure log.")
