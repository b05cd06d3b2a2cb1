"""The ways in which part of a run fails."""


class IslandError(RuntimeError):
    """An island or the archive failed, and would again. The message names which, and the cause."""


class LostError(IslandError):
    """A process or a node died. The run can go on from a snapshot."""

    def __init__(self, part: str, cause: str) -> None:
        super().__init__(f"{part} was lost: {cause}")
        self.part, self.cause = part, cause


class StoreError(RuntimeError):
    """A checkpoint or a result could not be written."""
