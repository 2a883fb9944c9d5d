"""Units of time in minutes, for notebooks. The log itself is in `records.event_log`."""

from raillcc.records.event_log import DAY, HOUR, YEAR, Clock, Log

__all__ = ["DAY", "HOUR", "YEAR", "Clock", "Log"]
