"""Which of its factors a forecast uses."""

from dataclasses import dataclass

import numpy as np

from raillcc.errors import InputError
from raillcc.formatting import join


@dataclass(frozen=True)
class Variant:
    """A choice of the factors that a forecast uses.

    Parameters
    ----------
    half_life_months : float
        Evidence of an asset's frailty counts half as much after this long. By default it never
        fades.
    season : bool
        A factor for each twelfth of the year.
    covariates : bool
        The terms in `x`.
    weekday : bool
        A factor for each day of the week.
    weather : bool
        The terms of a `Daily`.
    bursts : bool
        A factor for the time since the asset's own last failure.
    network : bool
        A factor for the whole fleet's failures in the last few days.
    age : bool
        A power law in age. Without it, an asset's rate is level.
    frailty : bool
        Each asset's own record. Without it, assets of one age and kind have one rate.

    Examples
    --------
    >>> str(Variant(half_life_months=24, season=True))
    'frailty with 24-month half-life and season'
    """

    half_life_months: float = np.inf
    season: bool = False
    covariates: bool = False
    weekday: bool = False
    weather: bool = False
    bursts: bool = False
    network: bool = False
    age: bool = True
    frailty: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.half_life_months, bool) or not self.half_life_months > 0:
            raise InputError(
                "`half_life_months` must be a number above 0, or infinite for no fading, not "
                f"{self.half_life_months}."
            )

    @property
    def has_days(self) -> bool:
        """Whether any of the day's conditions is switched on."""
        return self.weekday or self.weather or self.network or self.season

    def __str__(self) -> str:
        fading = self.half_life_months < np.inf
        parts = [f"{self.half_life_months:g}-month half-life"] if fading else []
        parts += [name for name in OPTIONAL if getattr(self, name)]
        parts += [] if self.age else ["no ageing"]
        head = "frailty" if self.frailty else "one rate"
        return f"{head} with {join(parts)}" if parts else f"plain {head}"


OPTIONAL = ("covariates", "weekday", "weather", "bursts", "network", "season")
PLAIN = Variant()


def require_data(variant: Variant, has_x: bool, has_weather: bool) -> None:
    """Refuse a variant that names a factor for which no data were given."""
    if variant.covariates and not has_x:
        raise InputError("A variant with `covariates` needs `x`. Give it, or switch them off.")
    if variant.weather and not has_weather:
        raise InputError("A variant with `weather` needs `weather`. Give it, or switch it off.")
