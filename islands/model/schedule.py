"""How much work each epoch holds, and how far islands run ahead of the archive."""

# Epoch e starts with migrants chosen after epoch e - LAG, so no island waits for the others' e - 1.
LAG = 2

SLICE = 80_000_000  # the most work in one call of a solver
_FIRST_WORK = 1_000_000
_ISLANDS_PER_SLICE = 32  # past this many, epochs lengthen, so that messages stay as rare


def epoch_work(epoch: int, islands: int) -> int:
    """About 1 ms in epoch 1, then a tenth more each epoch, up to about 80 ms for a few islands.

    Many islands wait for the driver while epochs are short, so theirs grow faster: up to doubling.
    """
    crowd, tenfold = max(islands, _ISLANDS_PER_SLICE), 10 * _ISLANDS_PER_SLICE
    grown = min(epoch - 1, 100)
    work: int = _FIRST_WORK * (tenfold + min(crowd, tenfold)) ** grown // tenfold**grown
    return min(work, SLICE * crowd // _ISLANDS_PER_SLICE)


def epochs_for(work: int, islands: int) -> int:
    """The fewest epochs in which each island does this much work."""
    epochs = 0
    while work > 0:
        epochs += 1
        work -= epoch_work(epochs, islands)
    return epochs
