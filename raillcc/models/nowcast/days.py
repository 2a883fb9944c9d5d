"""What a day does to every asset: its weekday, weather and season, and the network's bad spells.

A station's failures on a day are taken to be Poisson, with mean

    expected × weekday × exp(Σ b × weather term) × exp(c × network term) × month

`expected` comes from the lasting factors, and the network term is `Counts.network`. The weekdays
are fitted first, then the slopes b and c together, and then the months, each on top of those
before it.
"""

import numpy as np
import pandas as pd

from raillcc.models.nowcast.counts import Counts
from raillcc.records.event_log import DAY, MONTH
from raillcc.stats.arrays import Array
from raillcc.stats.gamma import posterior
from raillcc.stats.newton import Point, maximise

NETWORK = "the network's recent failures"
_RIDGE = 10.0  # a term's standard deviation is taken to move the rate by about a third
_MOST_PERSISTENCE = 0.98  # so that every departure from the usual fades in the end
_MOST_UNUSUAL = 25  # five standard deviations, squared


class Days:
    """The day's factors that are switched on, fitted to the past days' `counts`.

    Attributes
    ----------
    week : array
        The factor for each of the seven weekdays, beginning with that of the log's first day.
    coef : Series
        The slopes of ln(rate) on each weather term, and on `NETWORK`.
    months : array
        The factor for each twelfth of the year, beginning where the log does.
    fitted : array
        The past days' whole factor, as stations × days. It averages 1.
    """

    def __init__(
        self, counts: Counts, weekday: bool, weather: bool, network: bool, season: bool
    ) -> None:
        self.counts = counts
        shape = counts.observed.shape
        day = np.arange(shape[1])
        month = _month(day)

        self.week = self._group_factors(day % 7, 7, 1.0) if weekday else np.ones(7)
        by_weekday = np.broadcast_to(self.week[day % 7], shape)

        terms = self._past_weather() if weather else {}
        if network:
            terms[NETWORK] = np.broadcast_to(counts.network(day, counts.zero + DAY * day), shape)
        self.coef = _poisson_slopes(counts.observed, counts.expected * by_weekday, terms)
        effects = {name: slope * terms[name] for name, slope in self.coef.items()}  # on ln(rate)
        by_network = np.exp(effects.pop(NETWORK, np.zeros(shape)))
        by_weather = np.exp(sum(effects.values(), np.zeros(shape)))

        before_season = by_weekday * (by_weather * by_network)
        self.months = self._group_factors(month, 12, before_season) if season else np.ones(12)
        whole = before_season * self.months[month]
        self._whole_mean = np.average(whole, weights=counts.expected)
        self.fitted = whole / self._whole_mean

        # A forecast needs what is normal for each month, and how fast a departure from it fades.
        self._normal_effects = {name: _by_month(effect) for name, effect in effects.items()}
        self._normal_weather = _by_month(by_weather)
        self._persistence = {NETWORK: _autocorrelation(by_network)}
        for name, effect in effects.items():
            departure = effect - self._normal_effects[name][:, month]
            self._persistence[name] = _autocorrelation(departure)

        # This is what the calendar alone foretells. It needs a mean of its own: bad weather and bad
        # spells come together, so the product of their means falls short of the whole factor's.
        calendar = by_weekday * (self._normal_weather * self.months)[:, month]
        self._calendar_mean = np.average(calendar, weights=counts.expected)
        self._calendar = calendar / self._calendar_mean

    def ahead(self, now: Array, minutes: float, foresight: bool) -> Array:
        """Return the mean factor over the `minutes` after each origin, as origins × stations.

        `now` is a column of origins. What is known at an origin fades, as fast as it did in the
        past, to what the season brings. With `foresight`, any later weather is taken as a forecast.
        """
        zero = self.counts.zero
        today = ((now - zero) // DAY).astype(int)
        lag = np.arange(int(minutes // DAY) + 2)
        day = today + lag  # origins × the days that a window can touch
        midnights = zero + DAY * np.c_[day, day[:, -1] + 1]
        share_of_window = np.diff(np.clip(midnights, now, now + minutes)) / minutes

        factor = share_of_window * self.week[day % 7] * self.months[_month(day)]
        if NETWORK in self.coef:
            at_origin = np.exp(self.coef[NETWORK] * self.counts.network(today, now))
            departure = at_origin * (self._calendar_mean / self._whole_mean) - 1
            factor = factor * (1 + self._persistence[NETWORK] ** lag * departure)
        by_weather = self._weather_ahead(now, day, foresight)
        return (by_weather * factor).sum(axis=-1).T / self._calendar_mean

    def window_dispersion(self, minutes: float) -> float:
        """Return the squared CV of the fleet's rate in a window, beyond the calendar's doing."""
        observed = self.counts.observed.sum(axis=0)
        expected = (self.counts.expected * self._calendar).sum(axis=0)
        longest = max(1, len(observed) // 8)  # a fit follows any longer swing, and so hides it
        window = np.ones(int(np.clip(round(minutes / DAY), 1, longest)))
        observed_in_windows = np.convolve(observed, window, "valid")
        expected_in_windows = np.convolve(expected, window, "valid")
        return _overdispersion(observed_in_windows, expected_in_windows)

    def estimation_variance(self, factor: Array, minutes: float) -> float:
        """Return the rough variance of ln(a window's `factor`), as an estimate.

        One part is the fit's error, which grows as the window is less usual. The other is what we
        cannot know of a bad spell that is under way.
        """
        observed = self.counts.observed.sum(axis=0)
        expected = (self.counts.expected * self.fitted).sum(axis=0)
        unexplained = _overdispersion(observed, expected)

        variance_of_mean = 1 / max(observed.sum(), 1) + unexplained / len(observed)
        leverage = np.mean(np.log(factor) ** 2) / (np.log(self.fitted).var() + 1e-9)
        from_fit = variance_of_mean * (1 + min(leverage, _MOST_UNUSUAL))

        lags = np.arange(1, minutes / DAY + 1)
        mean_persistence = np.mean(self._persistence[NETWORK] ** lags)
        from_spell = unexplained * mean_persistence**2
        return float(from_fit + from_spell)

    def _weather_ahead(self, now: Array, day: Array, foresight: bool) -> Array:
        """Return the weather's factor, as stations × origins × days.

        A term whose last known value is k days old, and whose persistence is ρ, has the effect

            the month's normal effect + ρ^k × that value's departure from its own month's
        """
        month = _month(day)
        normal_factor = self._normal_weather[:, month]
        daily = self.counts.weather
        if not self._normal_effects or not daily:
            return normal_factor
        known_until = now + (np.inf if foresight else 0)
        last_known_day = np.searchsorted(daily.known, known_until, "right") - 1
        latest_usable_day = np.minimum(day, last_known_day).clip(0)
        n_stations = len(normal_factor)
        station = np.arange(n_stations)[:, None, None]

        ln_factor = np.zeros_like(normal_factor)
        share_unknown = np.zeros_like(normal_factor)
        for name, normal_effect in self._normal_effects.items():
            values = daily.terms[name][:n_stations]
            source_day = _last_day_with_a_value(values)[:, latest_usable_day]
            effect = self.coef[name] * values[station, source_day]
            departure = effect - normal_effect[station, _month(source_day)]
            is_missing = np.isnan(departure) | (last_known_day < 0)
            share_left = np.where(is_missing, 0, self._persistence[name] ** (day - source_day))
            ln_factor += normal_effect[:, month] + share_left * np.nan_to_num(departure)
            share_unknown += (1 - share_left**2) / len(self._normal_effects)

        # Weather that is not known varies, which raises the mean of its factor to the season's.
        at_normal_effects = np.exp(sum(self._normal_effects.values()))[:, month]
        return np.exp(ln_factor) * (normal_factor / at_normal_effects) ** share_unknown

    def _past_weather(self) -> dict[str, Array]:
        """Return each term on the past days, with its month's mean where it was not known."""
        daily = self.counts.weather
        if not daily:
            return {}
        n_stations, n_days = self.counts.observed.shape
        last_midnight = self.counts.zero + DAY * n_days
        n_known = min(n_days, int(np.searchsorted(daily.known, last_midnight, "right")))
        month = _month(np.arange(n_days))
        terms = {}
        for name, values in daily.terms.items():
            past = np.full((n_stations, n_days), np.nan)
            past[:, :n_known] = values[:n_stations, :n_known]
            terms[name] = np.where(np.isnan(past), _by_month(past)[:, month], past)
        return terms

    def _group_factors(self, group: Array, n_groups: int, earlier: Array | float) -> Array:
        """Return each group of days' failures over those expected, drawn to 1 as a frailty is.

        `group` is each day's, and `earlier` is the product of the factors already fitted.
        """
        observed = np.bincount(group, self.counts.observed.sum(axis=0), n_groups)
        expected = np.bincount(group, (self.counts.expected * earlier).sum(axis=0), n_groups)
        expected *= max(observed.sum(), 1) / expected.sum()
        return posterior(_overdispersion(observed, expected), observed, expected).mean


def _month(day: Array) -> Array:
    """Return each day's twelfth of the year, counted from where the log began."""
    return (day * DAY // MONTH).astype(int) % 12


def _by_month(values: Array) -> Array:
    """Return each station's mean in each month, from values that are stations × days.

    A month with no value gets the station's mean, and a station with none gets the others'.
    """
    by_day = pd.DataFrame(values.T)
    station_means = by_day.mean()
    means = by_day.groupby(_month(by_day.index.to_numpy())).mean().reindex(range(12))
    return means.fillna(station_means).fillna(station_means.mean()).fillna(0).to_numpy().T


def _last_day_with_a_value(values: Array) -> Array:
    """Return, for each station and day, the last day up to it that has a value; 0 if none has."""
    day = np.arange(values.shape[1])
    return np.maximum.accumulate(np.where(np.isnan(values), 0, day), axis=1)


def _overdispersion(observed: Array, expected: Array) -> float:
    """Estimate the variance of a factor on Poisson means: Σ((n - E)² - n) / Σ E², at least 0."""
    excess = (observed - expected) ** 2 - observed
    return max(0.0, float(excess.sum() / (expected**2).sum()))


def _autocorrelation(series: Array) -> float:
    """Return the share of a day's departure from the mean that is left on the next."""
    departure = series - series.mean()
    with_next_day = (departure[:, 1:] * departure[:, :-1]).sum()
    with_itself = (departure**2).sum() + 1e-12
    return float(np.clip(with_next_day / with_itself, 0, _MOST_PERSISTENCE))


def _poisson_slopes(observed: Array, expected: Array, terms: dict[str, Array]) -> pd.Series:
    """Regress the counts on the terms that vary, with a light ridge penalty on the slopes.

    ln(mean count) = ln(expected) + a + Σ b × term
    """
    is_exposed = expected > 0
    names = [name for name, values in terms.items() if np.ptp(values[is_exposed]) > 1e-9]
    if not names:
        return pd.Series(dtype=float)
    counts = observed[is_exposed]
    offset = expected[is_exposed]

    # The terms are standardised, so that one penalty suits them all.
    x = np.array([terms[name][is_exposed] for name in names])
    sd = x.std(axis=1)
    standardised = (x - x.mean(axis=1)[:, None]) / sd[:, None]
    design = np.vstack([np.ones(len(counts)), standardised])
    ridge = np.r_[1e-6, np.full(len(names), _RIDGE)]

    def evaluate(coef: Array) -> Point:
        linear = coef @ design
        mean = offset * np.exp(linear)
        loglik = counts @ linear - mean.sum() - ridge @ coef**2 / 2
        score = design @ (counts - mean) - ridge * coef
        information = (design * mean) @ design.T + np.diag(ridge)
        return Point(loglik, score, information)

    coef, _ = maximise(evaluate, np.zeros(len(design)), ["intercept", *names])
    return pd.Series(coef[1:] / sd, names)
