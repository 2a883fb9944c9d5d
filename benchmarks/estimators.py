"""Our estimators beside their peers, and at ten times the size."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks import tasks
from benchmarks.measure import CAP_SECONDS, Measured, measure

ROWS = 462_000
COMPARISONS: dict[str, tuple[Any, tuple[int, ...], dict[str, Any]]] = {
    "Weibull, 462,000 × 22, clustered": (
        tasks.panel,
        (ROWS, 22),
        {
            "raillcc": tasks.weibull,
            "raillcc, `small_sample`": partial(tasks.weibull, small_sample=True),
            "surpyval": tasks.weibull_surpyval,
            "lifelines, unclustered": tasks.weibull_lifelines,
        },
    ),
    "Weibull, with weights too": (
        tasks.weighted_panel,
        (ROWS, 22),
        {"raillcc": tasks.weibull, "surpyval": tasks.weibull_surpyval},
    ),
    "Andersen-Gill, 462,000 × 3, Efron, clustered": (
        tasks.panel,
        (ROWS, 3),
        {
            "raillcc": tasks.cox,
            "raillcc, `small_sample`": partial(tasks.cox, small_sample=True),
            "surpyval": tasks.cox_surpyval,
            "lifelines, unclustered": tasks.cox_lifelines,
            "statsmodels, unclustered": tasks.cox_statsmodels,
        },
    ),
    "Andersen-Gill, with weights too": (
        tasks.weighted_panel,
        (ROWS, 3),
        {"raillcc": tasks.cox, "surpyval": tasks.cox_surpyval},
    ),
    "Power law and trend tests, 200,000 failures": (
        tasks.fleet,
        (200_000,),
        {"raillcc": tasks.power_law, "surpyval, two tests": tasks.power_law_surpyval},
    ),
}
_AGREEMENT = 0.01  # relative, or absolute below 1; lifelines stops its search short of the others


def against_peers() -> Iterator[list[str]]:
    yield ["Task", "By", "Seconds", "Times ours", "Peak MB", "Largest difference"]
    for task, (make, size, fits) in COMPARISONS.items():
        ours = _finished(measure(make, size, fits["raillcc"]))
        yield [task, "raillcc", f"{ours.seconds:.3g}", "1", _megabytes(ours), ""]
        for name, fit in list(fits.items())[1:]:
            if (peer := measure(make, size, fit)) is None:
                yield [
                    "",
                    name,
                    f"over {CAP_SECONDS}",
                    f"over {CAP_SECONDS / ours.seconds:.0f}",
                    "",
                    "",
                ]
                continue
            shared = np.array(ours.answer[: len(peer.answer)])
            difference = np.max(np.abs(shared - peer.answer) / np.maximum(np.abs(shared), 1))
            if not difference < _AGREEMENT:
                raise SystemExit(f"{name} disagrees on {task}: {peer.answer} against {ours.answer}")
            yield [
                "",
                name,
                f"{peer.seconds:.3g}",
                f"{peer.seconds / ours.seconds:.3g}",
                _megabytes(peer),
                f"{difference:.0e}",
            ]
        if fits["raillcc"] is tasks.weibull and make is tasks.panel:
            product = _finished(measure(tasks.weighted_matrix, size, tasks.one_product))
            label = f"one X'WX (the matrix is {ROWS * 22 * 8 / 1e6:.0f} MB)"
            yield [
                "",
                label,
                f"{product.seconds:.3g}",
                f"1/{ours.seconds / product.seconds:.3g}",
                _megabytes(product),
                "",
            ]


def scaling() -> Iterator[list[str]]:
    yield ["Task", "Seconds", "Peak MB", "Ten times the", "Times the time", "Times the memory"]
    cases = [
        (
            task,
            make,
            size,
            "rows" if make is tasks.panel else "failures",
            (10 * size[0], *size[1:]),
            fits["raillcc"],
        )
        for task, (make, size, fits) in COMPARISONS.items()
        if make is not tasks.weighted_panel
    ]
    weather = "Weather regression, 18 years hourly, {:,} assets, {} stations"
    size: tuple[int, ...]
    larger: tuple[int, ...]
    for size, what, larger in [
        ((11_400, 50), "assets", (114_000, 50)),
        ((11_400, 5), "stations", (11_400, 50)),
    ]:
        cases.append(
            (weather.format(*size), tasks.network, size, what, larger, tasks.weather_regression)
        )
    for task, make, size, what, larger, fit in cases:
        # A shared machine's speed drifts by more than the growth that we look for, so alternate.
        rounds = [[_finished(measure(make, n, fit)) for n in (size, larger)] for _ in range(3)]
        low, median, high = sorted(large.seconds / small.seconds for small, large in rounds)
        small, large = min(rounds, key=lambda pair: pair[0].seconds)
        memory = (large.megabytes or np.nan) / (small.megabytes or np.nan)
        growth = f"{median:.1f} ({low:.1f} to {high:.1f})"
        yield [task, f"{small.seconds:.3g}", _megabytes(small), what, growth, f"{memory:.1f}"]


def _finished(measured: Measured | None) -> Measured:
    if measured is None:
        raise SystemExit(f"One of our own fits took over {CAP_SECONDS} seconds.")
    return measured


def _megabytes(measured: Measured) -> str:
    return "" if measured.megabytes is None else f"{measured.megabytes:,.0f}"
