"""The crossing panel as a beam on sleepers, over ballast that can push but not pull."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from raillcc.errors import InputError
from raillcc.stats.arrays import Array

GRAVITY = 9.81
_MOST_GUESSES = 200


@dataclass(frozen=True)
class Track:
    """One rail's share of the track and of the vehicle, in SI units.

    The axle load is the paper's. `bearing_area` is calibrated to its first reset, and `speed` was
    chosen so that new ballast starts above the threshold, as there. The rest are our assumptions.
    The beam closes into a ring, so that it has no ends to disturb the result.
    """

    bearing_area: float = 0.479  # of one sleeper on the ballast
    speed: float = 80 / 3.6
    axle_load: float = 25_000.0
    bending_stiffness: float = 16e6  # of the crossing; about 2.5 times a plain 60 kg/m rail's
    support_stiffness: float = 80e6  # of the ballast under one sleeper
    spacing: float = 0.6
    sleeper_mass: float = 280.0  # with the rail that rests on it
    unsprung_mass: float = 900.0
    track_mass: float = 400.0  # that the wheel must set moving when it lands
    damping_ratio: float = 0.2
    bogie_sleepers: int = 3  # between a bogie's two axles
    sleepers: int = 33  # odd, with the crossing on the middle one

    @property
    def wheel_load(self) -> float:
        return self.axle_load * GRAVITY / 2

    @cached_property
    def beam(self) -> Array:
        """The forces that hold the beam in a shape, with its rotations condensed out."""
        shift = np.roll(np.eye(self.sleepers), 1, axis=1)
        second = shift + shift.T - 2 * np.eye(self.sleepers)
        # The three-moment equation gives the moments at the sleepers from the deflections.
        moments = np.linalg.solve(np.eye(self.sleepers) + second / 6, second)
        return self.bending_stiffness / self.spacing**3 * second @ moments

    @cached_property
    def _flexibility(self) -> Callable[[tuple[tuple[bool, ...], ...]], Array]:
        """The inverse stiffness for each row's bearing sleepers. The same few keep coming up."""
        beam, spring = self.beam, self.support_stiffness
        one = lru_cache(2000)(lambda bearing: np.linalg.inv(beam + spring * np.diag(bearing)))
        return lru_cache(8)(lambda rows: np.array([one(row) for row in rows]))

    def deflect(self, loads: Array, settlement: Array, guess: Array | None = None) -> Array:
        """Each sleeper's downward displacement, for each row of wheel `loads` plus the dead weight.

        A sleeper bears only once it has come down to its settled ballast. We solve with a guess at
        which ones do, correct the guess, and repeat.
        """
        loads = loads + self.sleeper_mass * GRAVITY
        bearing = np.ones(loads.shape, bool) if guess is None else guess >= settlement
        for _ in range(_MOST_GUESSES):
            bearing[~bearing.any(axis=1)] = True
            forces = loads + self.support_stiffness * bearing * settlement
            flexibility = self._flexibility(tuple(map(tuple, bearing.tolist())))
            down = (flexibility @ forces[..., None])[..., 0]
            if (((down >= settlement) == bearing) | (np.abs(down - settlement) < 1e-12)).all():
                return down
            bearing = down >= settlement
        raise InputError("The track finds no rest on its ballast. Check the mechanical parameters.")

    def reactions(self, down: Array, settlement: Array) -> Array:
        return self.support_stiffness * np.maximum(down - settlement, 0)

    def impact(self, dip: float, stiffness: float) -> float:
        """The peak extra force as a wheel drops through a dip of this total angle, in radians.

        The wheel lands at speed × dip, shares that momentum with the track's mass, and is stopped
        by a damped spring of the track's `stiffness`.
        """
        mass, zeta = self.unsprung_mass + self.track_mass, self.damping_ratio
        velocity = self.speed * dip * self.unsprung_mass / mass
        decay = np.exp(-zeta * np.arccos(zeta) / np.sqrt(1 - zeta**2))
        return float(velocity * np.sqrt(stiffness * mass) * decay)
