"""The published nowcast: one walk through the log, in which every choice rests on the past alone.

At each refit, the windows that are over give the factors' weights, the smoothed count's settings,
the trust between the two and the width of the band. The forecasts that follow use just those. So
the backtest scores the whole procedure, and the present forecast is simply its next step.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from math import gcd
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError, suggestion
from raillcc.formatting import join
from raillcc.models.hindsight import USUAL_ORIGIN, TrackRecord
from raillcc.models.nowcast.backtest import Origins, who_is_scored
from raillcc.models.nowcast.daily import Daily
from raillcc.models.nowcast.decisions import with_limits
from raillcc.models.nowcast.evidence import Evidence
from raillcc.models.nowcast.experience import CLEAR, Experience, Rule
from raillcc.models.nowcast.factors import FACTORS, Factor
from raillcc.models.nowcast.forecast import AS_COVARIATE, Forecaster
from raillcc.models.nowcast.scores import OURS, SMOOTHED, RunningLead, losses
from raillcc.models.nowcast.smoothed import SmoothedCount
from raillcc.models.nowcast.variant import OPTIONAL, PLAIN, Variant
from raillcc.models.nowcast.weights import Lessons, Weights
from raillcc.models.support import require_horizon, require_origin
from raillcc.records.event_log import YEAR, Log
from raillcc.stats.arrays import Array

_EARLY_FITS, _EARLY_GROWTH = 9, 1.25  # before the backtest, and how the past grows between them
_FEWEST_WINDOWS, _MOST_WINDOWS = 24, 3000  # to learn from before the backtest
_MOST_FORECASTS = 2_000_000  # in those windows
_MOST_LESSONS = 30_000  # of them that are kept, among those that came true and among the rest
_AT_ONCE = 200_000  # forecasts made at a time


class Forecasts(NamedTuple):
    """The forecasts for some rows, with ln ΔM and the factors' logarithms behind the model's.

    Each pair is the chance of a failure, and the failures expected.
    """

    ln_ahead: Array
    ln_factors: Array
    model: tuple[Array, Array]
    smoothed: tuple[Array, Array]
    published: tuple[Array, Array]


class Nowcast:
    """A forecast from the end of the log, and the backtest of the procedure that made it.

    Parameters
    ----------
    log : Log
    minutes : float
        The horizon. It is rounded to what the log's dates can show.
    backtest_from : float, optional
        The minute of the first origin that is scored. By default, 60 % through the log.
    x : DataFrame, optional
        Each asset's covariates, indexed by its name, as from `inputs.build_terms`.
    weather : Daily, optional
        Any of it after the log is taken as a forecast.
    leave_out : list of str
        The factors to switch off: `age`, `covariates`, or any of the factors' tags.
    factors : list of Factor
        By default, `FACTORS`.

    Attributes
    ----------
    test : Backtest
        With the columns `OURS` and `SMOOTHED`, beside the paper's and the plain frailty's.
    totals : TrackRecord
        The fleet's failures in each of its windows.
    rule : Rule
        What the present forecast uses.
    model : Forecaster
        The fit to the whole log, and `variant` what it may use.

    Examples
    --------
    >>> from raillcc.synthetic.switches import switch_log
    >>> cast = Nowcast(switch_log(seed=1), minutes=12_000)
    >>> cast.table()["probability"].head(2).round(2)
    asset
    S17    0.17
    S41    0.12
    Name: probability, dtype: float64
    """

    def __init__(
        self,
        log: Log,
        minutes: float,
        backtest_from: float | None = None,
        x: pd.DataFrame | None = None,
        weather: Daily | None = None,
        leave_out: Collection[str] = (),
        factors: Collection[Factor] = tuple(FACTORS),
    ) -> None:
        begin = USUAL_ORIGIN * log.span if backtest_from is None else backtest_from
        require_origin(log, begin)
        require_horizon(minutes)
        self.log = log
        self.minutes = log.whole_periods(minutes)
        self.begin = log.whole_periods(begin) if log.is_counted else begin
        self.variant, self.factors = _usable(log, x, weather, leave_out, factors)
        origins = Origins(log, self.begin, log.span, self.minutes, x, weather)
        self.model = Forecaster(log, None, x, weather, origins.record)

        self._prior = Weights.prior(_prior_weights(self.factors, factors))
        self._experience = Experience(self._prior, self.minutes)
        self._lead = RunningLead(len(log.assets))
        self._rng = np.random.default_rng(0)
        self._plan_lessons()
        published, totals = self._walk(origins)
        self.rule = self._rule(self.model)

        rows = origins.outcomes().assign(**origins.rivals())
        rows[str(PLAIN)] = origins.forecasts(PLAIN)[0]
        rows[SMOOTHED], rows[OURS] = published
        self.test = origins.backtest(rows, totals.rename(columns={"variance": "spread"}))
        self.totals = TrackRecord.of(totals.set_index("origin"))

    def __str__(self) -> str:
        if self.rule.trust < 0.5:
            return SMOOTHED
        names = [name for name in ("age", "covariates") if getattr(self.variant, name)]
        for factor, is_kept in zip(self.factors, self.weights()["kept"], strict=True):
            if is_kept:
                names.append(factor.tags[0])
        return join(dict.fromkeys(names)) if names else "one rate"

    def weights(self) -> pd.DataFrame:
        """Return what was learnt of each factor's weight.

        Returns
        -------
        DataFrame
            By factor: its `prior`, its learnt `weight` and that weight's `se`. `effect` is the
            share by which it then typically moves a hazard. It is `kept` if its weight is over one
            `se` above 0, and its effect is not under 1 %.
        """
        learnt = self.rule.weights
        table = pd.DataFrame(
            {"prior": self._prior.weights, "weight": learnt.weights, "se": learnt.se[1:-1]},
            pd.Index([factor.name for factor in self.factors], name="factor"),
        )
        table["effect"] = np.expm1(np.abs(learnt.weights) * learnt.variation)
        return table.assign(kept=(table["weight"] > table["se"]) & ~(table["effect"] < 0.01))

    def table(self, minutes: float | None = None) -> pd.DataFrame:
        """Return each asset in service, riskiest first, with 95 % limits for its true probability.

        Parameters
        ----------
        minutes : float, optional
            Another horizon. No weights were learnt for it, so it gets the priors, untested.

        Returns
        -------
        DataFrame
            With the columns of `Forecaster.table`: `probability`, `lower`, `upper`,
            `expected_failures`, `spread`, `common` and `failures_so_far`.
        """
        minutes = self.minutes if minutes is None else minutes
        rule = self.rule
        if minutes != self.minutes:
            rule = replace(rule, weights=self._prior)
        # We know a frailty only as well as the part of its record that has most weight shows it.
        weighted = zip(self.rule.weights.weights, self.factors, strict=True)
        memories = [(weight, factor.memory) for weight, factor in weighted if factor.memory]
        memory = max(memories, default=(0, np.inf))[1]
        table = self.model.table(minutes, replace(self.variant, half_life_months=memory))
        probability, expected = self._present(table.index, minutes, rule).published
        table = with_limits(table.assign(probability=probability, expected_failures=expected))
        return table.sort_values("probability", ascending=False, kind="stable")

    def reasons(self) -> pd.DataFrame:
        """Return the weighted factors on each asset's hazard, against a typical one's.

        Returns
        -------
        DataFrame
            For each asset in service: age and the covariates as in `Forecaster.reasons`, a column
            for each kind of factor under its first tag, and `SMOOTHED`, the factor by which
            blending in the smoothed count moves the probability.
        """
        table = self.model.reasons(self.minutes, self.variant)
        table = table.drop(columns=["frailty", "conditions", "bursts"])
        present = self._present(table.index, self.minutes, self.rule)
        weighted = pd.DataFrame(present.ln_factors * self.rule.weights.weights, table.index)
        by_kind = weighted.T.groupby([factor.tags[0] for factor in self.factors], sort=False).sum()
        table = table.join(np.exp(by_kind.T), lsuffix=AS_COVARIATE) if self.factors else table
        return table.assign(**{SMOOTHED: present.published[0] / present.model[0]})

    def _plan_lessons(self) -> None:
        """Choose the origins of the windows to learn from.

        Where the windows are few they overlap, and where they are many some are skipped.
        """
        windows_before = max(self.begin / self.minutes, 1e-9)
        most_overlap = self.minutes // self.log.resolution if self.log.resolution else 12
        overlap = int(min(np.ceil(_FEWEST_WINDOWS / windows_before), most_overlap, 12))
        while self.log.is_counted and most_overlap % overlap:  # each must begin where a period does
            overlap -= 1

        n_assets = max(len(self.log.histories(self.begin).names), 1)
        most_windows = min(_MOST_WINDOWS, max(1, _MOST_FORECASTS / n_assets))
        skip = int(np.ceil(windows_before / most_windows))
        while gcd(skip, 7 * 12) > 1:  # so as to keep step with neither weeks, hours nor months
            skip += 1

        step_minutes = self.minutes * skip / overlap
        steps_before = int(self.begin / step_minutes)
        steps_after = np.floor((self.log.span - self.minutes - self.begin) / step_minutes + 1e-9)
        steps = np.arange(-steps_before, min(steps_after, 3 * _MOST_WINDOWS) + 1)
        self._lesson_origins = self.begin + self.minutes * (steps * skip / overlap)
        self._overlap = overlap
        self._most_in_a_window = _MOST_LESSONS * step_minutes / self.begin

    def _fits(self, origins: Origins) -> Iterator[tuple[Forecaster, Array]]:
        """Yield each fit in turn, with the origins that are scored by it."""
        model = self.model
        for steps_back in range(_EARLY_FITS, 0, -1):
            now = self.begin / _EARLY_GROWTH**steps_back
            now = now // self.log.resolution * self.log.resolution if self.log.is_counted else now
            with suppress(InputError):  # too little had happened by then to fit anything
                yield Forecaster(self.log, now, model.x, model.weather, model.record), np.zeros(0)
        for fit, scored in origins.fits:
            yield fit, scored[:, 0]

    def _walk(self, origins: Origins) -> tuple[Array, pd.DataFrame]:
        """Return the count's and the published chance for each scored row, and window totals."""
        fits = list(self._fits(origins))
        ends = [*(fit.now for fit, _ in fits[1:]), np.inf]
        size = max(1, _AT_ONCE // len(self.log.assets))
        chances = [np.zeros((2, 0), np.float32)]
        totals = []
        for (fit, scored), end in zip(fits, ends, strict=False):
            rule = self._rule(fit)
            variant = self._fitting(fit)
            lessons = self._lesson_origins[
                (self._lesson_origins >= fit.now) & (self._lesson_origins < end)
            ]
            both = np.union1d(scored, lessons)
            for first in range(0, len(both), size):
                now = both[first : first + size]
                evidence = Evidence(fit, variant, now, self.minutes)
                is_scored = np.isin(now, scored)
                is_lesson = np.isin(now, lessons)
                new_chances, new_totals = self._step(evidence, rule, is_scored, is_lesson)
                chances.append(new_chances)
                totals.append(new_totals.assign(variance=rule.variance))
        columns = ["origin", "expected", "simple", "actual", "variance"]
        table = pd.concat(totals, ignore_index=True) if totals else pd.DataFrame(columns=columns)
        return np.hstack(chances), table[columns].astype(float)

    def _step(
        self, evidence: Evidence, rule: Rule, is_scored: Array, is_lesson: Array
    ) -> tuple[Array, pd.DataFrame]:
        """Forecast some windows, see what happened in them, and store that for later rules."""
        now = evidence.now
        rows = who_is_scored(self.log, now, self.minutes, evidence.count)
        window, asset = np.nonzero(rows)
        forecasts = self._forecast(evidence, rule, window, asset)
        model_chance, _ = forecasts.model
        count_chance, count_expected = forecasts.smoothed
        published_chance, published_expected = forecasts.published

        count_after = self.model.record.count(evidence.assets, now + self.minutes)
        failures = (count_after - evidence.count)[rows]
        failed = failures > 0
        gain = losses(count_chance, failed) - losses(model_chance, failed)
        by_row = {"expected": published_expected, "simple": count_expected, "actual": failures}
        totals = pd.DataFrame(
            {name: np.bincount(window, values, len(now)) for name, values in by_row.items()}
        )
        totals["origin"] = now[:, 0]

        share = self._sample(window, failed, is_lesson)
        kept = np.flatnonzero(share)
        share = share[kept]
        origin = now[window[kept], 0]
        count_losses = _smoothed(evidence, window[kept], asset[kept]).losses(failed[kept]) * share
        gains = {"origin": origin, "asset": asset[kept], "gain": gain[kept] * share}
        self._experience.lessons.append(
            Lessons(
                origin, forecasts.ln_ahead[kept], forecasts.ln_factors[kept], failures[kept], share
            )
        )
        self._experience.count_losses.append(pd.DataFrame(count_losses.T).groupby(origin).sum())
        self._experience.windows.append(totals[is_lesson])
        self._experience.gains.append(pd.DataFrame(gains))

        scored = is_scored[window]
        self._lead.add(window[scored], asset[scored], gain[scored])
        chances = np.array([count_chance[scored], published_chance[scored]], np.float32)
        return chances, totals[is_scored]

    def _sample(self, window: Array, failed: Array, is_lesson: Array) -> Array:
        """Return the number of forecasts that each row stands for as a lesson, or 0 if it is none.

        In a crowded window, the assets that failed and those that did not are sampled apart.
        """
        share = np.zeros(len(window))
        rows = is_lesson[window]
        group = 2 * window[rows] + failed[rows]
        chance = np.minimum(1, self._most_in_a_window / np.bincount(group)[group])
        is_kept = self._rng.random(len(group)) < chance
        share[rows] = is_kept / chance / self._overlap
        return share

    def _forecast(self, evidence: Evidence, rule: Rule, window: Array, asset: Array) -> Forecasts:
        """Forecast the rows of the evidence that `window` and `asset` point to."""
        shape = evidence.count.shape
        ln_factors = np.zeros((len(window), len(self.factors)), order="F")
        for column, factor in enumerate(self.factors):
            ln_value = np.log(np.maximum(factor.value(evidence), 1e-9))
            ln_factors[:, column] = np.broadcast_to(ln_value, shape)[window, asset]
        ln_ahead = np.log(np.maximum(evidence.ahead[window, asset], 1e-300))
        model = rule.weights.forecast(ln_ahead, ln_factors)
        count = _smoothed(evidence, window, asset).forecast(rule.setting)
        published = rule.blend(model[0], count[0]), rule.blend(model[1], count[1])
        return Forecasts(ln_ahead, ln_factors, model, count, published)

    def _present(self, names: pd.Index, minutes: float, rule: Rule) -> Forecasts:
        """Forecast the named assets from the end of the log."""
        evidence = Evidence(self.model, self.variant, np.array([self.log.span]), minutes)
        asset = self.log.assets.index.get_indexer(names)
        return self._forecast(evidence, rule, np.zeros(len(asset), int), asset)

    def _rule(self, fit: Forecaster) -> Rule:
        """Return the rule learnt by the time of this fit. A model clearly behind is not used."""
        rule = self._experience.rule(fit.now, fit.fleet_spread(self.minutes, self._fitting(fit)))
        return replace(rule, trust=0.0) if self._lead.standard < -CLEAR else rule

    def _fitting(self, fit: Forecaster) -> Variant:
        """Return the variant, without its covariates if too little had happened to fit them."""
        try:
            fit.lasting(self.variant)
        except InputError:
            if fit is self.model:
                raise
            return replace(self.variant, covariates=False)
        return self.variant


def _smoothed(evidence: Evidence, window: Array, asset: Array) -> SmoothedCount:
    shape = evidence.count.shape
    return SmoothedCount(evidence, lambda values: np.broadcast_to(values, shape)[window, asset])


def _usable(
    log: Log,
    x: pd.DataFrame | None,
    weather: Daily | None,
    leave_out: Collection[str],
    factors: Collection[Factor],
) -> tuple[Variant, list[Factor]]:
    """Return the variant and factors that these data can show, less those in `leave_out`."""
    known = list(dict.fromkeys(["age", "covariates", *(t for f in factors for t in f.tags)]))
    for name in (name for name in leave_out if name not in known):
        raise InputError(f"`leave_out`: there is no factor {name!r}. {suggestion(name, known)}")
    lacking = {
        "age": 2 * len(log.undated) > len(log.assets),  # it would be a trend in calendar time
        "covariates": x is None or x.empty,
        "weather": weather is None or log.is_counted,
        "weekday": log.clock.start is None or log.is_counted,
        "bursts": log.is_counted,
        "network": log.is_counted,
        "season": log.resolution >= YEAR,
    }
    off = {*leave_out, *(name for name, is_lacking in lacking.items() if is_lacking)}
    switches = {name: name not in off for name in ("age", "frailty", *OPTIONAL)}
    variant = Variant(np.inf, **switches)
    return variant, [factor for factor in factors if off.isdisjoint(factor.tags)]


def _prior_weights(used: list[Factor], every: Collection[Factor]) -> Array:
    """Return each used factor's prior. One left out passes its weight to the rest of its kind."""

    def total(factors: Collection[Factor], kind: str) -> float:
        return sum(factor.prior for factor in factors if factor.tags[0] == kind) or 1.0

    return np.array([f.prior * total(every, f.tags[0]) / total(used, f.tags[0]) for f in used])
