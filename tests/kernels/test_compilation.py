import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy import stats

import solvers
from solvers.native.random import bits, new_random, randomise


def test_editing_a_callee_in_another_file_recompiles_its_caller(tmp_path):
    package = tmp_path / "solvers"
    shutil.copytree(Path(solvers.__file__).parent, package, ignore=shutil.ignore_patterns("__py*"))
    header = "from solvers.native.compilation import inline, kernel\n"
    (package / "outer.py").write_text(
        f"{header}from solvers.inner import inner\n@kernel\ndef outer():\n    return inner()\n"
    )

    def answer_and_cache_hits(value):
        (package / "inner.py").write_text(f"{header}@inline\ndef inner():\n    return {value}\n")
        code = "from solvers.outer import outer; print(outer(), len(outer.stats.cache_hits))"
        environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [answer_and_cache_hits(value) for value in (1, 1, 2)] == [
        ["1", "0"],
        ["1", "1"],
        ["2", "0"],
    ]


def test_the_generator_is_xoshiro256_plus_plus():
    state = np.array([1, 2, 3, 4], np.uint64)
    assert [bits(state) for _ in range(3)] == [41943041, 58720359, 3588806011781223]


def test_random_permutations_are_uniform():
    random, assignment, counts = new_random(0), np.zeros(6, np.int32), {}
    for _ in range(3600):
        randomise(random, assignment, 3)
        counts[tuple(assignment)] = counts.get(tuple(assignment), 0) + 1
    assert len(counts) == 36
    assert stats.chisquare(list(counts.values())).pvalue > 0.001
