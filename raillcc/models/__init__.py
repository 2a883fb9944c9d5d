"""The papers' models, and ours that carry them further."""
