"""How much work each epoch holds, and how far islands run ahead of the archive."""

# Epoch e starts with migrants chosen after epoch e - LAG, so no island waits for the others' e - 1.
LAG = 2

_FIRST_WORK = 1_000_000
_FULL_WORK = 80_000_000


def epoch_work(epoch: int) -> int:
    """About 1 ms in epoch 1, then a tenth more each epoch, up to about 80 ms."""
    grown = min(epoch - 1, 50)
    return min(_FULL_WORK, _FIRST_WORK * 11**grown // 10**grown)
