"""Telling when an answer would mix two runs, as cells that are run out of order can make it.

Each variable remembers what it was computed from: the parameters with their values, and the cells
with their code. It is stale once any of those has changed, or one of those cells has failed.
"""

import symtable
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from IPython import get_ipython


class Origin(NamedTuple):
    """A cell and its code, or a parameter and its value."""

    is_cell: bool
    key: str
    version: str | None


class Lineage:
    """Follows a kernel's cells. `parameters` gives each one's present value as text."""

    def __init__(self, shell: Any) -> None:
        self.parameters: Callable[[], Mapping[str, str]] = dict
        self.on_cell: Callable[[], None] = lambda: None
        self._shell = shell
        self._code: dict[str, str | None] = {}  # each cell's at its last run, or None if it failed
        self._origins: dict[str, frozenset[Origin]] = {}
        self._running = Origin(True, "", "")
        self._reads: set[str] = set()
        self._writes: set[str] = set()
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)

    def running(self) -> frozenset[Origin]:
        """The cell that is now running, and all that the variables it reads came from."""
        origins = {self._running}
        parameters = self.parameters()
        for name in self._reads:
            if name in parameters:
                origins.add(Origin(False, name, parameters[name]))
            else:
                origins |= self._origins.get(name, frozenset())
        return frozenset(origins)

    def read_every_parameter(self) -> None:
        self._reads |= set(self.parameters())

    def is_stale(self, origins: Iterable[Origin]) -> bool:
        parameters = self.parameters()
        return any(
            (self._code if origin.is_cell else parameters).get(origin.key) != origin.version
            for origin in origins
            if origin.key
        )

    def _before(self, info: Any) -> None:
        self._running = Origin(True, getattr(info, "cell_id", None) or info.raw_cell, info.raw_cell)
        self._code[self._running.key] = info.raw_cell
        self._reads, self._writes = _names(self._shell.transform_cell(info.raw_cell))

    def _after(self, result: Any) -> None:
        if result is None or not result.success:
            self._code[self._running.key] = None
        self._origins |= dict.fromkeys(self._writes, self.running())
        self.on_cell()


def kernel_lineage() -> Lineage | None:
    """The one that follows this kernel, which outlives a notebook's `Report`."""
    if (shell := get_ipython()) is None:
        return None
    if "raillcc" not in shell.meta:
        shell.meta["raillcc"] = Lineage(shell)
    return shell.meta["raillcc"]


def _names(code: str) -> tuple[set[str], set[str]]:
    """The global names that a cell takes from others, and those that it sets."""
    with suppress(SyntaxError):
        top = symtable.symtable(code, "cell", "exec")
        symbols = top.get_symbols()
        writes = {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}
        return _global_reads(top) - writes, writes
    return set(), set()


def _global_reads(scope: symtable.SymbolTable) -> set[str]:
    reads = {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    return reads.union(*map(_global_reads, scope.get_children()))
