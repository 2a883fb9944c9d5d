"""The ways in which preventive work may act on the hazard of faults."""

from typing import NamedTuple

import numpy as np

from raillcc.errors import InputError
from raillcc.stats.arrays import Array

WORK, MORE = "after work", "further work"
FADES = (0.25, 0.5, 1, 2, 4, 8)  # years in which an effect may fall to 1/e
STEPS = np.array([0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 8])  # years after work at which rows are cut
CLEAR_GAIN = 6.63  # twice the log likelihood that a richer form must gain: chi-squared's 1 % point


class Form(NamedTuple):
    """The way in which preventive work multiplies the corrective hazard.

    After n ≥ 1 activities, of which the latest was s years ago, the factor is

        exp(β exp(-s / fade) + δ g(n))

    Either the effect fades, or further activities add to it. The default does neither.

    Parameters
    ----------
    fade : float
        The years in which the logarithm of the effect falls to 1/e.
    further : {"", "log", "linear"}
        g(n) is 0, ln n, or n - 1.
    """

    fade: float = np.inf
    further: str = ""

    def __str__(self) -> str:
        if self.fade < np.inf:
            return f"fades to about a third in {12 * self.fade:g} months"
        return "changes with each further activity" if self.further else "lasts"

    def terms(self, done: Array, since: Array) -> dict[str, Array]:
        """Return the covariates of β and of any δ, for activities `done` and years `since`."""
        if self.further not in ("", "log", "linear"):
            raise InputError(f"`further` is 'log', 'linear' or '', not {self.further!r}.")
        terms = {WORK: (done > 0) * np.exp(-since / self.fade)}
        if self.further:
            count = np.maximum(done, 1)
            terms[MORE] = np.log(count) if self.further == "log" else count - 1
        return terms


LASTING = Form()
OTHER_FORMS = (*map(Form, FADES), Form(further="log"), Form(further="linear"))
