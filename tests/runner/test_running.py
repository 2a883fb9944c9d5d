"""Real kernels: isolation, failure, interruption, and what is left on disk afterwards."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest
from support import COMMAND, Built, raillcc, small_notebook, snapshot, wait_for

from raillcc import InputError
from raillcc.files import folder


@pytest.mark.slow
def test_a_run_is_the_same_from_anywhere_and_repeats_from_its_parameters(tmp_path):
    (tmp_path / "log.csv").write_text("abc")
    (tmp_path / "book").mkdir()
    (tmp_path / "book" / "beside.py").write_text("here = 'here'")
    small_notebook(
        tmp_path / "book" / "small.ipynb",
        "import sys, beside; open('beside.py')",
        "report.record(text=open(log).read(), near=beside.here)",
        f"report.record(label=label, ours=sys.prefix == {sys.prefix!r})",
        "import warnings\nwarnings.warn('careful')",
        "chart('x', 'y').plot([1, 2])\nreport.figure('line', 'assumed', 'A line.')",
        parameters="log: Files = None\nlabel: Name = None",
    )
    # An installed kernel named python3 that belongs to some other, broken environment.
    spec = tmp_path / "jupyter" / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["false"], "display_name": "", "language": "python"}))
    label = "\"; raise SystemExit #\\ {x} '\nå"
    words = ["run", "book/small.ipynb", "-p", "log", "log.csv", "-p", "label", label, "-o", "a{0}"]
    first = raillcc(*words, cwd=tmp_path, JUPYTER_PATH=tmp_path / "jupyter")
    assert first.returncode == 0, first.stderr
    assert "[1/1] small: done" in first.stderr
    report = Built(tmp_path / "a{0}" / "small")
    assert report.results == {"text": "abc", "near": "here", "label": label, "ours": True}
    assert "UserWarning: careful" in (report.folder / "warnings.log").read_text()
    assert "UserWarning" not in report.html + str(report.notebook)

    again = raillcc("run", "-f", report.folder / "parameters.yaml", "-o", tmp_path / "b", cwd="/")
    assert again.returncode == 0, again.stderr
    assert snapshot(tmp_path / "b" / "small") == snapshot(report.folder)
    assert not any(str(tmp_path).encode() in data for data in snapshot(report.folder).values())


@pytest.mark.slow
def test_notebooks_run_in_parallel_and_one_failure_stops_no_other(tmp_path):
    meet = (
        "import os, time, pathlib\npathlib.Path(report.name).touch()\n"
        "for _ in range(1200):\n"
        "    if os.path.exists('bad') and os.path.exists('good'): break\n"
        "    time.sleep(0.1)\n"
        "else: raise TimeoutError\n"
    )
    books = [
        small_notebook(tmp_path / "bad.ipynb", meet, "1 / 0"),
        small_notebook(tmp_path / "good.ipynb", meet),
        small_notebook(tmp_path / "dead.ipynb", "import os; os._exit(1)"),
    ]
    done = raillcc("run", *books, "-j", 2, "-o", tmp_path / "out")
    assert done.returncode == 1
    assert "ZeroDivisionError" in done.stderr
    assert "the kernel died" in done.stderr
    assert "ZeroDivisionError" in (tmp_path / "out" / "bad.failed.ipynb").read_text()
    assert (tmp_path / "out" / "dead.failed.ipynb").exists()
    assert "good/report.html" in (tmp_path / "out" / "index.html").read_text()


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
@pytest.mark.slow
def test_the_last_good_report_survives_failure_interruption_and_killing(tmp_path):
    book = small_notebook(
        tmp_path / "small.ipynb",
        "import os, time, pandas\nreport.save(f'table_{size:.0f}', pandas.DataFrame({'a': [1]}))",
        "if size == 2: raise InputError('Too big.')",
        "if size == 3:\n    print(os.getpid(), file=open('pid', 'w'))\n    time.sleep(300)",
    )
    out, pid = tmp_path / "out", tmp_path / "pid"
    assert raillcc("run", book, "-o", out).returncode == 0
    (out / "small" / "tables" / "mine.txt").write_text("my notes")
    before = snapshot(out / "small")

    failed = raillcc("run", book, "-p", "size", 2, "-o", out)
    assert (failed.returncode, snapshot(out / "small")) == (2, before)
    assert "Too big." in failed.stderr
    assert "Traceback" not in failed.stderr

    for stop, status in [(signal.SIGINT, 1), (signal.SIGKILL, -signal.SIGKILL)]:
        pid.unlink(missing_ok=True)
        words = [*COMMAND, "run", book, "-p", "size", "3", "-o", out]
        run = subprocess.Popen(
            words, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=hear_ctrl_c
        )
        wait_for(lambda: pid.exists() and pid.read_text())
        kernel = psutil.Process(int(pid.read_text()))
        (os.killpg if stop == signal.SIGINT else os.kill)(run.pid, stop)
        assert "Traceback" not in run.communicate(timeout=60)[1]
        assert (run.returncode, snapshot(out / "small")) == (status, before)
        wait_for(lambda: has_ended(kernel))  # noqa: B023

    assert raillcc("run", book, "-p", "size", 4, "-o", out).returncode == 0
    assert {path.name for path in (out / "small" / "tables").iterdir()} == {
        "mine.txt",
        "table_4.csv",
    }
    assert not (out / "small.failed.ipynb").exists()
    assert not (out / folder.WORK / "small").exists()


def hear_ctrl_c():
    """A shell's background job ignores Ctrl-C, and so would every command that it starts."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_kill_between_the_two_renames_is_undone(tmp_path):
    previous = tmp_path / folder.WORK / "small" / "previous"
    previous.mkdir(parents=True)
    (previous / "report.html").write_text("good")
    with folder.drafting(tmp_path / "small"):
        assert (tmp_path / "small" / "report.html").read_text() == "good"


def test_folders_and_pages_that_are_not_ours_are_refused(tmp_path):
    (tmp_path / "nowcasting").mkdir()
    (tmp_path / "nowcasting" / "thesis.tex").touch()
    with pytest.raises(InputError, match="not a raillcc report"):
        folder.prepare(tmp_path / "nowcasting")
    (tmp_path / "index.html").write_text("my home page")
    assert raillcc("run", "-o", tmp_path).returncode == 2
    assert (tmp_path / "index.html").read_text() == "my home page"


@pytest.mark.slow
def test_plain_papermill_gets_the_same_validation(tmp_path):
    cell = "size: Positive = 1\nexact: bool = True\nnames: Names = []"
    book = small_notebook(
        tmp_path / "small.ipynb", "assert (exact, names) == (False, ['a', '007'])", parameters=cell
    )

    def papermill(*words):
        command = [sys.executable, "-m", "papermill", book, "out.ipynb", "-k", "python3", *words]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert papermill("-p", "exact", "false", "-p", "names", "[a, 007]").returncode == 0
    misspelt = papermill("-p", "sise", "2")
    assert misspelt.returncode != 0
    assert "Did you mean 'size'" in misspelt.stderr
    assert "greater than 0" in papermill("-p", "size", "0").stderr
