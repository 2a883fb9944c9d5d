"""Newton's method for a log likelihood: it converges, or it says what the data cannot identify."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from raillcc.errors import InputError, listing
from raillcc.stats.arrays import Array

_MAX_STEPS = 100
_LONGEST_STEP = 5.0  # in standardised units; a longer one overflows exp() to no purpose


class Point(NamedTuple):
    """A log likelihood with its gradient and its negative Hessian."""

    loglik: float
    score: Array
    information: Array


def maximise(
    evaluate: Callable[[Array], Point | None], guess: Array, names: Sequence[str]
) -> tuple[Array, Point]:
    """Climb from `guess`, and return the parameters at the maximum and the point there.

    Each step is information⁻¹ score, halved until the log likelihood does not fall. `evaluate`
    returns None outside the parameters' range. `names` are for saying what cannot be identified.
    """
    x = guess
    point = evaluate(guess)
    if point is None:
        raise InputError("The likelihood cannot be evaluated on these data.")
    _refuse_collinear(point.information, names)
    step = np.ones_like(x)
    for _ in range(_MAX_STEPS):
        curvature, axes = np.linalg.eigh(point.information)
        # Taking the size of each curvature keeps the step uphill where the surface is not concave.
        floor = 1e-15 * np.abs(curvature).max()
        step = axes @ (axes.T @ point.score / np.maximum(np.abs(curvature), floor))
        gain = step @ point.score
        length = np.abs(step).max()
        if gain < 1e-9 and length > 0.05:
            break  # a long step for no gain: the maximum lies at infinity
        if gain < 1e-13 and curvature[0] > 0:
            return x + step, point
        step *= min(1.0, _LONGEST_STEP / max(length, 1e-300))
        for _ in range(30):
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                trial = evaluate(x + step)
            if trial and _acceptable(trial, point):
                x, point = x + step, trial
                break
            step /= 2
        else:
            break
    cause = "There are too few events, or their times hardly differ."
    if set(names) - {"intercept", "shape", "frailty variance"}:
        cause = (
            "Either there are too few events, or a covariate separates the rows with events from "
            "those without."
        )
    raise InputError(
        f"These data cannot identify {_largest(step, names)}: the likelihood has no maximum. "
        + cause
    )


def _acceptable(trial: Point, point: Point) -> bool:
    rounding = 1e-11 * (1 + abs(point.loglik))
    return trial.loglik >= point.loglik - rounding and bool(np.isfinite(trial.information).all())


def _refuse_collinear(information: Array, names: Sequence[str]) -> None:
    curvature, axes = np.linalg.eigh(information)
    flattest = np.argmin(np.abs(curvature))
    if abs(curvature[flattest]) <= 1e-11 * np.abs(curvature).max():
        raise InputError(
            f"These data cannot identify {_largest(axes[:, flattest], names)}: "
            "one is a combination of the others, or does not vary. Leave one out."
        )


def _largest(direction: Array, names: Sequence[str]) -> str:
    """List the parameters that a direction mostly moves. The intercept only follows others."""
    size = np.abs(direction) * [1e-6 if name == "intercept" else 1 for name in names]
    return listing(repr(n) for n, s in zip(names, size, strict=True) if s >= 0.2 * size.max())
