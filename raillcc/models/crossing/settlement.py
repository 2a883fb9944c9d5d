"""Ballast settling under a wearing crossing, by the law and rules of Ait-Ali et al. (2024)."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from raillcc.errors import InputError
from raillcc.models.crossing.track import Track
from raillcc.stats.arrays import Array

NEW_DIP, WORN_DIP = 0.006, 0.024  # radians
WORN_MGT = 50.0  # million gross tonnes
SETTLING = 1.33e-8 / 10_000  # metres for each pascal over the threshold, and each axle
THRESHOLD = 120e3  # pascals
LONGEST_STEP = 2.5  # MGT
DEEPEST_STEP = 1e-4  # metres
DISPLACEMENT_LIMIT = 3e-3  # metres
_MOST_RESETS = 100
_DEEPEST_SETTLEMENT = 0.05  # metres
_OUR_CONSTANTS = (
    *("bearing_area", "speed", "unsprung_mass", "spacing", "damping_ratio"),
    *("support_stiffness", "track_mass", "bending_stiffness", "sleeper_mass"),
)


@dataclass(frozen=True)
class Cycle:
    """The life of a new crossing on new ballast, until the crossing is worn out.

    Parameters
    ----------
    history : DataFrame
        The paper's four quantities by MGT: `impact_kn`, `pressure_kpa`, `displacement_mm` and
        `void_mm`.
    profiles : DataFrame
        The settlement in mm at each of those steps, by metres from the crossing.
    resets : list of float
        The MGT at which the ballast reached its limit.
    """

    history: pd.DataFrame
    profiles: pd.DataFrame
    resets: list[float]

    @property
    def first_reset(self) -> float | None:
        """The MGT at the first reset, or None if the ballast outlasts the crossing."""
        return self.resets[0] if self.resets else None

    def repeated(self, interval: float, total: float = 100) -> pd.DataFrame:
        """Return the history if crossing and ballast are both restored at a fixed interval.

        The model has no memory of earlier cycles, so each is the same as the first.

        Parameters
        ----------
        interval : float
            The MGT between restorations.
        total : float
            The MGT to cover.

        Returns
        -------
        DataFrame
            The columns of `history`, by MGT.
        """
        last = np.searchsorted(self.history.index, interval, side="left")
        one = self.history.iloc[: last + 1]
        whole = pd.concat(
            one.set_axis(one.index + start) for start in np.arange(0, total, interval)
        )
        return whole[whole.index <= total]


class _Response(NamedTuple):
    """The paper's four quantities, at one step."""

    impact_kn: float
    pressure_kpa: float
    displacement_mm: float
    void_mm: float


