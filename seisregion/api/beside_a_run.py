"""A guard for the commands that read a run, or files that they also write."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from seisregion.core.errors import InputError
from seisregion.io.output import SUMMARY


def refuse_to_replace(out: Path, written: Sequence[str], inputs: Iterable[Path]) -> None:
    """Refuse a folder in which these files would replace an input, or another command's files.

    The first of `written` marks the folder as this command's own.
    """
    sources = {path.resolve() for path in inputs}
    taken = [out / name for name in written if (out / name).exists()]
    mend = "Choose another folder with --out."
    if (out / SUMMARY).exists():
        raise InputError(
            f"{out} holds a run, whose report and map must not be replaced. Choose another folder "
            f"with --out, such as {out / Path(written[0]).stem}."
        )
    for path in taken:
        if path.resolve() in sources:
            raise InputError(f"{path} is an input, and the results would replace it. {mend}")
    if taken and taken[0].name != written[0]:
        raise InputError(f"{taken[0]} is not this command's, and would be replaced. {mend}")
