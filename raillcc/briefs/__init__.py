"""From a notebook's findings to its decision, in words that a manager can forward."""
