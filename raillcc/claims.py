"""A paper's claims, each with a verdict that is computed and never typed in."""

from dataclasses import dataclass
from typing import Any

from raillcc.words import number

VERDICTS = ("reproduced", "calibrated", "differs", "needs-data")


@dataclass(frozen=True)
class Claim:
    """`published` and `computed` are numbers, or True and False for a statement that holds or not.

    `computed` is None if the check needs confidential data. `calibrated` says that the result rests
    on an input of ours, so that a match is not a reproduction.
    """

    id: str
    source: str
    statement: str
    published: float | bool
    computed: float | bool | None
    tolerance: float = 0.0
    note: str = ""
    calibrated: bool = False

    def __post_init__(self) -> None:
        if self.verdict != "reproduced" and not self.note:
            raise ValueError(f"Claim {self.id!r} is {self.verdict}, and so needs a note.")

    @property
    def verdict(self) -> str:
        if self.computed is None:
            return "needs-data"
        if not abs(float(self.computed) - float(self.published)) <= self.tolerance * (1 + 1e-9):
            return "differs"
        return "calibrated" if self.calibrated else "reproduced"

    def record(self) -> dict[str, Any]:
        kept = (
            "id",
            "source",
            "statement",
            "published",
            "computed",
            "tolerance",
            "verdict",
            "note",
        )
        return {name: getattr(self, name) for name in kept}


def shown(claim: dict[str, Any]) -> tuple[str, str]:
    """The published value as printed, and ours to one digit more."""
    published, computed = claim["published"], claim["computed"]
    if isinstance(published, bool):
        return "holds", "–" if computed is None else "holds" if computed else "fails"
    printed = f"{published:,.10g}" if abs(published) >= 1e-4 or not published else number(published)
    digits = len(printed.replace(",", "").replace(".", "").lstrip("-0"))
    ours = "–" if computed is None else number(computed, max(3, digits + 1))
    if computed is not None and (float(computed).is_integer() or abs(published) >= 1e4):
        ours = f"{computed:,.0f}"
    return printed.replace("-", "−"), ours
