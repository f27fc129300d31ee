"""The process that does the app's work. It reads a request from each line, and answers in lines.

It stays loaded between requests, and is killed to cancel one.
"""

import gc
import json
import os
import queue
import sys
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import seisregion
from seisregion.core.errors import explain
from seisregion.report.language import in_language, tr, translated
from seisregion.webapp.requests import TaskRequest
from seisregion.webapp.tasks import TASKS, Task, layer_columns
from seisregion.webapp.workspace import Workspace

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def _work(order: dict[str, Any], workspace: Workspace, tell: Callable[..., None]) -> None:
    def progress(stage: str, done: int, total: int) -> None:
        tell(stage=stage, done=done, total=total)

    request = TaskRequest.model_validate(order["request"])
    task = Task(request, workspace, Path(order["out"]), order["services"], progress)
    with in_language(request.language):
        try:
            result = TASKS[request.task](task)
            tell(state="done", result=result or {"run": workspace.name(task.out)})
        except Exception as error:
            if (told := explain(error)) is None:
                traceback.print_exc()
                told = tr(
                    "seisregion itself failed ({error}). The terminal has the details; please "
                    "report them.",
                    error=repr(error)[:300],
                )
            columns = layer_columns(task) if request.task == "inspect" and request.setup else []
            tell(state="failed", error=told, columns=columns)


def main() -> None:
    """Work until the app is gone."""
    # What libraries print must not get among the answers.
    answers = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    orders = queue.SimpleQueue[dict[str, Any]]()
    lock = threading.Lock()

    def listen() -> None:
        for line in sys.stdin:
            orders.put(json.loads(line))
        os._exit(0)  # even in the middle of long work

    def tell(**news: Any) -> None:
        with lock:
            print(json.dumps(translated(news)), file=answers, flush=True)

    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    workspace = Workspace(Path(sys.argv[1]))
    for name in ("inspect", "assess", "prioritise"):  # loaded while the user is still reading
        getattr(seisregion, name)
    threading.Thread(target=listen, daemon=True).start()
    while True:
        _work(orders.get(), workspace, tell)


if __name__ == "__main__":
    main()
