"""The two ways in which a command can fail on purpose, and what the user is told."""

import errno


class InputError(ValueError):
    """Input that the user must mend. The message names the place, the cause and the mend."""


class AnalysisError(RuntimeError):
    """An analysis that crashed, stalled or could not start. It never counts as a collapse."""


def explain(error: BaseException) -> str | None:
    """The cause and the mend of a failure that can be foreseen; None for a fault of ours."""
    if isinstance(error, InputError | AnalysisError):
        return error.args[0] if error.args and isinstance(error.args[0], str) else str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Try fewer --workers, or a smaller rows_per_partition setting."
    if isinstance(error, OSError):
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
        mend = "Free some space, or choose another --out." if full else "Check the file or folder."
        return f"{error}. {mend} Earlier results are as they were."
    return None
