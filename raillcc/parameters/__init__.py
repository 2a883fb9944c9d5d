"""Declaring, converting and checking a notebook's parameters."""
