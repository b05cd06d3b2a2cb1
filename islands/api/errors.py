"""The ways a run can end without returning."""

from islands.results.result import Result


class RunError(RuntimeError):
    """An island failed, or the run could not be stored. `result` is what was found, if anything."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended the search. `result` is what was found, and has been stored."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
