"""What was known at some origins: each asset's failures, and those of an average asset like it."""

from functools import cached_property

import numpy as np

from raillcc.models.nowcast.forecast import Forecaster
from raillcc.models.nowcast.variant import Variant
from raillcc.records.event_log import MONTH
from raillcc.stats.arrays import Array


class Evidence:
    """What a `Factor` may know at some origins, as arrays of origins × assets.

    All the factors share these arrays, so they are read-only. Copy one to change it.

    Parameters
    ----------
    model : Forecaster
        Fitted at or before the first origin.
    variant : Variant
        What that fit may use.
    origins : array
        The minutes at which the forecasts are made.
    minutes : float
        Their horizon.

    Attributes
    ----------
    now : array
        The origins, as a column.
    assets : array of int
        Every asset's position in the log.
    """

    def __init__(self, model: Forecaster, variant: Variant, origins: Array, minutes: float) -> None:
        self.model = model
        self.variant = variant
        self.minutes = minutes
        self.now = _read_only(np.reshape(origins, (-1, 1)).copy())
        self.assets = _read_only(np.arange(len(model.log.assets)))
        self.lasting = model.lasting(variant)
        self._failures: dict[float, Array] = {}
        self._expected: dict[float, Array] = {}
        self._exposure: dict[float, Array] = {}

    @cached_property
    def count(self) -> Array:
        """Each asset's number of failures so far."""
        return _read_only(self.model.record.count(self.assets, self.now))

    @cached_property
    def known(self) -> Array:
        """Whether each asset is known: either a register lists it, or it has failed."""
        return _read_only(self.model.log.listed | (self.count > 0))

    @cached_property
    def ahead(self) -> Array:
        """The failures ΔM expected within the horizon of an average asset of this age and kind."""
        return _read_only(self.lasting.between(self.assets, self.now, self.now + self.minutes))

    def failures(self, half_life: float) -> Array:
        """Return n, each asset's faded count of failures so far.

        Parameters
        ----------
        half_life : float
            The months after which a failure counts half as much. `np.inf` fades nothing.

        Returns
        -------
        array
        """
        if half_life not in self._failures:
            faded = self.model.record.faded(self.assets, self.now, half_life * MONTH, self.count)
            self._failures[half_life] = _read_only(faded)
        return self._failures[half_life]

    def expected(self, half_life: float) -> Array:
        """Return M, the faded count expected so far of an average asset of this age and kind.

        Parameters
        ----------
        half_life : float
            The months after which a failure counts half as much. `np.inf` fades nothing.

        Returns
        -------
        array
        """
        if half_life not in self._expected:
            faded = self.lasting.so_far(self.assets, self.now, half_life * MONTH)
            self._expected[half_life] = _read_only(faded)
        return self._expected[half_life]

    def exposure(self, half_life: float) -> Array:
        """Return the faded minutes for which each asset has been observed.

        Parameters
        ----------
        half_life : float
            The months after which a minute counts half as much. `np.inf` fades nothing.

        Returns
        -------
        array
        """
        if half_life not in self._exposure:
            memory = min(half_life, 1e6) * MONTH / np.log(2)
            total = np.zeros(self.count.shape)
            for start, end in self.lasting.spells:
                opened, closed = (np.minimum(t - self.now, 0) / memory for t in (start, end))
                total += memory * (np.expm1(closed) - np.expm1(opened))
            self._exposure[half_life] = _read_only(total)
        return self._exposure[half_life]

    def fleet(self, values: Array) -> Array:
        """Sum some values over the assets that are known at each origin.

        Parameters
        ----------
        values : array
            As origins × assets.

        Returns
        -------
        array
            A column, with a row for each origin.
        """
        return (values * self.known).sum(axis=1, keepdims=True)


def _read_only(values: Array) -> Array:
    values.flags.writeable = False
    return values
