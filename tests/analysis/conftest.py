import pytest

import islands
from islands.formats.instances import write_instance
from tests.support import small_problem


@pytest.fixture(scope="session")
def awkward():
    return "=<script>$a_b|&$\\"


@pytest.fixture(scope="session")
def campaign(tmp_path_factory, awkward):
    """A strong configuration and two weak ones, on a QAP and on fronts of two and three."""
    folder = tmp_path_factory.mktemp("campaign")
    two = small_problem("mqap", 8)
    three = islands.MQAP([*two.flows, small_problem("qap", 8, 1).flow], two.distance)
    for name, problem in {"<b>one": small_problem("qap", 24), "two": two, "three": three}.items():
        write_instance(folder / f"{name}.dat", problem)
    (folder / "study.toml").write_text(f"""
        instances = "*.dat"
        seeds = 5
        islands = 2
        [configurations]
        strong = {{ solvers = "tabu", epochs = 22 }}
        weak = {{ solvers = "msga", evaluations = 30 }}
        '{awkward}' = {{ solvers = "soma", evaluations = 30 }}
    """)
    return islands.run_campaign(folder / "study.toml", folder / "out", engine="threads").directory
