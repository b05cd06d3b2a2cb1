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
from solvers.native.processors import LEVELS, own_level
from solvers.native.random import bits, new_random, randomise
from solvers.native.stamps import source_files

pytestmark = pytest.mark.slow

HEADER = "from solvers.native.compilation import inline, kernel, subroutine\n"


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


def inner_source(value, mark="inline"):
    return f"{HEADER}@{mark}\ndef inner():\n    return {value}\n"


def answer_and_cache_hits(package, first=""):
    code = f"{first}\nfrom solvers.outer import outer\nprint(outer(), len(outer.stats.cache_hits))"
    return printed(package, code)


def printed(package, code, **environment):
    usual = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    home = {"XDG_CACHE_HOME": str(package.parent / "home")}
    environment = {**usual, **home, "PYTHONPATH": str(package.parent), **environment}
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


def cached(package, name="*"):
    return sorted(package.parent.rglob(f"solvers.{name}.*.nbc"))


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: os.truncate(path, 900)])
def test_a_cached_caller_works_though_its_callee_must_be_compiled_again(package, damage):
    (package / "inner.py").write_text(inner_source(5, "subroutine"))
    assert answer_and_cache_hits(package) == (5, 0)
    (callee,) = cached(package, "inner.inner")
    damage(callee)
    assert answer_and_cache_hits(package) == (5, 1)
    assert callee.stat().st_size > 900


def test_damaged_machine_code_is_never_run(package):
    (package / "inner.py").write_text(inner_source(0x11223344))
    answer_and_cache_hits(package)
    (path,) = cached(package)
    assert b"\x44\x33\x22\x11" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"\x44\x33\x22\x11", b"\x45\x33\x22\x11"))
    assert answer_and_cache_hits(package) == (0x11223344, 0)


def test_a_subroutine_is_compiled_once_whatever_constants_it_is_given(package):
    twice = "@subroutine\ndef twice(number):\n    return 2 * number\n"
    outer = "@kernel\ndef outer():\n    return twice(1) + twice(20)\n"
    (package / "outer.py").write_text(HEADER + twice + outer)
    assert answer_and_cache_hits(package) == (42, 0)
    assert len(cached(package, "outer.twice")) == 1


def test_an_installation_that_cannot_be_written_uses_the_users_cache_or_none(package):
    (package / "__pycache__").touch()  # a file in a folder's way stops root too
    assert [answer_and_cache_hits(package) for _ in range(2)] == [(1, 0), (1, 1)]
    shutil.rmtree(package.parent / "home")
    (package.parent / "home").touch()
    assert answer_and_cache_hits(package) == (1, 0)


def test_shipped_code_is_used_where_nothing_can_be_written_until_its_source_changes(package):
    answer_and_cache_hits(package)
    (package / "__pycache__" / "kernels").rename(package / "compiled")
    (package / "__pycache__" / "kernels").touch()
    (package.parent / "home").touch()
    moved = shutil.copytree(package.parent, package.parent / "elsewhere") / "solvers"
    assert answer_and_cache_hits(moved) == (1, 1)
    (moved / "inner.py").write_text(inner_source(2))
    assert answer_and_cache_hits(moved) == (2, 0)


@pytest.mark.skipif(own_level() is None, reason="needs an x86 processor with AVX2")
def test_code_is_shared_within_a_level_of_processor_and_no_further(package):
    code = "from solvers.outer import outer; outer(); print(len(outer.stats.cache_hits))"

    def hits(features):
        return printed(package, code, NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES=features)[0]

    lowest = LEVELS[-1].flags
    assert [hits(lowest), hits(f"{lowest},+aes"), hits(lowest.replace("+avx2", "-avx2"))] == [
        0,
        1,
        0,
    ]
    assert printed(package, code) == (own_level() == LEVELS[-1],)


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
