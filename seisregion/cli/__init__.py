"""The terminal: arguments, progress and messages. No engineering.

Each command is a thin call of the function of its name in `api`. Start at `main`, below.
"""

import atexit
import gc
import logging
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import seisregion
from seisregion.cli import assess, follow_up, inspect, library, models, options, retrofit, scenario
from seisregion.cli.terminal import KeptMessages, complain, say
from seisregion.core.errors import InputError, explain

COMMANDS: dict[str, Callable[..., None]] = {
    "app": assess.app_command,
    "demo": assess.demo_command,
    "fetch": inspect.fetch_command,
    "inspect": inspect.inspect_command,
    "assess": assess.assess_command,
    "scenario": scenario.scenario_command,
    "map": assess.map_command,
    "survey": follow_up.survey_command,
    "compare": follow_up.compare_command,
    "prioritise": retrofit.prioritise_command,
    "redesign": retrofit.redesign_command,
    "fragility": models.fragility_command,
    "calibrate": models.calibrate_command,
}
_INPUT_FAULT, _OTHER_FAULT = 2, 1
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_STOPPED = "Stopped. Earlier results are as they were."


def _show_version(asked: bool) -> None:
    if asked:
        say(f"seisregion {seisregion.__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Which buildings are likeliest to collapse in an earthquake, and what to strengthen first."""


def build_app() -> typer.Typer:
    """The application with all its commands."""
    app = typer.Typer(
        callback=_overview,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name, command in COMMANDS.items():
        # A box may start with a minus sign.
        context = {"ignore_unknown_options": name == "fetch"}
        app.command(name, cls=options.DecimalCommas, context_settings=context)(command)
    app.add_typer(library.library_command, name="library")
    return app


def main() -> None:
    """Run a command, and turn a foreseen failure into one message and an exit status."""
    stops: list[int] = []

    def stop(number: int, _: object) -> None:
        stops.append(number)
        # Not KeyboardInterrupt, which typer would turn into an exit status of its own.
        raise SystemExit(_STOPPED)

    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, stop)
    logging.getLogger("seisregion").handlers = [KeptMessages()]
    # Collecting garbage among the libraries' many lasting objects is a fifth of a small run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        try:
            build_app()(prog_name="seisregion")
        except Exception:
            if stops:  # a library turned the stop into an error of its own
                sys.exit(_STOPPED)
            raise
    except Exception as error:
        if (told := explain(error)) is None:
            raise
        complain(told)
        sys.exit(_INPUT_FAULT if isinstance(error, InputError) else _OTHER_FAULT)
