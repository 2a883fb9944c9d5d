"""What Windows does differently, simulated here."""

import os
import socket
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import click
import pytest
from jupyter_client.connect import LocalPortCache
from support import Built, small_notebook, snapshot

from raillcc import InputError, cli
from raillcc.files import folder
from raillcc.runner import kernel
from raillcc.runner.build import build
from raillcc.runner.job import plan


def test_patterns_reach_us_unexpanded(tmp_path, monkeypatch):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).touch()
    for name in ("one", "two"):
        small_notebook(
            tmp_path / f"{name}.ipynb", parameters="log: Files = None\nsheet: Name = None"
        )
    seen = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr("raillcc.runner.run.run", lambda jobs, *_: seen.extend(jobs))
    monkeypatch.setattr("signal.signal", lambda *_: None)
    words = ["run", "*.ipynb", "-p", "log", "*.csv", "-p", "sheet", "*"]
    monkeypatch.setattr(sys, "argv", ["raillcc", *words])
    with pytest.raises(InputError, match=r"b\.csv is not a Jupyter"):
        cli.cli()  # click's own way, which shows that the simulation bites
    with pytest.raises(SystemExit):
        cli.main()
    assert [job.notebook.name for job in seen] == ["one", "two"]
    assert (len(seen[0].parameters["log"]), seen[0].parameters["sheet"]) == (2, "*")


@pytest.mark.parametrize("held", ["the report", "the draft"])
def test_a_folder_with_an_open_file(tmp_path, monkeypatch, held):
    report, spare, rename = tmp_path / "n", tmp_path / "n.unpublished", Path.rename

    def publish(text, refusals):
        left = iter(range(refusals))

        def refusing(source, target):
            is_held = source == report if held == "the report" else source.name == "report"
            if is_held and next(left, None) is not None:
                raise PermissionError(13, "Access is denied")
            return rename(source, target)

        monkeypatch.setattr(Path, "rename", refusing)
        folder.prepare(report)
        with folder.drafting(report) as draft:
            (draft / "tables").mkdir()
            (draft / "tables" / "t.csv").write_text(text)
            folder.publish(draft, report)

    monkeypatch.setattr("time.sleep", lambda seconds: None)
    publish("first", 0)
    publish("second", 3)  # a scanner lets go
    (report / "notes.txt").write_text("mine")
    before = snapshot(report)
    with pytest.raises(folder.HeldOpen, match=r"Close it in Excel.*n\.unpublished"):
        publish("third", 99)
    assert snapshot(report) == before and before[Path("tables/t.csv")] == b"second"
    assert (spare / "tables" / "t.csv").read_text() == "third"
    publish("fourth", 0)
    assert not spare.exists() and (report / "notes.txt").exists()


def test_no_folder_above_a_draft_is_for_its_owner_alone(tmp_path, monkeypatch):
    # Python on Windows turns the mode 0o700 into an access list, which all below inherit.
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode))
    )
    folder.prepare(tmp_path / "n")
    with folder.drafting(tmp_path / "n"):
        assert set(modes) == {0o777}


def test_a_folder_that_refuses_new_files_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    # There `os.access` ignores the access list, and `tempfile` goes on to another name.
    windows = SimpleNamespace(**vars(os) | {"name": "nt", "open": refuse})
    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "_os", windows)
        patch.setattr(tempfile, "TMP_MAX", 50)
        patch.setattr(os, "open", refuse)
        with pytest.raises(InputError, match=r"Cannot write reports to .*Access is denied"):
            folder.prepare(tmp_path / "n")
    assert len(tries) == 1
    folder.prepare(tmp_path / "n")
    assert list((tmp_path / folder.WORK).iterdir()) == []


@pytest.mark.slow
def test_a_kernel_whose_port_is_taken_is_started_again(tmp_path, monkeypatch):
    (job,) = plan([str(small_notebook(tmp_path / "n.ipynb"))], [], [], tmp_path / "out")
    ports, free = [], LocalPortCache.find_available_port
    with socket.create_server(("127.0.0.1", 0)) as taken:

        def find(cache, ip):
            ports.append(free(cache, ip) if ports else taken.getsockname()[1])
            return ports[-1]

        monkeypatch.setattr(kernel, "_SOCKET_PATH", 0)
        monkeypatch.setattr(LocalPortCache, "find_available_port", find)
        assert build(job).message == ""
    assert len(ports) == 10  # five for each start
    assert Built(job.folder).content["answer"] == "Done."
