"""A scoreboard of failure forecasts: the nowcast beside three rivals, on the same windows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks import public_logs
from raillcc.models import nowcast
from raillcc.models.nowcast.backtest import Origins
from raillcc.records.event_log import DAY, MONTH, YEAR

_HALF_LIVES = (7 * DAY, MONTH, 3 * MONTH, YEAR, 3 * YEAR)
_GROWTH = 1.08  # the rivals are refitted as often as the nowcast


def learners() -> dict[str, Any]:
    return {
        "Logistic": make_pipeline(StandardScaler(), LogisticRegression(C=0.05, max_iter=1000)),
        "Boosting": HistGradientBoostingClassifier(
            learning_rate=0.05,
            max_iter=150,
            max_depth=4,
            min_samples_leaf=100,
            l2_regularization=10,
            early_stopping=False,
            random_state=1,
        ),
    }


def scoreboard() -> Iterator[list[str]]:
    """Each rival's log loss has our lead over it, and that lead's standard error, in % of ours."""
    rivals = [nowcast.SMOOTHED, *learners()]
    head = ["Log", "Forecasts", "Ours", "Smoothed count", *learners()]
    yield [*head, "Expected / actual", "Band held", "AUC", "Within windows", "Counting's"]
    for file in public_logs.FILES:
        cast = public_logs.run(file, public_logs.data_folder())
        own = public_logs.scored(cast)
        test = nowcast.Backtest(own.forecasts.merge(_learnt(cast), "left", ["origin", "asset"]))
        scores = test.against_counting()
        ours = scores.loc[nowcast.OURS]
        row = [file.stem, f"{len(test.forecasts):,}", f"{ours['log_loss']:#.4g}"]
        for rival in rivals:
            lead, se = 100 * np.array(test.log_loss_lead(nowcast.OURS, rival)) / ours["log_loss"]
            cell = f"{scores.loc[rival, 'log_loss']:#.4g} ({lead:+.2f} ± {se:.2f})"
            row.append(f"**{cell}**".replace("-", "−") if lead < 0 else cell)
        ranking = ours["auc"], ours["auc_within"], scores.loc[nowcast.COUNTING, "auc_within"]
        totals = f"{cast.totals.ratio:.2f}", f"{100 * cast.totals.held.mean():.0f} %"
        yield [*row, *totals, *(f"{auc:.3f}" for auc in ranking)]


def _learnt(cast: nowcast.Nowcast) -> pd.DataFrame:
    """Each learner's forecasts from the backtest on, trained on the windows that were over."""
    earlier = cast.minutes * (0.85 * cast.begin // cast.minutes)
    origins = Origins(cast.log, cast.begin - earlier, cast.log.span, cast.minutes)
    rows = origins.outcomes()
    # The two grids of origins differ by rounding.
    place = ((rows["origin"] - cast.begin) / cast.minutes).round()
    rows["origin"] = cast.begin + cast.minutes * place
    features, refit = _features(cast, rows), cast.begin
    while (due := rows["origin"].between(refit, _GROWTH * refit, "left")).any():
        past = rows["origin"] + cast.minutes <= refit + 1
        for name, learner in learners().items():
            learner.fit(features[past], rows["happened"][past])
            rows.loc[due, name] = learner.predict_proba(features[due])[:, 1]
        refit = rows["origin"][rows["origin"] >= _GROWTH * refit].min()
    return rows[["origin", "asset", *learners()]]


def _features(cast: nowcast.Nowcast, rows: pd.DataFrame) -> np.ndarray:
    """What the nowcast knows: each asset's record, the fleet's, the calendar and the register."""
    log, record, minutes = cast.log, cast.model.record, cast.minutes
    asset, now, count = (rows[name].to_numpy() for name in ("asset", "origin", "count"))
    watched = now - log.assets["observed_from"].to_numpy()[asset]
    last = record.last(asset, count, record.time, np.nan)
    features = [
        np.log((count + 0.5) / (watched + MONTH)),
        np.log1p(np.fmin(now - last, watched) / DAY),
    ]
    for half_life in _HALF_LIVES:
        exposure = half_life * -np.expm1(-np.log(2) * (watched + DAY) / half_life)
        rate = (record.faded(asset, now, half_life) + 0.3) / exposure
        features += [np.log(rate), np.log(pd.Series(rate).groupby(now).transform("mean"))]
    for back in (1, 2):
        before = record.count(asset, np.maximum(now - back * minutes, 0))
        features.append(np.log1p(count - before))
    angle = 2 * np.pi * (now + minutes / 2) / YEAR
    features += [np.sin(angle), np.cos(angle)] if minutes < YEAR else []
    day = (now // DAY).astype(int)
    features += [day % 7 == weekday for weekday in range(7)] if minutes < 7 * DAY else []
    for values in cast.model.weather.terms.values() if cast.model.weather else ():
        features.append(np.nan_to_num(values[0, day - 1]))
    if cast.variant.age:
        features.append(np.log1p((now - log.assets["installed"].to_numpy()[asset]) / YEAR))
    return np.column_stack([*features, cast.model.x.to_numpy()[asset]])
