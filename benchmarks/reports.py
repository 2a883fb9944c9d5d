"""Whole commands: the default reports, and reports on very large logs."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import psutil

from raillcc.parameters.notebook import bundled_names, find
from raillcc.synthetic import switches

# What a notebook's helpers import only when they are called. The empty notebook imports it too.
_LATER = {"nowcasting": "scipy.stats, statsmodels.stats.proportion"}
_GRID = "discount_rate: [0.02, 0.03, 0.04, 0.05]\nhorizon_years: [25, 30, 40]\n"


def command(*words: object) -> tuple[float, float]:
    """Seconds, and the most megabytes resident in any one of its processes."""
    began, peak = time.perf_counter(), 0
    run = psutil.Popen(
        [sys.executable, "-m", "raillcc", *map(str, words)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while run.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, *(each.memory_info().rss for each in [run, *run.children(True)]))
        time.sleep(0.05)
    if run.returncode:
        raise SystemExit(f"raillcc {words} failed.")
    return time.perf_counter() - began, peak / 1e6


def against_empty_notebooks() -> Iterator[list[str]]:
    yield ["Notebook", "Seconds", "With only its imports", "Ratio", "Peak MB"]
    with tempfile.TemporaryDirectory() as folder:
        for name in bundled_names():
            empty = _write_imports_only(name, Path(folder, "empty.ipynb"))
            # In turn, since a shared machine's speed drifts.
            outputs = Path(folder, name), Path(folder, "empty")
            rounds = [
                [
                    command("run", which, "-o", out)
                    for which, out in zip([name, empty], outputs, strict=True)
                ]
                for _ in range(3)
            ]
            (seconds, peak), (least, _) = map(min, zip(*rounds, strict=True))
            yield [name, f"{seconds:.1f}", f"{least:.1f}", f"{seconds / least:.1f}", f"{peak:,.0f}"]


def sweeps() -> Iterator[list[str]]:
    yield ["12 sets of `climate_lcc`", "Seconds", "Times as fast", "MB written"]
    with tempfile.TemporaryDirectory() as folder:
        grid = Path(folder, "grid.yaml")
        grid.write_text(_GRID)
        full_seconds = 0.0
        tables = []
        for label, flags in {"Full reports": [], "`--results-only`": ["--results-only"]}.items():
            output = Path(folder, str(len(flags)))
            seconds = command("sweep", "climate_lcc", "--grid", grid, "-o", output, *flags)[0]
            full_seconds = full_seconds or seconds
            megabytes = sum(path.stat().st_size for path in output.rglob("*.*")) / 1e6
            tables.append(pd.read_csv(output / "sweep.csv").drop(columns="report"))
            yield [label, f"{seconds:.0f}", f"{full_seconds / seconds:.1f}", f"{megabytes:.1f}"]
        pd.testing.assert_frame_equal(*tables, check_exact=True)


def large_logs() -> Iterator[list[str]]:
    yield [
        "On 11,400 assets",
        "200,000 failures",
        "2,000,000 failures",
        "Time ratio",
        "Memory ratio",
    ]
    with tempfile.TemporaryDirectory() as folder:
        logs = [_write_log(Path(folder, f"{n}.csv"), n) for n in (200_000, 2_000_000)]
        for label in ("check", "run nowcasting", "run climate_lcc"):
            before = ["--as", "failures"] if label == "check" else ["-o", folder, "-p", "failures"]
            small, large = (command(*label.split(), *before, log) for log in logs)
            sizes = [f"{seconds:.0f} s, {peak:,.0f} MB" for seconds, peak in (small, large)]
            ratios = [f"{b / a:.1f}" for a, b in zip(small, large, strict=True)]
            yield [f"`raillcc {label}`", *sizes, *ratios]


def large_fleets() -> Iterator[list[str]]:
    yield ["Run", "Seconds", "Times the default report", "Peak MB"]
    with tempfile.TemporaryDirectory() as folder:
        daily: dict[str, object] = {
            "horizon_minutes": 1440,
            "end": "2022-12-28",
            "backtest_from": "2020-04-02",
        }
        daily["failures"] = _write_log(Path(folder, "log.csv"), 200_000)
        register = _write_fleet(Path(folder), 16_000)
        runs = {
            "11,400 assets, 200,000 failures, 1,000 daily origins": ("nowcasting", daily),
            "16,000 assets, 10 years, 200 million a year": (
                "renewal_plan",
                register | {"budget_per_year": 2e8},
            ),
            "the same, if nearly all pay and half can be afforded": (
                "renewal_plan",
                register | {"budget_per_year": 2e9, "delay_cost": 1e8},
            ),
        }
        for label, (name, parameters) in runs.items():
            pairs = [word for pair in parameters.items() for word in ("-p", *pair)]
            least = command("run", name, "-o", folder)[0]
            seconds, peak = command("run", name, "-o", folder, *pairs)
            yield [f"`{name}`: {label}", f"{seconds:.0f}", f"{seconds / least:.1f}", f"{peak:,.0f}"]


def _write_imports_only(name: str, path: Path) -> Path:
    notebook = nbformat.read(find(name).path, 4)
    setup, *others = (cell for cell in notebook.cells if cell.cell_type == "code")
    lines = [line for cell in others for line in cell.source.splitlines()]
    imports = [line for line in lines if line.startswith(("from ", "import "))]
    last = [*imports, f"import {_LATER.get(name, 'scipy.stats')}", "report.finish()"]
    notebook.cells = [setup, nbformat.v4.new_code_cell("\n".join(last))]
    nbformat.write(notebook, path)
    return path


def _write_fleet(folder: Path, n: int) -> dict[str, object]:
    log = switches.ageing_fleet(1, n)[0]
    log.events.to_csv(folder / "events.csv", index=False)
    log.assets[["installed", "traffic", "size"]].to_csv(folder / "assets.csv")
    files = {"failures": folder / "events.csv", "assets": folder / "assets.csv"}
    return files | {
        "time_unit": "minutes",
        "end": log.span,
        "covariates": "ln traffic",
        "size": "size",
    }


def _write_log(path: Path, n: int) -> Path:
    rng = np.random.default_rng(1)
    frailty = rng.gamma(2, 0.5, 11_400)
    table = {
        "asset": pd.Series(rng.choice(11_400, n, p=frailty / frailty.sum())).map(
            "SW-{:05d}".format
        ),
        "time": pd.Timestamp("2005-01-01")
        + pd.to_timedelta(rng.integers(1, 18 * 365 * 86_400, n), "s"),
        "component": rng.choice(["blade", "machine", "crossing", "heating"], n),
        "action": rng.choice(["snow cleaning", "lubrication", "repair"], n),
        "repair_minutes": rng.gamma(2, 30, n).round(1),
    }
    pd.DataFrame(table).to_csv(path, index=False)
    return path
