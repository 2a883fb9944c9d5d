"""Sizes far beyond real use. Past them we refuse at once, rather than run out of memory."""

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
FILES = 1_000
ROWS = 10_000_000
COLUMNS = 1_000
CELLS = 100_000_000
PARAMETER_FILE_BYTES = 1_000_000
PARAMETER_VALUES = 200_000
WEATHER_CELLS = 30_000_000  # stations × periods
PANEL_ROWS = 5_000_000  # assets × months, and traffic rows
HORIZON_YEARS = 300
ALTERNATIVES = 50
DRAWS = 100_000
GRID_RUNS = 1_000
