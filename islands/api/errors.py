"""The ways a run can end without returning."""

from islands.api.result import Result


class RunError(RuntimeError):
    """An island failed, or the run could not be stored.

    Args:
        message: the cause.
        result: what was found, if anything. It is kept as the attribute `result`.
    """

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended the search.

    Args:
        result: what was found, which is stored if the run has a directory. It is kept as the
            attribute `result`.
    """

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
