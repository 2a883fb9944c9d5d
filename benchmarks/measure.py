"""Time and peak memory of one function, in a process of its own and under a time cap."""

import multiprocessing
import time
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

CAP_SECONDS = 90


@dataclass(frozen=True)
class Measured:
    """`megabytes` is the most allocated beyond the data; None if a second run would be too slow."""

    seconds: float
    megabytes: float | None
    answer: Any


def measure(
    make: Callable[..., Any], size: tuple[Any, ...], task: Callable[[Any], Any]
) -> Measured | None:
    """The best of several runs of `task(make(*size))`, or None if one run passes the cap."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(make, size, task, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()  # the data are made
        if not ours.poll(CAP_SECONDS):
            return None
        ours.recv()  # the first run is over
        return ours.recv()
    finally:
        process.kill()
        process.join()


def _work(
    make: Callable[..., Any], size: tuple[Any, ...], task: Callable[[Any], Any], pipe: Any
) -> None:
    warnings.simplefilter("ignore")
    data, times = make(*size), list[float]()
    pipe.send(None)
    # The first run pays for imports, so it stands alone only if it is too slow to repeat.
    while not times or (len(times) < 7 and sum(times) < 30):
        began = time.perf_counter()
        answer = task(data)
        times.append(time.perf_counter() - began)
        if len(times) == 1:
            pipe.send(None)
    megabytes = None
    if min(times) < 30:
        tracemalloc.start()
        task(data)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    pipe.send(Measured(min(times), megabytes, answer))
