"""The parameters that say how to read a user's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, Self
from zoneinfo import ZoneInfo

from raillcc.errors import InputError, suggestion

_CHOICES: dict[str, tuple[str | None, ...]] = {
    "decimal": (None, "point", "comma"),
    "date_order": (None, "dmy", "mdy", "ymd"),
    "time_unit": (None, "seconds", "minutes", "hours", "days", "years", "excel", "unix"),
    "bad_rows": ("refuse", "drop"),
    "duplicates": ("keep", "drop"),
}


@dataclass(frozen=True)
class Reading:
    """How to read a user's tables.

    Each field is a notebook parameter of the same name. Unset, it is worked out from the table.

    Parameters
    ----------
    columns : dict
        Our names for columns, each with yours, as in `{"asset": "Switch no"}`.
    where : dict
        Columns, each with the value or values of the rows to keep.
    sheet : str, optional
        A workbook's sheet, or "*" for all that fit.
    encoding : str, optional
        A text file's encoding, such as "cp1250".
    decimal : {"point", "comma"}, optional
        The decimal mark of numbers that are written as text.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates that are written as text.
    time_unit : {"seconds", "minutes", "hours", "days", "years", "excel", "unix"}, optional
        What times are, if they are numbers.
    timezone : str, optional
        The zone of times that state none. By default, that of a DataFrame's log, if it has one.
    bad_rows : {"refuse", "drop"}
        What to do with a row that holds an unreadable value.
    duplicates : {"keep", "drop"}
        What to do with a row that repeats another exactly.
    start, end : str or float, optional
        A log's rows outside these are set aside first, so that no fault in them matters.
    labels : list of str
        Columns of the register, or else of the log, that tell a reader which asset is which.
    """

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
    start: str | float | None = None
    end: str | float | None = None
    labels: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                hint = suggestion(value, filter(None, choices))
                raise InputError(f"`{name}` cannot be {value!r}. {hint}")
        for name in ("start", "end"):
            object.__setattr__(self, name, as_moment(getattr(self, name)))
        if isinstance(self.labels, str):
            object.__setattr__(self, "labels", [self.labels])
        try:
            if self.timezone:
                ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError, TypeError):
            raise InputError(
                f"`timezone` cannot be {self.timezone!r}. Give a name such as Europe/Stockholm."
            ) from None

    @classmethod
    def names(cls) -> list[str]:
        """Return the names of the fields."""
        return [setting.name for setting in fields(cls)]

    @classmethod
    def of(cls, parameters: Mapping[str, Any]) -> Self:
        """Pick the fields out of a notebook's parameters.

        Parameters
        ----------
        parameters : dict
            Values by name. Those that are not about reading are passed over.

        Returns
        -------
        Reading
        """
        return cls(**{name: parameters[name] for name in cls.names() if name in parameters})


def as_moment(value: Any) -> Any:
    """A date or a timestamp as text, which is how a moment is told from a number."""
    return value.isoformat() if isinstance(value, date) else value
