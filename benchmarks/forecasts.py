"""The nowcast beside scikit-learn's gradient boosting, in the backtests of the public cases."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier

from raillcc import inputs
from raillcc.cases.case import case_names, find_case
from raillcc.cases.jobs import plan_case
from raillcc.models import climate, nowcast
from raillcc.models.nowcast.backtest import Origins
from raillcc.records.event_log import DAY, YEAR, Log

DATA = Path(os.environ.get("RAILLCC_EXTERNAL_DATA", "../shared"), "data")


def against_boosting() -> Iterator[list[str]]:
    yield ["Case", "Forecast", "Mean", "AUC", "Log loss"]
    for name in case_names():
        jobs = plan_case(find_case(name), DATA if DATA.is_dir() else Path("downloads"), {}, Path())[
            0
        ]
        for job in (job for job in jobs if job.notebook.name == "nowcasting"):
            for label, row in _scores(job.parameters).iterrows():
                mean, loss = f"{row['mean']:.2%}", f"{row['log_loss']:.5f}"
                yield [name, str(label), mean, f"{row['auc']:.3f}", loss]
                name = ""


def _scores(p: dict[str, Any]) -> pd.DataFrame:
    paths = {name: p[name] for name in ("failures", "assets", "weather")}
    tables = inputs.read_tables(inputs.Reading.of(p), **paths)
    register, minutes = tables.get("assets"), p["horizon_minutes"]
    log = inputs.build_log(
        tables["failures"], register, p["start"], p["end"], (), p["survivors_only"]
    )
    x, daily = inputs.build_terms(log, register, p["covariates"]), None
    if p["weather"]:
        daily = nowcast.Daily.of(log, inputs.build_weather(tables["weather"], log), climate.Terms())
    begin = inputs.moment_minutes(p["backtest_from"], "", log.clock)
    ours = nowcast.select(log, begin, minutes, x, daily)[0]
    variants = [nowcast.PLAIN, ours, replace(ours, half_life_months=12)]
    test = nowcast.backtest(log, begin, log.span, minutes, variants, x, daily)
    test.registered.forecasts["gradient boosting"] = _boosted(log, begin, minutes, x, daily)
    return test.registered.scores().iloc[2:]


def _boosted(
    log: Log, begin: float, minutes: float, x: pd.DataFrame, daily: nowcast.Daily | None
) -> np.ndarray:
    """Refitted yearly, on what the nowcast knows: the register, the history and yesterday."""
    origins = Origins(log, begin - minutes * ((begin - YEAR) // minutes), log.span, minutes)
    rows, record = origins.outcomes(), origins.record
    asset, now, count = (rows[name].to_numpy() for name in ("asset", "origin", "count"))
    day, watched = (now // DAY).astype(int), now - log.assets["observed_from"].to_numpy()[asset]
    features = {
        "age": now - log.assets["installed"].to_numpy()[asset],
        "count": count,
        "rate": count / (watched + YEAR),
        "since": now - record.last(asset, count, record.time, np.nan),
        "lately": record.faded(asset, now, YEAR),
        "weekday": day % 7,
        "network": np.diff(np.searchsorted(log.events["time"], [now - DAY, now]), axis=0)[0],
    }
    features |= {
        name: values[0, day - 1] for name, values in (daily.terms if daily else {}).items()
    }
    table = np.column_stack([*features.values(), x.to_numpy()[asset]])
    forecast, year = np.zeros(len(rows)), (now - begin + 1) // YEAR
    for each in np.unique(year[year >= 0]):
        model = HistGradientBoostingClassifier(
            learning_rate=0.05,
            max_iter=150,
            max_depth=4,
            min_samples_leaf=100,
            l2_regularization=10,
            early_stopping=False,
            random_state=1,
        )
        model.fit(table[year < each], rows["happened"][year < each])
        forecast[year == each] = model.predict_proba(table[year == each])[:, 1]
    return forecast[year >= 0]
