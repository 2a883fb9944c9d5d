"""Executed notebooks to self-contained HTML: the report, the brief and the front page."""
