"""Text from bytes, YAML, the formats that users keep, and folders that are replaced whole."""
