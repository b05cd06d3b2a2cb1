"""Whatever was released stays. Additions pass."""

import inspect
import tomllib
from pathlib import Path

import pytest

from tests.released.surface import arguments, callables, commands, surface

RELEASED = tomllib.loads(Path(__file__).with_name("surface.toml").read_text())


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    return surface(tmp_path_factory.mktemp("surface"))


def missing(released, present):
    return [
        f"{subject}: {fact}"
        for subject, facts in released.items()
        for fact in facts or [None]
        if subject not in present or (fact and fact not in present[subject])
    ]


@pytest.mark.parametrize("heading", RELEASED)
def test_nothing_released_has_gone(present, heading):
    assert missing(RELEASED[heading], present[heading]) == []


def test_what_is_new_is_optional():
    for name, function in callables().items():
        for each in inspect.signature(function).parameters.values():
            variadic = each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
            if each.default is each.empty and not variadic and each.name != "self":
                assert each.name in RELEASED["arguments"].get(name, [each.name]), name
    for name, command in commands().items():
        if name in RELEASED["flags"]:
            positional = [fact.partition(": ")[2] for fact in RELEASED["flags"][name]]
            assert {p.name for p in command.params if p.required} <= set(positional), name


@pytest.mark.parametrize(
    ("changed", "lost"),
    [
        (lambda a, b=1, new=0, c=2: 0, []),
        (lambda a, b=1: 0, ["f: c", "f: c=2"]),
        (lambda a, b=0, *, c=2: 0, ["f: b=1"]),
        (lambda a, new=0, b=1, *, c=2: 0, ["f: 1: b"]),
        (lambda a, /, b=1, *, c=2: 0, ["f: a"]),
    ],
)
def test_a_changed_signature_is_noticed(changed, lost):
    assert missing({"f": arguments(lambda a, b=1, *, c=2: 0)}, {"f": arguments(changed)}) == lost
