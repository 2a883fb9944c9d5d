"""The chance of at least one failure, when the hazard over the horizon is gamma distributed.

If that gamma has the mean h and the squared coefficient of variation φ, the number of failures is
negative binomial, and the chance that there is any is

    P = 1 - (1 + φ h)^(-1/φ)
"""

from typing import Any

import numpy as np
from scipy.special import gammaincinv

from raillcc.stats.arrays import Array
from raillcc.uncertainty import LIMITS


def chance(hazard: Array, dispersion: Array | float) -> Array:
    """Return P, from the mean `hazard` h and the `dispersion` φ."""
    return -np.expm1(-np.log1p(dispersion * hazard) / dispersion)


def hazard_for(probability: Any, dispersion: Any) -> Any:
    """Return the mean hazard h that gives this `probability` P at the `dispersion` φ."""
    ln_survival = np.log1p(-np.minimum(probability, 1 - 1e-12))
    return np.expm1(-dispersion * ln_survival) / dispersion


def gamma_limits(hazard: Array, dispersion: Array, probability: Array) -> tuple[Array, Array]:
    """Return 95 % limits for the chance of a failure, if its hazard is gamma.

    That gamma has the mean `hazard`, and the squared CV `dispersion`.
    """
    shape = 1 / dispersion
    scale = hazard * dispersion
    lower, upper = (-np.expm1(-scale * gammaincinv(shape, q)) for q in LIMITS)
    # Near 0 or 1 the mean of so skewed a quantity can lie outside its central 95 %.
    return np.minimum(lower, probability), np.maximum(upper, probability)