class _Passage:
    """A bogie at each place along the panel, solved together, warm-started from the last step.

    The panel is symmetric about the crossing, so half the places, mirrored, stand for all.
    """

    def __init__(self, track: Track) -> None:
        self.track = track
        self.middle = track.sleepers // 2
        wheel = track.wheel_load * np.eye(track.sleepers)
        bogies = wheel + np.roll(wheel, -track.bogie_sleepers, axis=1)
        places = np.arange(1, self.middle + track.bogie_sleepers // 2 + 1)
        # Row 0 has no train, and the last row has the leading wheel landing on the crossing.
        self.loads = np.vstack([0 * wheel[0], bogies[places], bogies[self.middle]])
        self.down = track.deflect(self.loads, np.zeros(track.sleepers))
        self.stiffness = 2 * track.support_stiffness

    def respond(self, dip: float, settlement: Array) -> tuple[Array, _Response]:
        """Return each sleeper's peak pressure in Pa, and the four quantities."""
        track, middle = self.track, self.middle
        self.down[:-1] = track.deflect(self.loads[:-1], settlement, self.down[:-1])
        # Voids make the track softer, which softens the impact: find the stiffness that it meets.
        for _ in range(20):
            impact = track.impact(dip, self.stiffness)
            landing = self.loads[-1:] + impact * (np.arange(track.sleepers) == middle)
            self.down[-1:] = track.deflect(landing, settlement, self.down[-1:])
            before = self.stiffness
            self.stiffness = impact / (self.down[-1, middle] - self.down[middle, middle])
            if abs(self.stiffness / before - 1) < 1e-3:
                break
        pressure = track.reactions(self.down, settlement).max(axis=0) / track.bearing_area
        displacement = (self.down[:, middle] - self.down[0, middle]).max()
        void = (settlement - self.down[0]).max(initial=0)
        response = _Response(impact / 1e3, pressure.max() / 1e3, 1e3 * displacement, 1e3 * void)
        return np.maximum(pressure, pressure[::-1]), response


def wear_out(track: Track, refinement: float = 1, until_reset: bool = False) -> Cycle:
    """Step through 50 MGT, resetting the ballast whenever a sleeper moves 3 mm under a train.

    The crossing's dip deepens in proportion to the traffic. Each axle settles the ballast under a
    sleeper by SETTLING × max(pressure - THRESHOLD, 0).

    Parameters
    ----------
    track : Track
        The panel and the vehicle.
    refinement : float
        What every limit on the step is divided by.
    until_reset : bool
        Stop at the first reset.

    Returns
    -------
    Cycle

    Examples
    --------
    >>> round(wear_out(Track(), until_reset=True).first_reset)
    35
    """
    passage = _Passage(track)
    settling_per_mgt = SETTLING * 1e9 / track.axle_load
    # Besides the paper's two limits: a step may not settle a sleeper past what unloads it.
    stable_step = track.bearing_area / (settling_per_mgt * track.support_stiffness)
    limit_mm = 1e3 * DISPLACEMENT_LIMIT

    mgt = 0.0
    settlement = np.zeros(track.sleepers)
    profiles = []
    responses: list[_Response] = []
    steps: list[float] = []
    resets: list[float] = []
    while True:
        dip = NEW_DIP + (WORN_DIP - NEW_DIP) * mgt / WORN_MGT
        pressure, response = passage.respond(dip, settlement)
        is_at_limit = response.displacement_mm >= limit_mm
        if is_at_limit and (not settlement.any() or len(resets) >= _MOST_RESETS):
            raise InputError(
                "The ballast reaches its limit almost as soon as it is reset. Raise "
                "`bearing_area_m2`, or lower `train_speed_kmh`."
            )
        # A panel that sinks evenly opens no void, so the paper's limit would never stop it.
        if settlement.max() > _DEEPEST_SETTLEMENT:
            raise InputError(
                f"The whole panel sinks by more than {1e3 * _DEEPEST_SETTLEMENT:.0f} mm, which is "
                "beyond this model. Raise `bearing_area_m2`, or lower `train_speed_kmh`."
            )
        if is_at_limit:  # step back to where the limit was crossed
            previous = responses[-1]
            rise = response.displacement_mm - previous.displacement_mm
            share = (limit_mm - previous.displacement_mm) / rise
            mgt = steps[-1] + share * (mgt - steps[-1])
            pairs = zip(previous, response, strict=True)
            response = _Response(*(old + share * (new - old) for old, new in pairs))
            resets.append(mgt)
        steps.append(mgt)
        responses.append(response)
        profiles.append(1e3 * settlement)
        if mgt >= WORN_MGT or (until_reset and resets):
            break
        if resets and resets[-1] == mgt and settlement.any():
            settlement = np.zeros(track.sleepers)
            continue
        rate = settling_per_mgt * np.maximum(pressure - THRESHOLD, 0)
        step = min(LONGEST_STEP, stable_step, DEEPEST_STEP / max(rate.max(), 1e-12)) / refinement
        step = min(step, WORN_MGT - mgt)
        mgt = mgt + step
        settlement = settlement + rate * step
    index = pd.Index(steps, name="mgt")
    metres = (np.arange(track.sleepers) - track.sleepers // 2) * track.spacing
    return Cycle(pd.DataFrame(responses, index), pd.DataFrame(profiles, index, metres), resets)


def first_resets(track: Track, change: float = 0.1) -> pd.DataFrame:
    """Return the MGT at the first reset, with each of our constants moved in turn.

    Parameters
    ----------
    track : Track
        The central values.
    change : float
        The fraction by which each constant is lowered, and raised.

    Returns
    -------
    DataFrame
        `lower` and `upper`, by constant. A value is NaN if the ballast outlasts the crossing, or
        if the track is then beyond the model.
    """

    def first(name: str, factor: float) -> float:
        with suppress(InputError):
            moved = replace(track, **{name: getattr(track, name) * factor})
            return wear_out(moved, until_reset=True).first_reset or np.nan
        return np.nan

    rows = [[first(name, 1 - change), first(name, 1 + change)] for name in _OUR_CONSTANTS]
    names = pd.Index([name.replace("_", " ") for name in _OUR_CONSTANTS], name="constant")
    return pd.DataFrame(rows, names, ["lower", "upper"])


def calibrate(track: Track, first_reset: float = 35.0) -> float:
    """Return the bearing area at which the ballast is first reset after a given traffic.

    Parameters
    ----------
    track : Track
        The other constants.
    first_reset : float
        The MGT to match. The default is the paper's.

    Returns
    -------
    float
        In m². It is sought from 0.4 to 0.8.
    """

    def miss(area: float) -> float:
        cycle = wear_out(replace(track, bearing_area=area), until_reset=True)
        return (cycle.first_reset or 2 * WORN_MGT) - first_reset

    return float(brentq(miss, 0.4, 0.8, xtol=1e-4))
