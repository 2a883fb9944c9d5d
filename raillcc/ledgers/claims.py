"""A paper's claims, each with a verdict that is computed and never typed in."""

from dataclasses import dataclass
from typing import Any

from raillcc.formatting import number

VERDICTS = {
    "reproduced": "the paper's model, run on its printed inputs, gives the result",
    "consistent": "one printed number agrees with another by plain arithmetic",
    "calibrated": "it matches, but an input of ours was chosen to make it match",
    "differs": "the paper's own inputs give something else",
    "needs-data": "it cannot be checked without data or inputs that are not public",
}


@dataclass(frozen=True)
class Claim:
    """One statement of a paper, beside what we compute for it.

    An input of ours can neither reproduce a paper nor make it differ.

    Parameters
    ----------
    id : str
        A short name that is unique in its ledger.
    source : str
        Where the paper says it, such as "Table 3".
    statement : str
        What is claimed, with any unit.
    published : float or bool
        The printed number, or True for a statement that is said to hold.
    computed : float, bool or None
        Our number, or whether the statement holds. None if the check needs confidential data.
    tolerance : float
        The largest absolute difference that is a match.
    note : str
        An explanation, which any verdict but "reproduced" and "consistent" must have.
    calibrated : bool
        An input of ours was chosen to fit the result.
    arithmetic : bool
        The check is mere arithmetic on printed numbers.
    assumed : bool
        The check rests on an input that we assumed.
    """

    id: str
    source: str
    statement: str
    published: float | bool
    computed: float | bool | None
    tolerance: float = 0.0
    note: str = ""
    calibrated: bool = False
    arithmetic: bool = False
    assumed: bool = False

    def __post_init__(self) -> None:
        if self.verdict not in ("reproduced", "consistent") and not self.note:
            raise ValueError(f"Claim {self.id!r} is {self.verdict}, and so needs a note.")

    @property
    def verdict(self) -> str:
        """The verdict, which is one of the keys of `VERDICTS`."""
        if self.computed is None:
            return "needs-data"
        matches = abs(float(self.computed) - float(self.published)) <= self.tolerance * (1 + 1e-9)
        if self.calibrated and matches:
            return "calibrated"
        if self.calibrated or self.assumed:
            return "needs-data"
        if not matches:
            return "differs"
        return "consistent" if self.arithmetic else "reproduced"

    def record(self) -> dict[str, Any]:
        """Return the claim as a dict, with its verdict in place of the three flags."""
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
    """Return a record's published value as printed, and ours to one digit more."""
    published, computed = claim["published"], claim["computed"]
    if isinstance(published, bool):
        return "holds", {None: "–", True: "holds", False: "fails"}[computed]
    printed = f"{published:,.10g}" if abs(published) >= 1e-4 or not published else number(published)
    digits = len(printed.replace(",", "").replace(".", "").lstrip("-0"))
    ours = "–" if computed is None else number(computed, max(3, digits + 1))
    if computed is not None and (float(computed).is_integer() or abs(published) >= 1e4):
        ours = f"{computed:,.0f}"
    return printed.replace("-", "−"), ours
