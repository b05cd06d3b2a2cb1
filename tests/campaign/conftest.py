import textwrap

import pytest

from islands.formats.instances import write_instance
from tests.support import small_problem


@pytest.fixture
def study(tmp_path):
    """Writes a campaign file beside data/a8.dat, data/a12.dat and data/m10.dat."""
    (tmp_path / "data").mkdir()
    for name, kind in (("a8", "qap"), ("a12", "qap"), ("m10", "mqap")):
        write_instance(tmp_path / "data" / f"{name}.dat", small_problem(kind, int(name[1:])))

    def write(text):
        (tmp_path / "study.toml").write_text(textwrap.dedent(text))
        return tmp_path / "study.toml"

    return write
