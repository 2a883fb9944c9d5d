"""What a report calls the user's things."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import pandas as pd

from raillcc.formatting import quote
from raillcc.inputs.names import plain
from raillcc.inputs.table import Table


@dataclass(frozen=True)
class Words:
    """The word for an asset, and the labels that say which one is which.

    Parameters
    ----------
    one, many : str
        The singular and the plural.
    labels : dict
        For each label, its text for each asset.
    """

    one: str = "asset"
    many: str = "assets"
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        word: str | Sequence[str] | None,
        tables: Mapping[str, Table] = {},
        earlier_lives: Mapping[str, str] = {},
    ) -> Self:
        """Take the words from a notebook's parameters, and the labels from its tables.

        Parameters
        ----------
        word : str, a pair, or None
            The singular, or the singular and an irregular plural. With None, "asset".
        tables : dict of Table
            As read with `labels`. The register's win over the log's.
        earlier_lives : dict
            As a `Log` has them.

        Returns
        -------
        Words

        Examples
        --------
        >>> Words.of("switch").count(2), Words.of(["mast", "masten"]).count(2)
        ('2 switches', '2 masten')
        """
        one, *many = [word or "asset"] if isinstance(word, str | None) else word
        labels: dict[str, dict[str, str]] = {}
        for kind in sorted(tables, key=lambda kind: kind == "assets"):
            for label, texts in tables[kind].labels.items():
                # The log may spell a name in another way than the register.
                alike = {plain(name): text for name, text in texts.items()}
                lives = {life: texts[name] for life, name in earlier_lives.items() if name in texts}
                labels[label] = labels.get(label, {}) | alike | texts | lives
        return cls(one, many[0] if many else _plural(one), labels)

    @property
    def a(self) -> str:
        """The singular with its article."""
        is_vowel = re.match(r"[aeio]|u(?!ni|s[ea]|ti)|[FHLMNRSX][A-Z&]", self.one)
        return f"{'an' if is_vowel else 'a'} {self.one}"

    @property
    def title(self) -> str:
        """The singular as a heading."""
        return self.one[0].upper() + self.one[1:]

    def count(self, n: int) -> str:
        """Write a number of assets.

        Parameters
        ----------
        n : int

        Returns
        -------
        str
        """
        return f"{n:,} {self.one if n == 1 else self.many}"

    def name(self, asset: str) -> str:
        """Name an asset in a sentence, with its labels.

        Parameters
        ----------
        asset : str

        Returns
        -------
        str
            In Markdown.
        """
        texts = list(filter(None, (self._text(label, asset) for label in self.labels)))
        return f"{self.one} {quote(asset)}" + (f" ({quote(', '.join(texts))})" if texts else "")

    def tick(self, asset: str) -> str:
        """Name an asset beside an axis, with its first label.

        Parameters
        ----------
        asset : str

        Returns
        -------
        str
        """
        texts = filter(None, (self._text(label, asset) for label in self.labels))
        return " · ".join([str(asset), *list(texts)[:1]])

    def beside_assets(self, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """Put the labels after a table's column `asset`, if it has one.

        Parameters
        ----------
        table : DataFrame

        Returns
        -------
        table : DataFrame
        titles : list of str
            Those of the new columns.
        """
        if "asset" not in table or not self.labels:
            return table, []
        labelled, titles = table.copy(), list[str]()
        for label in self.labels:
            title = f"{label} (label)" if label in table else label
            texts = {asset: self._text(label, asset) for asset in table["asset"].unique()}
            place = table.columns.get_loc("asset") + 1 + len(titles)
            labelled.insert(place, title, table["asset"].map(texts))
            titles.append(title)
        return labelled, titles

    def _text(self, label: str, asset: str) -> str | None:
        texts = self.labels[label]
        return texts.get(asset) or texts.get(plain(str(asset)))


def _plural(word: str) -> str:
    if re.search(r"(s|x|z|ch|sh)$", word):
        return f"{word}es"
    return re.sub(r"(?<=[^aeiou])y$", "ie", word) + "s"
