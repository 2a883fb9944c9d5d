"""Each paper's claims, recomputed.

A ledger takes no arguments, so a reader's parameters cannot reach it: it is always evaluated at
the paper's own inputs.
"""
