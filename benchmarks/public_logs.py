"""The scoreboard's logs. Each is a parameter file of `nowcasting`, in the folder `logs`."""

import os
from pathlib import Path
from typing import Any

from raillcc import inputs
from raillcc.models import climate, nowcast
from raillcc.parameters.notebook import find
from raillcc.runner.job import make_job, read_parameters

FILES = sorted(Path(__file__).with_name("logs").glob("*.yaml"))


def data_folder() -> Path:
    """Where the files that a log names are looked for."""
    shared = Path(os.environ.get("RAILLCC_EXTERNAL_DATA", "../shared"), "data")
    return shared if shared.is_dir() else Path("downloads")


def run(file: Path, folder: Path) -> nowcast.Nowcast:
    """The nowcast, just as the notebook makes it."""
    given = {name: (value, folder) for name, value in read_parameters(file).items()}
    p: dict[str, Any] = make_job(find("nowcasting"), given, Path("unused")).parameters
    paths = {name: p[name] for name in ("failures", "assets", "weather")}
    log = inputs.load_log(**paths, **inputs.log_settings(p))
    x = inputs.build_terms(log, log.tables.get("assets"), p["covariates"], p["categories"])
    begin = daily = None
    if p["backtest_from"] is not None:
        begin = inputs.moment_minutes(p["backtest_from"], "backtest_from", log.clock)
    if p["weather"]:
        weather = inputs.build_weather(log.tables["weather"], log)
        daily = nowcast.Daily.of(log, weather, climate.Terms())
    return nowcast.Nowcast(log, p["horizon_minutes"], begin, x, daily, p["leave_out"])


def scored(cast: nowcast.Nowcast) -> nowcast.Backtest:
    """With dates of installation, the whole register; or else the assets that had failed before."""
    return cast.test.registered if cast.variant.age else cast.test
