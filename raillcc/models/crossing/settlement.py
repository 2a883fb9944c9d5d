"""Ballast settling under a wearing crossing, by the law and rules of Ait-Ali et al. (2024)."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from raillcc.errors import InputError
from raillcc.models.crossing.track import Track
from raillcc.stats.arrays import Array

NEW_DIP, WORN_DIP, WORN_MGT = 0.006, 0.024, 50.0  # radians, and million gross tonnes
SETTLING = 1.33e-8 / 10_000  # metres for each pascal over the threshold, and each axle
THRESHOLD = 120e3  # pascals
LONGEST_STEP, DEEPEST_STEP = 2.5, 1e-4  # MGT, and metres
DISPLACEMENT_LIMIT = 3e-3
_MOST_RESETS, _DEEPEST_SETTLEMENT = 100, 0.05  # a count, and metres
_OUR_CONSTANTS = (
    *("bearing_area", "speed", "unsprung_mass", "spacing", "damping_ratio"),
    *("support_stiffness", "track_mass", "bending_stiffness", "sleeper_mass"),
)


@dataclass(frozen=True)
class Cycle:
    """From a new crossing on new ballast until the crossing is worn out.

    `history` has the paper's four quantities by MGT, and `profiles` the settlement in millimetres
    at each of those steps. `resets` are the MGT at which the ballast reached its limit.
    """

    history: pd.DataFrame
    profiles: pd.DataFrame
    resets: list[float]

    @property
    def first_reset(self) -> float | None:
        return self.resets[0] if self.resets else None

    def repeated(self, interval: float, total: float = 100) -> pd.DataFrame:
        """The history if crossing and ballast are both restored every `interval` MGT.

        The model has no memory of earlier cycles, so each is the same as the first.
        """
        last = np.searchsorted(self.history.index, interval, side="left")
        one = self.history.iloc[: last + 1]
        whole = pd.concat(
            one.set_axis(one.index + start) for start in np.arange(0, total, interval)
        )
        return whole[whole.index <= total]


class _Passage:
    """A bogie at each place along the panel, solved together, warm-started from the last step.

    The panel is symmetric about the crossing, so half the places, mirrored, stand for all.
    """

    def __init__(self, track: Track) -> None:
        self.track, self.middle = track, track.sleepers // 2
        wheel = track.wheel_load * np.eye(track.sleepers)
        bogies = wheel + np.roll(wheel, -track.bogie_sleepers, axis=1)
        places = np.arange(1, self.middle + track.bogie_sleepers // 2 + 1)
        # Row 0 has no train, and the last row has the leading wheel landing on the crossing.
        self.loads = np.vstack([0 * wheel[0], bogies[places], bogies[self.middle]])
        self.down = track.deflect(self.loads, np.zeros(track.sleepers))
        self.stiffness = 2 * track.support_stiffness

    def respond(self, dip: float, settlement: Array) -> tuple[Array, tuple[float, ...]]:
        """Each sleeper's peak pressure, and the four quantities."""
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
        quantities = (impact / 1e3, pressure.max() / 1e3, 1e3 * displacement, 1e3 * void)
        return np.maximum(pressure, pressure[::-1]), quantities


def wear_out(track: Track, refinement: float = 1, until_reset: bool = False) -> Cycle:
    """Step through 50 MGT, resetting the ballast whenever a sleeper moves 3 mm under a train.

    `refinement` divides every limit on the step.
    """
    passage, settlement = _Passage(track), np.zeros(track.sleepers)
    per_mgt = SETTLING * 1e9 / track.axle_load
    # Besides the paper's two limits: a step may not settle a sleeper past what unloads it.
    stable = track.bearing_area / (per_mgt * track.support_stiffness)
    mgt, profiles = 0.0, []
    rows: list[tuple[float, ...]] = []
    steps: list[float] = []
    resets: list[float] = []
    while True:
        pressure, row = passage.respond(NEW_DIP + (WORN_DIP - NEW_DIP) * mgt / WORN_MGT, settlement)
        limit = 1e3 * DISPLACEMENT_LIMIT
        if row[2] >= limit and (not settlement.any() or len(resets) >= _MOST_RESETS):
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
        if row[2] >= limit:  # step back to where the limit was crossed
            share = (limit - rows[-1][2]) / (row[2] - rows[-1][2])
            mgt = steps[-1] + share * (mgt - steps[-1])
            row = tuple(old + share * (new - old) for old, new in zip(rows[-1], row, strict=True))
            resets.append(mgt)
        steps.append(mgt)
        rows.append(row)
        profiles.append(1e3 * settlement)
        if mgt >= WORN_MGT or (until_reset and resets):
            break
        if resets and resets[-1] == mgt and settlement.any():
            settlement = np.zeros(track.sleepers)
            continue
        rate = per_mgt * np.maximum(pressure - THRESHOLD, 0)
        step = min(LONGEST_STEP, stable, DEEPEST_STEP / max(rate.max(), 1e-12)) / refinement
        step = min(step, WORN_MGT - mgt)
        mgt, settlement = mgt + step, settlement + rate * step
    index = pd.Index(steps, name="mgt")
    names = ["impact_kn", "pressure_kpa", "displacement_mm", "void_mm"]
    metres = (np.arange(track.sleepers) - track.sleepers // 2) * track.spacing
    return Cycle(pd.DataFrame(rows, index, names), pd.DataFrame(profiles, index, metres), resets)


def first_resets(track: Track, change: float = 0.1) -> pd.DataFrame:
    """The first reset in MGT, with each of our constants `lower` and `upper` by that fraction.

    It is NaN if the ballast outlasts the crossing, or if the track is then beyond the model.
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
    """The bearing area at which the ballast is first reset after so many MGT."""

    def miss(area: float) -> float:
        cycle = wear_out(replace(track, bearing_area=area), until_reset=True)
        return (cycle.first_reset or 2 * WORN_MGT) - first_reset

    return float(brentq(miss, 0.4, 0.8, xtol=1e-4))
