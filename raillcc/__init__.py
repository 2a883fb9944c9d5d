"""Railway reliability and life-cycle cost: the helpers behind the executable papers.

`run` makes a whole analysis, `inputs` reads your tables, and `stats` has the estimators.
"""

from typing import TYPE_CHECKING, Any

from raillcc.errors import DataWarning, InputError

if TYPE_CHECKING:
    from raillcc.runner.call import Run, run

__all__ = ["DataWarning", "InputError", "Run", "__version__", "run"]
__version__ = "0.3.0"


def __getattr__(name: str) -> Any:
    """Import pandas and the runner only for those who ask, so that the command starts at once."""
    if name not in ("Run", "run"):
        raise AttributeError(f"module 'raillcc' has no attribute {name!r}")
    from raillcc.runner import call

    return getattr(call, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
