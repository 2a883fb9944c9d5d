"""`raillcc case`: notebooks run on public data, each case described by one YAML file."""
