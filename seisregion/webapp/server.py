"""`app`: serve the local app until it is stopped."""

import socket
import time
import webbrowser
from collections.abc import Mapping
from contextlib import closing, suppress
from os import PathLike
from pathlib import Path
from threading import Thread
from typing import Any

import uvicorn

from seisregion.core.errors import InputError
from seisregion.regional.settings import load_settings
from seisregion.report.language import find_language
from seisregion.webapp.guard import LOOPBACK, Guard
from seisregion.webapp.jobs import Jobs
from seisregion.webapp.routes import Routes
from seisregion.webapp.workspace import Workspace

_USUAL_PORT = 8642
_HIGHEST_PORT = 65_535


def app(
    folder: str | PathLike[str] = "maps",
    *,
    port: int | None = None,
    no_browser: bool = False,
    config: Path | str | Mapping[str, Any] | None = None,
    language: str | None = None,
) -> None:
    """Print the address of a local app, open it in the browser, and serve it until Ctrl+C.

    It is for one user on one machine, and listens on loopback alone.

    Args:
        folder: Where dropped files and results are kept. Runs that lie there are listed. Default:
            maps.
        port: The port to listen on; 0 for any that is free. Default: 8642, or else any.
        no_browser: Whether only to print the address. Default: False.
        config: A TOML settings file, or a dict, of which `[services]` and `language` count.
            Default: none.
        language: The one that it opens in: en, it or sl. Default: the browser's.

    Returns:
        Nothing, once it is stopped.

    Raises:
        InputError: The folder can't be made, or the port is taken.

    Example:
        >>> import seisregion
        >>> seisregion.app("my-town", language="it")  # doctest: +SKIP
    """
    settings = load_settings(config, language=language)
    code = (
        find_language(settings.language).code if "language" in settings.model_fields_set else None
    )
    with _listening(port) as listener:
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Can't make the folder {folder}: {error.strerror}. Name another."
            ) from error
        workspace, port = Workspace(Path(folder)), listener.getsockname()[1]
        with closing(Jobs(workspace, settings.services)) as jobs:
            guarded = Guard(Routes(workspace, jobs, code).application(), port)
            options = uvicorn.Config(
                guarded,
                log_level="error",
                lifespan="off",
                ws="none",
                proxy_headers=False,
                timeout_graceful_shutdown=2,
            )
            server, address = uvicorn.Server(options), f"http://{LOOPBACK}:{port}/"
            # In a thread, so that a notebook's own event loop is no obstacle.
            serving = Thread(target=server.run, args=[[listener]], daemon=True)
            serving.start()
            try:
                print(f"seisregion is at {address}", flush=True)
                print(f"Its files are in {workspace.folder}. Press Ctrl+C to stop it.", flush=True)
                if not no_browser:
                    Thread(target=webbrowser.open, args=[address], daemon=True).start()
                while serving.is_alive():
                    time.sleep(0.2)
            except (KeyboardInterrupt, SystemExit):  # the terminal's way of stopping
                server.should_exit = True
                serving.join()


def _listening(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, _USUAL_PORT))
    if not 0 <= (port or 0) <= _HIGHEST_PORT:
        raise InputError(
            f"The port is {port}. Give one from 1 to {_HIGHEST_PORT}, or leave it out."
        )
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        raise InputError(
            f"Port {port} can't be used ({error.strerror}). The app may be running already; if "
            "not, leave --port out."
        ) from error
