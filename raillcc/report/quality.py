"""What became of the rows of a user's tables, for the report and for the brief."""

from collections.abc import Mapping

import pandas as pd

from raillcc.errors import Notice, listing
from raillcc.formatting import count, escape
from raillcc.inputs.table import Table


class Quality:
    """The account of each table's last use.

    `alarms` are grave losses of rows, which go before the answer. `caveats` go straight after it.
    """

    def __init__(self, tables: Mapping[str, Table]) -> None:
        self.tables = {kind: table.account for kind, table in tables.items()}
        used = self.tables.values()
        self.files = [file for table in used for file in table.files]
        self.notes = [note for table in used for note in dict.fromkeys(table.notes)]
        self.alarms = [loss for table in used for loss, is_grave in table.losses() if is_grave]
        self.caveats = [caveat for table in used for caveat in dict.fromkeys(table.caveats)]
        self.warnings: list[str] = []
        for table in used:
            self.warnings += [*(loss for loss, _ in table.losses()), *table.caveats]
            self.warnings += table.warnings

    def rows(self) -> pd.DataFrame:
        lines = []
        for kind, table in self.tables.items():
            lines.append((kind, "read", table.rows_read, ""))
            for reason, entry in table.dropped.items():
                lines.append((kind, f"dropped: {reason}", entry.count, entry.examples[0]))
            lines.append((kind, "used", len(table.rows), ""))
        return pd.DataFrame(lines, columns=["table", "outcome", "rows", "first_case"])

    def sources(self) -> str:
        """The files, in a few words."""
        names = [file["file"] for file in self.files]
        return escape(listing(names, 3) if len(names) < 5 else count(len(names), "file"))

    def lines(self) -> list[str]:
        """A sentence for each table."""
        said = []
        for kind, table in self.tables.items():
            files = listing((file["file"] for file in table.files), 1)
            used = f"{len(table.rows):,} of {table.rows_read:,} rows used"
            dropped = "".join(f"; {entry.count:,} {why}" for why, entry in table.dropped.items())
            said.append(escape(f"The {kind}, from {files}: {used}{dropped}."))
        return said


def plainly(warning: str) -> str:
    """A warning as a brief gives it."""
    return warning.plain if isinstance(warning, Notice) else warning
