"""A real Dask scheduler on loopback, which lacks raillcc."""

import json
import subprocess
import sys

import pytest
from support import small_notebook, wait_for

from raillcc import InputError
from raillcc.files.folder import WORK
from raillcc.runner.job import plan
from raillcc.sweeps.cluster import run_on_cluster

WITHOUT_RAILLCC = """
import sys
sys.modules["raillcc"] = None
from distributed.cli.dask_scheduler import main
main()
"""


@pytest.mark.slow
def test_a_scheduler_without_raillcc_is_refused(tmp_path):
    jobs = plan([str(small_notebook(tmp_path / "n.ipynb"))], [], [], tmp_path / "out")
    file = tmp_path / "scheduler.json"
    command = [sys.executable, "-c", WITHOUT_RAILLCC, "--host", "127.0.0.1", "--port", "0"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as scheduler:
        try:
            wait_for(lambda: file.exists() and file.read_text().endswith("}"))
            address = json.loads(file.read_text())["address"]
            with pytest.raises(InputError, match=r"scheduler at .* cannot load raillcc"):
                list(run_on_cluster(jobs, address))
        finally:
            scheduler.kill()
    assert list((tmp_path / "out" / WORK).iterdir()) == []
