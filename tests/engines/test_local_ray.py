"""The Ray that the command starts for itself: where it listens, whom it contacts, how it ends."""

import ipaddress
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

import islands
from tests.support import EXAMPLES, ISLANDS

SOLVE = [ISLANDS, "solve", EXAMPLES / "grid30.dat", "--solver", "tabu", "--islands", "2", "--json"]

# A network of its own, with an address and a route that lead nowhere, for Ray to be tempted by.
DEAD_END = """
ip link set lo up && ip link add near type veth peer name far && ip link set near up &&
ip link set far up && ip address add 192.0.2.2/24 dev near && ip route add default dev near &&
exec "$@"
"""


def is_loopback(text):
    address = ipaddress.ip_address(text)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


@pytest.mark.slow
def test_it_listens_and_talks_on_loopback_only(tmp_path):
    isolated = ["unshare", "--net", "sh", "-c", DEAD_END, "sh"]
    if not all(map(shutil.which, ["unshare", "ip", "strace"])) or subprocess.call(
        [*isolated, "true"]
    ):
        pytest.skip("needs strace, ip and the right to make a network namespace")
    log = tmp_path / "calls"
    traced = ["strace", "-f", "--seccomp-bpf", "-o", log, "-e", "trace=bind,listen,connect,sendto"]
    subprocess.run(
        [*isolated, *traced, *SOLVE, "--engine", "ray", "--seconds", "3"], cwd=tmp_path, check=True
    )

    calls = log.read_text()
    contacted = re.findall(r'(?:connect|sendto)\(.*?(?:inet_addr\(|AF_INET6, )"([^"]+)"', calls)
    assert contacted
    assert all(map(is_loopback, contacted)), set(contacted)
    bound, listening = {}, []
    for thread, call, socket, rest in re.findall(r"^(\d+) +(bind|listen)\((\d+)(.*)", calls, re.M):
        if call == "bind":
            bound[thread, socket] = re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', rest)
        else:
            listening += bound.get((thread, socket), ["0.0.0.0"])
    assert listening
    assert all(map(is_loopback, listening)), set(listening)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["threads", "ray"])
def test_ctrl_c_saves_the_run_and_leaves_no_process(engine, tmp_path):
    (tmp_path / "solvers.py").write_text("raise SystemExit('a file of the user, not ours')")
    with subprocess.Popen(
        [*SOLVE, "--engine", engine, "--seconds", "300"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as run:
        assert any("epoch" in line for line in run.stderr)
        children = psutil.Process(run.pid).children(recursive=True)
        titles = " ".join(" ".join(child.cmdline()) for child in children)
        os.killpg(run.pid, signal.SIGINT)  # as a terminal sends it
        output, errors = run.communicate(timeout=120)
    assert run.returncode == 130
    assert "Traceback" not in errors
    assert titles.count("ray::IslandHost") == (2 if engine == "ray" else 0)
    assert titles.count("ray::ArchiveHost") == (engine == "ray")
    assert "dashboard/dashboard.py" not in titles
    assert islands.load(tmp_path / json.loads(output)["run_dir"]).stop == "interrupted"
    _, alive = psutil.wait_procs(children, timeout=5)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []


SCRIPT = """
import sys
import islands, solvers

def cost(order):
    import weights  # found only through a relative entry of the path
    return float(open("offset.txt").read()) + weights.WEIGHTS @ order

sys.path.append("lib")
open("../solvers.py", "w").write("raise SystemExit('a file of the user, not ours')")
sys.path.insert(0, "..")
settings = {"solvers": ["late-acceptance", "mine:Mine"], "islands": 2, "seed": 1, "epochs": 3}
problem = islands.PermutationProblem(cost, 3)
results = [islands.solve(problem, seconds=seconds, **settings) for seconds in (30, 31)]
print([(result.as_dict()["engine"], result.best.cost[0]) for result in results])
"""
SOLVER = """
import helper
from solvers.local.late_acceptance import LateAcceptance

class Mine(LateAcceptance):
    def start(self):
        helper.Path("offset.txt").stat()
        super().start()
"""


def test_a_long_budget_changes_nothing_but_the_engine(tmp_path):
    """Not with local modules and files, a long TMPDIR, or RAY_ADDRESS set for Ray Jobs."""
    here, long = tmp_path / "work", tmp_path / ("long" * 30)
    for folder in (here / "lib", long, tmp_path / "bin"):
        folder.mkdir(parents=True)
    files = {
        "offset.txt": "100",
        "lib/weights.py": "WEIGHTS = [1, 2, 3]",
        "helper.py": "from pathlib import Path",
        "mine.py": SOLVER,
        "../bin/script.py": SCRIPT,
    }
    for name, text in files.items():
        (here / name).write_text(text)
    environment = os.environ | {"TMPDIR": str(long), "RAY_ADDRESS": "http://127.0.0.1:1"}
    environment.pop("RAY_TMPDIR", None)
    command = [sys.executable, "../bin/script.py"]
    printed = subprocess.check_output(command, cwd=here, env=environment, text=True)
    assert printed == "[('threads', 104.0), ('ray', 104.0)]\n"


@pytest.mark.slow
def test_it_starts_for_a_user_whose_home_cannot_be_written(tmp_path):
    (home := tmp_path / "home").touch()  # a file in a folder's way stops root too
    environment = {k: v for k, v in os.environ.items() if not k.startswith("RAY_AUTH")}
    command = [*SOLVE, "--engine", "ray", "--epochs", "3"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment | {"HOME": str(home)})
    assert json.loads(printed)["epochs"] == 3
