"""Running tasks that release the interpreter's lock, on all cores."""

import ctypes
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import TypeVar

from seisregion.core.notes import Progress, no_progress

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_AHEAD = 4  # each holds its batch in memory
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


def stream_on_threads(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """The same for a stream of large tasks, of which only a few are taken at a time.

    They see the caller's context, such as its language.
    """
    workers, pending = min(core_count(), _MOST_AHEAD), deque[Future[Result]]()
    with ThreadPoolExecutor(workers) as pool:
        for task in tasks:
            pending.append(pool.submit(copy_context().run, work, task))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    return_freed_memory()


@contextmanager
def beside(work: Callable[[], Result]) -> Iterator[Future[Result]]:
    """Do one task in the caller's context, while the caller does the block. Both end together."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(copy_context().run, work)


def share_one_allocator() -> None:
    """Let Arrow and numpy use what the other has freed. Call it before Arrow is imported.

    It saves a sixth of a large run's memory. Work on whole tables, as in `compare`, would lose.
    """
    if sys.platform == "linux":  # where it was measured
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def return_freed_memory() -> None:
    """What finished threads freed stays in pools of their own, where later work can't use it."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)
