"""The answer at the top of a notebook, which never shows one run's numbers as another's."""

from typing import Any

from raillcc.report.lineage import Origin, kernel_lineage
from raillcc.report.outputs import markdown, show
from raillcc.report.settings import Settings

WAITING = "*The answer appears here once every cell has run.*"
STALE = (
    "**This answer is stale.** A parameter or a cell has changed since the cells below ran, or one "
    "of them failed. Mend any error, and then choose *Run → Run All Cells*."
)


class AnswerBox:
    """Reserves the answer's place, fills it in, and empties it when it goes stale."""

    def __init__(self) -> None:
        self._places = [show("answer", WAITING, updatable=True)]
        self._lineage = kernel_lineage()
        self._checked: frozenset[Origin] = frozenset()
        self._shown: frozenset[Origin] = frozenset()
        self._cells: set[str] = set()  # those behind the first answer
        if self._lineage:
            self._lineage.on_cell = self._withdraw_if_stale

    def follow(self, settings: Settings) -> None:
        """Take the running cell as the one that checks the parameters."""
        if self._lineage:
            self._lineage.parameters = settings.versions
            self._lineage.read_every_parameter()
            self._checked = self._lineage.running()

    def read_every_parameter(self) -> None:
        if self._lineage:
            self._lineage.read_every_parameter()

    def fill(self, text: str, brief: dict[str, Any], again: str = "") -> bool:
        """Show the answer, and `again` here, unless it would mix runs. Returns whether it did."""
        if self._lineage:
            origins = self._checked | self._lineage.running()
            cells = {origin.key for origin in origins if origin.is_cell}
            # A cell that is new to the answer may be an exercise which reused a name.
            if self._lineage.is_stale(origins) or (self._cells and cells - self._cells):
                self._withdraw()
                show("warning", STALE)
                return False
            self._shown = origins
            self._cells = self._cells or cells
        self._update(self._places[0], text, {"role": "answer", "brief": brief})
        self._places[1:] = [show("decision", again, updatable=True)] if again else []
        return True

    def _withdraw_if_stale(self) -> None:
        if self._lineage and self._lineage.is_stale(self._shown):
            self._withdraw()

    def _withdraw(self) -> None:
        self._shown = frozenset()
        for place in self._places:
            self._update(place, STALE, {"role": "answer"})

    @staticmethod
    def _update(place: Any, text: str, marks: dict[str, Any]) -> None:
        if place:
            place.update(markdown(text), raw=True, metadata={"raillcc": marks})
