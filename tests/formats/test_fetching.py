"""`fetch`, against a server on loopback only."""

import functools
import hashlib
import socket
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import islands
from islands.cli.terminal.fetching import fetch_in_terminal
from islands.formats import fetching, library
from tests.support import EXAMPLES

CONTENT = (EXAMPLES / "grid30.dat").read_bytes()
FILE = library.PublicFile("qaplib/nug30.dat", "qaplib", hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The file that a stand-in for the pinned source serves."""
    path = tmp_path / "site" / library.SOURCES["qaplib"] / "nug30.dat"
    path.parent.mkdir(parents=True)
    path.write_bytes(CONTENT)
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(fetching, "_HOST", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(fetching, "public_files", lambda: [FILE])
        monkeypatch.setenv("ISLANDS_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "*")
        for name in ("ISLANDS_INSTANCES", "ISLANDS_MIRROR"):
            monkeypatch.delenv(name, raising=False)
        yield path
        server.shutdown()


def test_a_file_is_fetched_once_and_then_read_by_name(served, capsys):
    with pytest.raises(islands.InputError, match="run `islands fetch nug30`"):
        islands.read("nug30")
    assert fetch_in_terminal(["qaplib"], None) == 0
    served.unlink()
    assert fetch_in_terminal(["NUG30"], None) == 0
    assert "0 downloaded and 1 already" in capsys.readouterr().err
    assert islands.read("nug30").size == 30


def test_a_damaged_copy_is_fetched_again(served):
    ((path, _),) = fetching.fetch([FILE])
    path.write_text("damaged")
    assert list(fetching.fetch([FILE])) == [(path, True)]
    assert path.read_bytes() == CONTENT
    assert path.with_name("nug30.dat.old").read_text() == "damaged"


def test_failures_are_told_apart_and_leave_nothing(served, tmp_path, capsys):
    def failure(mirror=None):
        assert fetch_in_terminal(["nug30"], mirror) == 1
        assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
        return capsys.readouterr().err

    served.write_bytes(CONTENT + b"1")
    assert "hash is not the pinned one" in failure()
    served.unlink()
    assert "answered 404" in failure()
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert "offline" in failure(f"http://127.0.0.1:{closed.getsockname()[1]}")


def test_unknown_names_get_a_suggestion():
    with pytest.raises(islands.InputError, match="did you mean 'qaplib'"):
        fetching.chosen_files(["qaplb"])
    assert [file.path for file in fetching.chosen_files(["nug12"])] == [
        "qaplib/nug12.dat",
        "qaplib/nug12.sln",
    ]


def test_the_pinned_hashes_are_those_of_the_public_files(public):
    for file in library.public_files():
        assert hashlib.sha256((public / file.path).read_bytes()).hexdigest() == file.sha256
