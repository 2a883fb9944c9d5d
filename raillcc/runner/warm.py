"""The imports that every notebook needs, made once in the process from which workers are forked.

Nothing else ever runs there, so each worker starts from the same state.
"""

import importlib
import os

from raillcc.runner.job import ONE_THREAD
from raillcc.runner.worker import speed_up_imports

_MODULES = (
    "raillcc.runner.build",
    "raillcc.runner.shell",
    "raillcc.report",
    "raillcc.inputs",
    "raillcc.stats",
    "scipy.integrate",
    "scipy.optimize",
    "scipy.stats",
)


def _warm_up() -> None:
    os.environ.update(ONE_THREAD | dict(os.environ) | {"MPLBACKEND": "agg"})
    speed_up_imports()
    for name in _MODULES:
        importlib.import_module(name)


_warm_up()  # a fork server can only be asked to import a module
