"""Seeded stand-ins for the papers' confidential data, each made from a known truth."""
