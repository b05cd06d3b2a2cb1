"""Hold proofs of random problems against brute force: python -m scripts.check_proofs [COUNT]."""

import sys

from tests.proofs.cases import check_proof


def main(count: int = 5000, first: int = 0) -> None:
    bounds = 0
    for seed in range(first, first + count):
        try:
            bounds += check_proof(seed, largest=8 if seed % 10 == 0 else 7)
        except AssertionError as error:
            error.add_note(f"with seed {seed}")
            raise
    print(f"{count:,} proofs and the bounds of {bounds:,} subproblems agree with brute force")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
