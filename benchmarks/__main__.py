"""Run the named benchmarks, or all, and print their tables as Markdown."""

import os
import platform
import sys

# One BLAS thread for everyone, as under `raillcc run`, so that ratios compare like with like.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from benchmarks import coverage, estimators, forecasts, reports, truths

PARTS = {
    "estimators": estimators.against_peers,
    "scaling": estimators.scaling,
    "notebooks": reports.against_empty_notebooks,
    "sweeps": reports.sweeps,
    "logs": reports.large_logs,
    "fleets": reports.large_fleets,
    "forecasts": forecasts.scoreboard,
    "truths": truths.table,
    "coverage": coverage.table,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"Choose from {', '.join(PARTS)}, not {unknown.pop()}.")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for name in sys.argv[1:] or PARTS:
        print(f"\n## {name}\n")
        for number, row in enumerate(PARTS[name]()):
            print(
                f"| {' | '.join(row)} |" + ("" if number else f"\n|{'---|' * len(row)}"), flush=True
            )
