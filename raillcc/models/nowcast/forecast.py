"""A forecast for each asset: a power law times that asset's own gamma-distributed frailty."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from raillcc import stats
from raillcc.log import YEAR, Log
from raillcc.stats.arrays import Array

MONTH = YEAR / 12


@dataclass(frozen=True)
class Variant:
    """Refinements of the plain frailty: evidence that fades, and a factor for each month."""

    half_life_months: float = np.inf
    season: bool = False

    def __str__(self) -> str:
        parts = [f"{self.half_life_months:g}-month half-life"] * (self.half_life_months < np.inf)
        parts += ["season"] * self.season
        return f"frailty with {' and '.join(parts)}" if parts else "plain frailty"


PLAIN = Variant()
VARIANTS = [Variant(months, season) for season in (False, True) for months in (np.inf, 24, 12, 6)]


class Forecaster:
    """The model fitted to what the log held at minute `now`, and to nothing later."""

    def __init__(self, log: Log, now: float | None = None) -> None:
        self.now = log.span if now is None else now
        self.fleet = log.histories(self.now)
        self.fit = stats.fit_power_law_frailty(self.fleet)
        self._level, self._shape = float(self.fit.params["intercept"]), self.fit.shape
        assets = log.assets.loc[self.fleet.names]
        self.installed = assets["installed"].to_numpy()
        self.in_service = assets["observed_to"].to_numpy() >= self.now
        self._times = self.fleet.time + self.installed[self.fleet.asset]
        # Spells with the same dates share their exposure, and most logs have only a few of them.
        spells = self.fleet.spells
        windows = np.column_stack([self.installed[spells.asset], spells.start, spells.end])
        _, first, self._window = np.unique(
            windows.view("V24").ravel(), return_index=True, return_inverse=True
        )
        self._windows = windows[first]

    def probability(self, minutes: float, variant: Variant = PLAIN) -> Array:
        """1 - ((k + M) / (k + M + ΔM))^(k + n) for each asset, where k is 1 / theta."""
        expected, spread = self._posterior(minutes, variant)
        return -np.expm1(-np.log1p(expected * spread) / spread)

    def table(self, minutes: float, variant: Variant = PLAIN) -> pd.DataFrame:
        """Each asset in service, riskiest first, with 95 % limits for its true probability.

        `spread` is the squared coefficient of variation of `expected_failures`. It joins what we
        do not know of the asset's frailty to what we do not know of the fleet's parameters.
        """
        expected, spread = self._posterior(minutes, variant)
        spread = (1 + spread) * (1 + self._parameter_variance(minutes, variant)) - 1
        probability = self.probability(minutes, variant)
        lower, upper = (
            -np.expm1(-expected * spread * gammaincinv(1 / spread, q)) for q in (0.025, 0.975)
        )
        table = pd.DataFrame(
            {
                "probability": probability,
                # Near 0 or 1 the mean of so skewed a quantity can lie outside its central 95 %.
                "lower": np.minimum(lower, probability),
                "upper": np.maximum(upper, probability),
                "expected_failures": expected,
                "spread": spread,
                "failures_so_far": self.fleet.counts,
            },
            self.fleet.names,
        )
        return table[self.in_service].sort_values("probability", ascending=False, kind="stable")

    @cached_property
    def _by_month(self) -> Array:
        """Expected failures so far, by window and by month since the log began."""
        installed, entry, end = self._windows.T[..., None]
        edges = np.arange(np.ceil(self.now / MONTH) + 1) * MONTH
        return np.diff(self._cumulative(np.clip(edges - installed, entry, end)))

    @cached_property
    def _season(self) -> tuple[Array, Array]:
        """Each month of the year's factor and its squared CV, shrunk to 1 as a frailty would be."""
        by_month = np.bincount(self._window) @ self._by_month
        expected = np.bincount(np.arange(len(by_month)) % 12, by_month, 12)
        expected *= len(self._times) / expected.sum()
        observed = np.bincount((np.ceil(self._times / MONTH).astype(int) - 1) % 12, minlength=12)
        variance = max(0, ((observed - expected) ** 2 - observed).sum() / (expected**2).sum())
        return (1 + variance * observed) / (1 + variance * expected), variance / (
            1 + variance * observed
        )

    def _cumulative(self, age: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.exp(self._level + self._shape * np.log(age))

    def _evidence(self, variant: Variant) -> tuple[Array, Array]:
        """Each asset's failures n, and the M expected of an average asset, faded alike."""
        months = np.arange(self._by_month.shape[1])
        middles = (months + np.minimum(months + 1, self.now / MONTH)) / 2
        weights = 0.5 ** ((self.now / MONTH - middles) / variant.half_life_months)
        failures = self.fleet.total(
            0.5 ** ((self.now - self._times) / MONTH / variant.half_life_months)
        )
        if variant.season:
            weights = weights * self._season[0][months % 12]
        return failures, np.bincount(
            self.fleet.spells.asset, (self._by_month @ weights)[self._window]
        )

    def _ahead(self, minutes: float, variant: Variant) -> Array:
        """ΔM: an average asset's expected failures in the coming minutes."""
        months = np.arange(int(self.now // MONTH), int((self.now + minutes) // MONTH) + 2)
        edges = np.clip(months * MONTH, self.now, self.now + minutes)
        pieces = np.diff(self._cumulative(edges - self._windows[:, :1]))
        factors = self._season[0][months[:-1] % 12] if variant.season else np.ones(len(months) - 1)
        first_spell = np.searchsorted(self.fleet.spells.asset, np.arange(len(self.installed)))
        return (pieces @ factors)[self._window[first_spell]]

    def _posterior(self, minutes: float, variant: Variant) -> tuple[Array, Array]:
        """The mean of frailty × ΔM, and its squared coefficient of variation."""
        theta, (failures, expected) = max(self.fit.theta, 1e-12), self._evidence(variant)
        frailty = (1 + theta * failures) / (1 + theta * expected)
        return frailty * self._ahead(minutes, variant), theta / (1 + theta * failures)

    def _parameter_variance(self, minutes: float, variant: Variant) -> Array:
        """The variance of ln(expected failures) that the fit's own errors cause (delta method)."""
        theta, (failures, expected) = self.fit.theta, self._evidence(variant)
        trust = theta * expected / (1 + theta * expected)  # the weight of the asset's own record
        age = self.now - self.installed
        past = self._shape_slope(self.fleet.entry, self.fleet.end)
        slopes = [1 - trust, self._shape_slope(age, age + minutes) - trust * past]
        slopes.append(theta * failures / (1 + theta * failures) - trust)
        gradient = np.array(slopes[: len(self.fit.params)])
        variance = np.einsum("ia,ij,ja->a", gradient, self.fit.cov.to_numpy(), gradient)
        if variant.season:
            variance += self._season[1].mean() / np.clip(minutes / MONTH, 1, 12)
        return variance

    def _shape_slope(self, low: Array, high: Array) -> Array:
        """The derivative of ln(high^p - low^p) in ln p."""
        log_ratio = self._shape * np.log(np.maximum(low / high, 1e-300))
        return self._shape * np.log(high) + log_ratio * np.exp(log_ratio) / np.expm1(log_ratio)
