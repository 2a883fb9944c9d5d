"""Marking a student's answer, without giving the right one away."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

_UNITS = (24, 60, 365, 1000, 1440, 1e6)  # by which hours, days, thousands and the like differ


class Key(NamedTuple):
    """The right `answer`, its relative `tolerance`, and a hint for each common wrong one."""

    answer: float
    tolerance: float = 0.005
    mistakes: Mapping[float, str] = {}


def mark(answer: Any, key: Key) -> str:
    """Return the verdict, in Markdown."""
    if answer is None or answer is ...:
        return "*Not answered yet.*"
    try:
        given = float(np.asarray(answer).item())
    except (TypeError, ValueError):
        given = math.nan
    if not math.isfinite(given):
        return "**Not yet:** the answer should be one number."

    def matches(value: float) -> bool:
        return math.isclose(given, value, rel_tol=key.tolerance) or _rounds_to(value, given)

    if matches(key.answer):
        return "**Correct.**"
    for wrong, hint in key.mistakes.items():
        if matches(wrong):
            return f"**Not yet:** {hint}"
    if matches(100 * key.answer) or matches(key.answer / 100):
        return "**Nearly:** that is out by a factor of 100. Is it a percentage, or a fraction?"
    if any(matches(key.answer * unit) or matches(key.answer / unit) for unit in _UNITS):
        return "**Nearly:** that looks right, but in another unit than the one asked for."
    if matches(-key.answer):
        return "**Nearly:** check the sign."
    return f"**Not yet:** {given:.4g} is too {'high' if given > key.answer else 'low'}."


def _rounds_to(value: float, given: float) -> bool:
    """Whether `given` is the value to two significant digits or more."""
    return any(float(f"{value:.{digits}g}") == given for digits in range(2, 7))
