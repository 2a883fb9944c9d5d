"""Speed, memory and interval coverage. Run with `make bench`, or `make bench ONLY=coverage`."""
