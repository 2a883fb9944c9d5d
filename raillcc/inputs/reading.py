"""The parameters that say how to read a user's files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self


@dataclass(frozen=True)
class Reading:
    """Each is a notebook parameter of the same name; unset, it is worked out from the file."""

    columns: Mapping[str, Any] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    timezone: str | None = None
    bad_rows: str = "refuse"
    duplicates: str = "keep"

    @classmethod
    def names(cls) -> list[str]:
        return [setting.name for setting in fields(cls)]

    @classmethod
    def of(cls, parameters: Mapping[str, Any]) -> Self:
        return cls(**{name: parameters[name] for name in cls.names() if name in parameters})
