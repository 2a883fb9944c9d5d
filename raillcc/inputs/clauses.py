"""How a table's files were read, in one line however many they are."""

from collections.abc import Mapping
from typing import NamedTuple


class Counted(NamedTuple):
    """A clause that may begin with a number, and may end with a `detail` of its own file."""

    number: int
    words: str
    detail: str = ""


Clause = str | Counted


def in_one_line(clauses: Mapping[str, list[Clause]]) -> str:
    """Join each file's clauses. Those that differ only in their number or detail are merged."""
    alike: dict[str, dict[str, Counted]] = {}
    for file, listed in clauses.items():
        for clause in listed:
            counted = Counted(0, clause) if isinstance(clause, str) else clause
            alike.setdefault(counted.words, {}).setdefault(file, counted)

    said = []
    for words, by_file in alike.items():
        number = sum(clause.number for clause in by_file.values())
        first_file, first_clause = next(iter(by_file.items()))
        text = f"{number:,} {words}" if number else words
        text += first_clause.detail
        if len(by_file) < len(clauses):
            text += (
                f" (in {first_file})" if len(by_file) == 1 else f" (in {len(by_file):,} of them)"
            )
        said.append(text)

    first, *others = clauses
    head = f"{len(clauses):,} files, {first} to {others[-1]}" if others else first
    return f"{head}: {'; '.join(said)}."
