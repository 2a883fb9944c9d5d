"""Sweeps on local processes, and on a real Dask scheduler with two workers on loopback."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from support import COMMAND, ROOT, raillcc, small_notebook, snapshot, wait_for

from raillcc import InputError
from raillcc.parameters.notebook import find
from raillcc.sweeps import cluster as dask
from raillcc.sweeps.grid import file_digest, installation, plan_sweep, read_grid

CELL = "size: Positive = 1\nlabel: Name = None\nlog: Files = None"
WORK = (
    "report.record(area=size**2, area_low=0, area_high=2 * size**2, text=log and open(log).read())"
)


def grid_of(tmp_path, text):
    (tmp_path / "grid.yaml").write_text(text)
    return tmp_path / "grid.yaml"


@pytest.mark.parametrize(
    "text",
    [
        "a: [1, 2]\nb: x",
        "- {a: 1, b: x}\n- {a: 2, b: x}",
        "format: 1\nparameters: {b: x}\ngrid: {a: [1, 2]}",
        "runs: [{a: 1}, {a: 2}]\ngrid: {b: [x]}",
    ],
)
def test_the_forms_of_a_grid(tmp_path, text):
    assert read_grid(grid_of(tmp_path, text)) == [{"a": "1", "b": "x"}, {"a": "2", "b": "x"}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: [1, 2, -3]", "run 3: Parameter `seed`"),
        ("sead: [1]", "Did you mean 'seed'"),
        ("failures: [gone.csv]", "No file matches"),
        ("seed: []", "one or more values"),
        ("parameters: {seed: 1}\ngrid: {seed: [2]}", "both in its grid and elsewhere"),
        ("runs: [1]", "each of `runs`"),
        ("".join(f"p{i}: [1, 2, 3]\n" for i in range(40)), "the limit"),
        ("", "should hold lists"),
    ],
    ids=range(8),
)
def test_every_set_is_checked_first(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        plan_sweep(find("nowcasting"), grid_of(tmp_path, text), {}, tmp_path)


def test_the_example_grid(tmp_path):
    assert (
        len(plan_sweep(find("rams_lcca"), ROOT / "data" / "examples" / "grid.yaml", {}, tmp_path))
        == 6
    )


@pytest.mark.slow
def test_a_sweep_passes_a_failure_and_repeats_only_what_changed(tmp_path):
    book = small_notebook(
        tmp_path / "small.ipynb", "if size == 3: raise InputError('No.')", WORK, parameters=CELL
    )
    (tmp_path / "log.csv").write_text("old")
    runs = ["- {size: 1, log: log.csv}", "- {size: 3}", "- {size: 2, label: =<b>}"]

    def sweep(*lines):
        done = raillcc(
            "sweep", book, "--grid", grid_of(tmp_path, "\n".join(lines)), "-o", tmp_path / "out"
        )
        return done, pd.read_csv(
            tmp_path / "out" / "sweep.csv", index_col="size" if len(lines) > 1 else None
        )

    done, table = sweep(*runs)
    assert (done.returncode, list(table["status"])) == (2, ["done", "failed", "done"])
    assert (table.loc[2, "area"], table.loc[3, "error"], table.loc[2, "label"]) == (
        4,
        "No.",
        "'=<b>",
    )
    page = (tmp_path / "out" / "index.html").read_text(encoding="utf-8")
    assert "<img" in page and "=<b>" not in page
    assert '<div class="answer"><p>Done.</p>' in page
    assert all(
        f'href="{link}"' in page and (tmp_path / "out" / link).exists()
        for link in table["report"].dropna()
    )

    assert "2 unchanged and skipped, 0 to do" in sweep(runs[2], runs[0])[0].stderr
    (tmp_path / "log.csv").write_text("new")
    done, table = sweep(runs[0], runs[2])
    assert ("1 unchanged and skipped, 1 to do" in done.stderr, table.loc[1, "text"]) == (
        True,
        "new",
    )
    small_notebook(book, WORK, "report.record(area=0)", parameters=CELL)
    assert sweep(runs[2])[1].loc[:, "area"].iloc[0] == 0


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and its two worker processes by process id."""
    started = []

    def start(program, *words):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", *words]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        file = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        yield address, {process.pid: process for process in started[1:]}
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.skipif(os.name != "posix", reason="finds a kernel's worker by its parent")
def test_dask_survives_a_killed_worker_and_matches_the_local_run(tmp_path, cluster, monkeypatch):
    address, workers = cluster
    # The first kernel to get size 2 names its worker, and waits to be killed with it.
    stall = "import os, time\nif size == 2 and not os.path.exists('victim'):\n"
    stall += "    print(os.getppid(), file=open('victim', 'w'))\n    time.sleep(300)"
    book = small_notebook(tmp_path / "small.ipynb", stall, WORK, parameters=CELL)
    words = ["sweep", book, "--grid", grid_of(tmp_path, "size: [1, 2]"), "-o"]
    run = subprocess.Popen(
        [*COMMAND, *words, tmp_path / "dask", "--scheduler", address],
        stderr=subprocess.PIPE,
        text=True,
    )
    victim = Path(tmp_path / "victim")
    wait_for(lambda: victim.exists() and victim.read_text())
    workers[int(victim.read_text())].kill()
    errors = run.communicate(timeout=200)[1]
    assert run.returncode == 0, errors

    assert raillcc(*words, tmp_path / "local").returncode == 0
    remote, local = (
        {
            path: data
            for path, data in snapshot(tmp_path / name).items()
            if path.parts[0] != ".raillcc"
        }
        for name in ("dask", "local")
    )
    assert remote == local
    assert list(pd.read_csv(tmp_path / "dask" / "sweep.csv")["area"]) == [1, 4]

    # Losing the last worker ends a sweep, with a message.
    monkeypatch.setattr(dask, "_PATIENCE", 2)
    victim.unlink()
    jobs = plan_sweep(find(str(book)), grid_of(tmp_path, "size: [2]"), {}, tmp_path / "dask")
    with ThreadPoolExecutor() as pool:
        ended = pool.submit(list, dask.run_on_cluster(jobs, address))
        wait_for(lambda: victim.exists() and victim.read_text())
        workers[int(victim.read_text())].kill()
        assert "no Dask worker is left" in ended.result(60)[0][1].message


def test_a_worker_with_an_edited_notebook_fails_its_run(tmp_path, monkeypatch):
    (job,) = plan_sweep(find("rams_lcca"), grid_of(tmp_path, "seed: [2]"), {}, tmp_path)
    edited = tmp_path / "rams_lcca.ipynb"
    edited.write_bytes(job.notebook.path.read_bytes().replace(b"= 0.02", b"= 0.03"))
    monkeypatch.setattr(dask, "find", lambda name: find(str(edited)))
    outcome = dask._build(job, True, installation(), file_digest(job.notebook.path), str(edited))
    assert "another version of rams_lcca.ipynb" in outcome.message
    assert not job.folder.exists()
