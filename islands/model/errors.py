"""The ways in which part of a run fails."""

MOST_LOSSES = 5  # in a row, without getting further than before


class IslandError(RuntimeError):
    """An island or the archive failed, and would again. The message names which, and the cause."""


class LostError(IslandError):
    """A process or a node died. If it is raised, the run can go on from a snapshot."""

    def __init__(self, part: str, cause: str) -> None:
        super().__init__(f"{part} was lost: {cause}")
        self.part, self.cause = part, cause


class StoreError(RuntimeError):
    """A checkpoint or a result could not be written."""
