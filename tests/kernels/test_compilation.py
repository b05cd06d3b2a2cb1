import ast
import importlib
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import solvers
from solvers.native.compilation import source_files
from solvers.native.random import bits, new_random, randomise

HEADER = "from solvers.native.compilation import inline, kernel\n"


@pytest.fixture
def package(tmp_path):
    """A copy of the package, in which the kernel `outer` returns what `inner` does."""
    folder = tmp_path / "solvers"
    shutil.copytree(Path(solvers.__file__).parent, folder, ignore=shutil.ignore_patterns("__py*"))
    (folder / "outer.py").write_text(
        f"{HEADER}from solvers.inner import inner\n@kernel\ndef outer():\n    return inner()\n"
    )
    (folder / "inner.py").write_text(inner_source(1))
    return folder


def inner_source(value):
    return f"{HEADER}@inline\ndef inner():\n    return {value}\n"


def answer_and_cache_hits(package, first=""):
    code = f"{first}\nfrom solvers.outer import outer\nprint(outer(), len(outer.stats.cache_hits))"
    return printed(package, code)


def printed(package, code):
    environment = {**os.environ, "PYTHONPATH": str(package.parent)}
    command = [sys.executable, "-B", "-c", code]
    return tuple(
        map(int, subprocess.check_output(command, cwd=package.parent, env=environment).split())
    )


def test_editing_a_callee_in_another_file_recompiles_its_caller(package):
    assert [answer_and_cache_hits(package) for _ in range(2)] == [(1, 0), (1, 1)]
    (package / "inner.py").write_text(inner_source(2))
    assert answer_and_cache_hits(package) == (2, 0)


def test_code_imported_before_an_edit_is_not_cached_as_the_edited_code(package):
    edit = f"import solvers.inner; open(solvers.inner.__file__, 'w').write({inner_source(2)!r})"
    assert answer_and_cache_hits(package, edit) == (1, 0)
    assert answer_and_cache_hits(package) == (2, 0)


def test_a_kernel_is_compiled_again_once_the_class_of_its_argument_has_moved(package):
    (package / "outer.py").write_text(f"{HEADER}@kernel\ndef outer(pair):\n    return pair.left\n")
    code = "from solvers.outer import outer; from solvers.{} import Pair; print(outer(Pair(7)))"
    for home in ("here", "there"):
        source = package / f"{home}.py"
        source.write_text("import collections\nPair = collections.namedtuple('Pair', 'left')\n")
        assert printed(package, code.format(home)) == (7,)
        source.unlink()


def imported_names(path):
    """For each name that a file imports from the package, the file that it comes from."""
    homes = {}
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: the cache does not follow relative imports"
            if node.module.partition(".")[0] == "solvers":
                home = importlib.import_module(node.module)
                for alias in node.names:
                    member = getattr(home, alias.name, None)
                    source = member if inspect.ismodule(member) else home
                    homes[alias.asname or alias.name] = Path(source.__file__)
    return homes


def test_the_stamp_covers_every_name_that_compiled_code_uses():
    uses = 0
    for path in Path(solvers.__file__).parent.rglob("*.py"):
        compiled = [
            node
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.FunctionDef)
            and any(
                re.match("kernel|subroutine|inline|intrinsic|overload", ast.unparse(mark))
                for mark in node.decorator_list
            )
        ]
        names = {
            node.id
            for function in compiled
            for node in ast.walk(function)
            if isinstance(node, ast.Name)
        }
        for name, home in imported_names(path).items() if names else ():
            if name in names:
                uses += 1
                assert home in source_files(path), f"{path} takes {name} from {home}"
    assert uses > 500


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
