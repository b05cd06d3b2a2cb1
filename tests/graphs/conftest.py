import logging

import pytest

import islands


@pytest.fixture
def saved(tmp_path):
    def save(content, name="graph.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def read(saved, caplog):
    """The problem of a flow file, on a line of 50 places unless told otherwise."""
    caplog.set_level(logging.INFO, "islands")

    def read(content, name="graph.txt", **options):
        return islands.read_tables(saved(content, name), **(options or {"grid": "50"}))

    return read
