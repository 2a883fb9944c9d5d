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

    Parameters
    ----------
    bearing_area : float
        The area of one sleeper on the ballast, in m².
    speed : float
        The train's speed, in m/s.
    axle_load : float
        The mass on one axle, in kg.
    bending_stiffness : float
        The crossing's EI, in N m². The default is about 2.5 times a plain 60 kg/m rail's.
    support_stiffness : float
        The stiffness of the ballast under one sleeper, in N/m.
    spacing : float
        The distance between sleepers, in m.
    sleeper_mass : float
        One sleeper with the rail that rests on it, in kg.
    unsprung_mass : float
        The vehicle's mass below its springs, in kg.
    track_mass : float
        The mass that the wheel must set moving when it lands, in kg.
    damping_ratio : float
        The impact's damping, as a fraction of critical damping.
    bogie_sleepers : int
        The sleeper spacings between a bogie's two axles.
    sleepers : int
        The sleepers in the panel: an odd number, with the crossing on the middle one.
    """

    bearing_area: float = 0.479
    speed: float = 80 / 3.6
    axle_load: float = 25_000.0
    bending_stiffness: float = 16e6
    support_stiffness: float = 80e6
    spacing: float = 0.6
    sleeper_mass: float = 280.0
    unsprung_mass: float = 900.0
    track_mass: float = 400.0
    damping_ratio: float = 0.2
    bogie_sleepers: int = 3
    sleepers: int = 33

    def __post_init__(self) -> None:
        if self.sleepers % 2 == 0:
            raise InputError(
                f"`sleepers` is {self.sleepers}, and must be odd, to have the crossing midway."
            )

    @property
    def wheel_load(self) -> float:
        """The static force under one wheel, in N."""
        return self.axle_load * GRAVITY / 2

    @cached_property
    def beam(self) -> Array:
        """The beam's stiffness matrix in N/m, with its rotations condensed out."""
        identity = np.eye(self.sleepers)
        shift = np.roll(identity, 1, axis=1)
        second_difference = shift + shift.T - 2 * identity
        # The three-moment equation gives the moments at the sleepers from the deflections.
        moments = np.linalg.solve(identity + second_difference / 6, second_difference)
        stiffness = self.bending_stiffness / self.spacing**3 * second_difference @ moments
        stiffness.flags.writeable = False  # every later deflection uses this one array
        return stiffness

    @cached_property
    def _flexibility(self) -> Callable[[bytes], Array]:
        """The inverse stiffness for each row's bearing sleepers, given as the bytes of their flags.

        The same few keep coming up.
        """
        beam, spring = self.beam, self.support_stiffness

        @lru_cache(2000)
        def of_one(bearing: bytes) -> Array:
            return np.linalg.inv(beam + spring * np.diag(np.frombuffer(bearing, bool)))

        @lru_cache(8)
        def of_each(bearing: bytes) -> Array:
            rows = np.frombuffer(bearing, bool).reshape(-1, len(beam))
            return np.array([of_one(row.tobytes()) for row in rows])

        return of_each

    def deflect(self, loads: Array, settlement: Array, guess: Array | None = None) -> Array:
        """Return each sleeper's downward displacement under wheel loads and the dead weight.

        A sleeper bears only once it has come down to its settled ballast. We solve with a guess at
        which ones do, correct the guess, and repeat.

        Parameters
        ----------
        loads : array
            In N, with a row for each case and a column for each sleeper.
        settlement : array
            How far the ballast under each sleeper has settled, in m.
        guess : array, optional
            Displacements to start from. By default, every sleeper starts as bearing.

        Returns
        -------
        array
            In m, with the shape of `loads`.
        """
        loads = loads + self.sleeper_mass * GRAVITY
        bearing = np.ones(loads.shape, bool) if guess is None else guess >= settlement
        for _ in range(_MOST_GUESSES):
            bearing[~bearing.any(axis=1)] = True
            forces = loads + self.support_stiffness * bearing * settlement
            flexibility = self._flexibility(bearing.tobytes())
            down = (flexibility @ forces[..., None])[..., 0]
            if (((down >= settlement) == bearing) | (np.abs(down - settlement) < 1e-12)).all():
                return down
            bearing = down >= settlement
        raise InputError("The track finds no rest on its ballast. Check the mechanical parameters.")

    def reactions(self, down: Array, settlement: Array) -> Array:
        """Return the force with which the ballast pushes on each sleeper.

        Parameters
        ----------
        down : array
            Displacements in m, from `deflect`.
        settlement : array
            How far the ballast under each sleeper has settled, in m.

        Returns
        -------
        array
            In N. It is 0 where a sleeper hangs above its ballast.
        """
        return self.support_stiffness * np.maximum(down - settlement, 0)

    def impact(self, dip: float, stiffness: float) -> float:
        """Return the peak extra force as a wheel drops through a dip.

        The wheel lands at speed × dip, shares that momentum with the track's mass, and is stopped
        by a damped spring. With their joint mass m, its velocity v and the damping ratio ζ,

            force = v √(stiffness × m) exp(-ζ arccos(ζ) / √(1 - ζ²))

        Parameters
        ----------
        dip : float
            The total angle of the dip, in radians.
        stiffness : float
            The track's stiffness under the wheel, in N/m.

        Returns
        -------
        float
            In N.
        """
        mass = self.unsprung_mass + self.track_mass
        velocity = self.speed * dip * self.unsprung_mass / mass
        zeta = self.damping_ratio
        decay = np.exp(-zeta * np.arccos(zeta) / np.sqrt(1 - zeta**2))
        return float(velocity * np.sqrt(stiffness * mass) * decay)
