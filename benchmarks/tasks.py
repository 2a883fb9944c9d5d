"""Seeded data, and the same fit on them by us and by each peer.

Every fit returns its estimates, and then whichever standard errors or statistics it also made.
"""

from typing import Any

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.models import climate
from raillcc.synthetic import climate as synthetic


def panel(rows: int, covariates: int) -> pd.DataFrame:
    """392 assets with a row for each step of time, and about one event in a thousand rows."""
    rng = np.random.default_rng(1)
    asset, step = np.divmod(np.arange(rows), -(-rows // 392))
    x = rng.normal(size=(covariates, rows))
    x[3:] = x[3:] > 1.3  # dummies, like months and years
    # No row starts at exactly 0, which would stall surpyval's search and flatter us.
    start, stop = (step + 1) / 365, (step + 2) / 365
    expected = np.exp(np.linspace(0.4, -0.3, covariates) @ x) * (stop**1.4 - start**1.4)
    event = rng.random(rows) < expected * 1e-3 / expected.mean()
    table = pd.DataFrame(x.T, columns=[f"x{i}" for i in range(covariates)])
    return table.assign(asset=asset, start=start, stop=stop, event=event.astype(int))


def fleet(failures: int) -> pd.DataFrame:
    rng, assets = np.random.default_rng(1), 11_400
    table = {
        "asset": np.r_[rng.integers(assets, size=failures), np.arange(assets)],
        "time": np.r_[6570 * rng.random(failures) ** (1 / 1.2), np.full(assets, 6570.0)],
        "event": np.arange(failures + assets) < failures,
    }
    return (
        pd.DataFrame(table).astype({"event": int}).sort_values(["asset", "time"], ignore_index=True)
    )


def network(assets: int, stations: int) -> tuple[Any, Any]:
    """18 years of hourly weather, and about 200,000 failures."""
    weather = synthetic.weather(1, stations)
    empty = synthetic.fleet(weather.stations, size=assets)
    return synthetic.failure_log(1, weather, empty, scale=13.2), weather


def names(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows if name.startswith("x")]


def weighted_panel(rows: int, covariates: int) -> pd.DataFrame:
    return panel(rows, covariates).assign(count=np.random.default_rng(2).integers(1, 4, rows))


def weights(rows: pd.DataFrame) -> str | None:
    return "count" if "count" in rows else None


def weibull(rows: pd.DataFrame, small_sample: bool = False) -> list[float]:
    fit = stats.fit_weibull(rows, names(rows), "asset", weights(rows), small_sample)
    return [*fit.coef[1:], *fit.se[1:]]


def _for_surpyval(rows: pd.DataFrame) -> dict[str, Any]:
    columns = {
        "x": rows["stop"],
        "c": 1 - rows["event"],
        "tl": rows["start"],
        "n": rows.get("count"),
    }
    return {name: column.to_numpy() for name, column in columns.items() if column is not None}


def weibull_surpyval(rows: pd.DataFrame) -> list[float]:
    from surpyval import WeibullPH

    x, k = rows[names(rows)].to_numpy(), len(names(rows))
    fit = WeibullPH.fit(Z=x, **_for_surpyval(rows))
    covariance = np.asarray(fit.robust_covariance(cluster=rows["asset"].to_numpy()))
    return [*np.asarray(fit.params)[-k:], *np.sqrt(np.diag(covariance))[-k:]]


def weibull_lifelines(rows: pd.DataFrame) -> list[float]:
    """It offers no clustering."""
    from lifelines import WeibullAFTFitter

    fit = WeibullAFTFitter().fit(rows.drop(columns="asset"), "stop", "event", entry_col="start")
    return list(-fit.params_["lambda_"][names(rows)] * np.exp(fit.params_["rho_"].iloc[0]))


def weighted_matrix(rows: int, covariates: int) -> tuple[Any, Any]:
    return np.ascontiguousarray(panel(rows, covariates).iloc[:, :covariates]), np.linspace(
        1, 2, rows
    )


def one_product(data: tuple[Any, Any]) -> list[float]:
    x, w = data
    _ = (x * w[:, None]).T @ x
    return []


def cox(rows: pd.DataFrame, small_sample: bool = False) -> list[float]:
    fit = stats.fit_cox(rows, names(rows), "asset", "efron", weights(rows), small_sample)
    return [*fit.coef, *fit.se]


def cox_surpyval(rows: pd.DataFrame) -> list[float]:
    from surpyval import CoxPH

    fit = CoxPH.fit(Z=rows[names(rows)].to_numpy(), **_for_surpyval(rows))
    return [*fit.params, *np.sqrt(np.diag(fit.robust_covariance(cluster=rows["asset"].to_numpy())))]


def cox_lifelines(rows: pd.DataFrame) -> list[float]:
    """It offers no clustering."""
    from lifelines import CoxTimeVaryingFitter

    return list(CoxTimeVaryingFitter().fit(rows, "event", id_col="asset").params_)


def cox_statsmodels(rows: pd.DataFrame) -> list[float]:
    """Without clustering. It counts a row as at risk at its own start, so starts are nudged."""
    from statsmodels.duration.hazard_regression import PHReg

    model = PHReg(
        rows["stop"], rows[names(rows)], rows["event"], entry=rows["start"] + 1e-9, ties="efron"
    )
    return list(model.fit().params)


def power_law(events: pd.DataFrame) -> list[float]:
    fit, tests = stats.fit_power_law(events), stats.trend_tests(events)["statistic"]
    return [fit.shape, fit.scale, tests["laplace_pooled"], tests["mil_pooled"]]


def power_law_surpyval(events: pd.DataFrame) -> list[float]:
    from surpyval import recurrent

    time, asset, ended = (events[name].to_numpy() for name in ("time", "asset", "event"))
    scale, shape = recurrent.CrowAMSAA.fit(time, asset, 1 - ended).params
    tests = [
        test(time, asset, c=1 - ended) for test in (recurrent.laplace, recurrent.mil_hdbk_189c)
    ]
    return [shape, scale, *(test.statistic for test in tests)]


def weather_regression(data: tuple[Any, Any]) -> list[float]:
    log, weather = data
    return list(climate.Exposure(log, weather, climate.Terms()).fit(list(weather.values)).coef)
