"""An entry of `columns`: which of a file's columns is one of ours, and what its cells mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from raillcc.errors import InputError, suggestion


@dataclass(frozen=True)
class Spec:
    """Several titles in `column` are joined for a time or a name, and averaged for a number.

    `before` keeps each cell up to that text, and `values` then rewrites it; null drops its row.
    `missing` lists the cells that mean "no value". An empty list says that no code is in use.
    With `exact`, names that differ in any way are different assets.
    """

    column: tuple[str, ...] = ()
    unit: str | None = None
    before: str | None = None
    format: str | None = None
    missing: tuple[Any, ...] | None = None
    values: Mapping[Any, Any] | None = None
    exact: bool | None = None

    @classmethod
    def options(cls) -> list[str]:
        return [option.name for option in fields(cls)]

    @classmethod
    def of(cls, name: str, entry: Any) -> Self | None:
        """From a title, a list of titles or a mapping of options. Null, to ignore, gives None."""
        if entry is None or isinstance(entry, cls):
            return entry
        given = dict(entry) if isinstance(entry, Mapping) else {"column": entry}
        for option, value in given.items():
            if option not in cls.options():
                hint = suggestion(option, cls.options())
                raise InputError(f"`columns` has no option {option!r}. {hint}")
            _check_shape(name, option, value)
        spec = {option: value for option, value in given.items() if value is not None}
        spec["column"] = tuple(map(str, _listed(spec.get("column", []))))
        if "missing" in spec:
            spec["missing"] = tuple(_listed(spec["missing"]))
        spec |= {option: str(spec[option]) for option in spec.keys() & {"unit", "before", "format"}}
        return cls(**spec)

    def over(self, other: Self) -> Self:
        """This entry, with what it leaves unsaid taken from another."""
        said = {name: value for name, value in vars(self).items() if value is not None}
        if self.missing and other.missing:
            said["missing"] = self.missing + other.missing
        if self.values and other.values:
            said["values"] = {**other.values, **self.values}
        said["column"] = self.column or other.column
        return replace(other, **said)

    @property
    def scaled_unit(self) -> tuple[float, str | None]:
        """A unit may have a factor before it, as in "0.1 mm"."""
        match = re.fullmatch(r"(\d*\.?\d+) *(\D.*)", self.unit or "")
        return (float(match[1]), match[2]) if match else (1.0, self.unit)


Specs = Mapping[str, Spec | None]


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _check_shape(name: str, option: str, value: Any) -> None:
    if option == "values":
        wanted = "a mapping such as {PM01: corrective, PM13: null}"
        parts = list(value.values()) if isinstance(value, Mapping) else [value and [value]]
    elif option == "exact":
        wanted, parts = "true or false", [] if isinstance(value, bool) else [[value]]
    elif option in ("column", "missing"):
        wanted, parts = "one value or a list of them", _listed(value)
    else:
        wanted, parts = "one value", [value]
    if any(isinstance(part, list | Mapping) for part in parts):
        raise InputError(f"`columns`: the {option} of {name!r} should be {wanted}, not {value!r}.")
