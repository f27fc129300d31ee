"""Where dask tasks run: on threads of this process, or on an existing cluster."""

import logging
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import dask
from dask import threaded
from dask.callbacks import Callback
from dask.delayed import Delayed
from dask.system import CPU_COUNT

from seisregion.core.errors import AnalysisError, InputError
from seisregion.core.notes import Progress
from seisregion.core.threads import return_freed_memory

if TYPE_CHECKING:
    from distributed import Client

CONNECT_WAIT_S = 4
WORKER_WAIT_S = 20

_client: ContextVar["Client | None"] = ContextVar("client", default=None)


@contextmanager
def dask_session(workers: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Make dask compute on a cluster, or on local threads, which open no port."""
    if scheduler is None:
        with dask.config.set(scheduler="threads", num_workers=workers or CPU_COUNT):
            yield
        return
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    with _connect(scheduler) as client, dask.config.set(scheduler=client):
        token = _client.set(client)
        try:
            _check_workers(client, scheduler)
            yield
        except (CancelledError, OSError, RuntimeError, ClosedClientError) as error:
            if client.status == "running" and not isinstance(
                error, CancelledError | CommClosedError
            ):
                raise
            raise AnalysisError(
                f"The scheduler at {scheduler} was lost. Earlier results are as they were. Start "
                "it again, or leave --scheduler out."
            ) from error
        finally:
            _client.reset(token)


def shared(value: Any) -> Delayed:
    """Wrap an argument of many tasks, so that it is sent to each worker once, as it is."""
    return dask.delayed(value, name=f"shared-{uuid.uuid4().hex}", traverse=False)


def compute(
    stage: str, tasks: Sequence[Delayed], progress: Progress, steps: Sequence[Delayed] | None = None
) -> list[Any]:
    """The results of the tasks. The bar counts `steps`, whose own results stay on the workers."""
    steps = tasks if steps is None else steps
    progress(stage, 0, len(steps))
    client = _client.get()
    if client is not None:
        return _compute_on_cluster(client, stage, tasks, steps, progress)
    waiting = {step.key for step in steps}

    def count(key: Any, *_: Any) -> None:
        waiting.discard(key)
        progress(stage, len(steps) - len(waiting), len(steps))

    # Our own pool, so that after an error no task is still writing while its folder is removed.
    pool = ThreadPoolExecutor(dask.config.get("num_workers", None) or CPU_COUNT)
    try:
        callbacks = [Callback(posttask=count)._callback]
        # dask.compute would import `distributed`, which takes longer than a small run.
        whole = dask.delayed(list)(list(tasks))
        return list(threaded.get(dict(whole.dask), whole.key, pool=pool, callbacks=callbacks))
    finally:
        pool.shutdown(cancel_futures=True)
        return_freed_memory()


def require_shared_paths(paths: Sequence[Path]) -> None:
    """Refuse a cluster whose workers can't see the same files as this process."""
    client = _client.get()
    if client is None:
        return
    for worker, unseen in client.run(_unseen, list(paths), on_error="ignore").items():
        if unseen:
            raise InputError(
                f"The worker {worker} can't see {unseen[0]}. Put the inputs and the output "
                "folder on a file system that every worker mounts at the same path."
            )


def _unseen(paths: list[Path]) -> list[Path]:
    return [path for path in paths if not path.exists()]


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs one for each try at a lost scheduler, which we report in one message."""
    return not record.exc_info


def _connect(address: str) -> "Client":
    from distributed import Client

    logging.getLogger("distributed.client").addFilter(_has_no_traceback)
    try:
        return Client(address, timeout=CONNECT_WAIT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Can't reach a dask scheduler at {address!r}: {error}. Check that it is running and "
            "that the address is like tcp://127.0.0.1:8786, or leave --scheduler out."
        ) from error


def _check_workers(client: "Client", address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_S)
    except TimeoutError as error:
        raise InputError(
            f"The scheduler at {address} has had no workers for {WORKER_WAIT_S} s. "
            f"Start one with: dask worker {address}"
        ) from error
    ours = version("seisregion")
    for worker, theirs in client.run(version, "seisregion", on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):
            raise InputError(
                f"The worker {worker} lacks seisregion {ours} ({theirs}). "
                "Install the same version on every worker."
            )


def _compute_on_cluster(
    client: "Client",
    stage: str,
    tasks: Sequence[Delayed],
    steps: Sequence[Delayed],
    progress: Progress,
) -> list[Any]:
    from distributed import KilledWorker, as_completed

    futures = client.compute([*tasks, *steps], optimize_graph=False)
    try:
        finished = as_completed(futures[len(tasks) :], loop=client.loop)
        for done, future in enumerate(finished, start=1):
            if future.status in ("error", "cancelled"):
                future.result()
            progress(stage, done, len(steps))
        return list(client.gather(futures[: len(tasks)]))
    except KilledWorker as error:
        raise AnalysisError(
            f"Several workers died on the same task ({error.task}). Give each more memory."
        ) from error
    except BaseException:
        if client.status == "running":
            client.cancel(futures)
        raise
