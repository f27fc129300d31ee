"""Running one analysis for each record, on all cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

from seisregion.core.notes import Progress, no_progress

Task = TypeVar("Task")
Result = TypeVar("Result")

_worker = threading.local()


def stop_if_abandoned() -> None:
    """Call between the steps of a long task, to end it soon after Ctrl-C or another's error."""
    if hasattr(_worker, "abandoned") and _worker.abandoned.is_set():
        raise CancelledError


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_on_threads(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    workers: int | None = None,
    progress: Progress = no_progress,
    stage: str = "",
) -> list[Result]:
    """Do the tasks in parallel, and return their results in order. `work` must release the GIL."""
    results: list[Result] = []
    progress(stage, 0, len(tasks))
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(
        workers or core_count(), initializer=setattr, initargs=(_worker, "abandoned", abandoned)
    )
    try:
        for result in pool.map(work, tasks):
            results.append(result)
            progress(stage, len(results), len(tasks))
    finally:
        abandoned.set()
        pool.shutdown(wait=len(results) == len(tasks), cancel_futures=True)
    return results
