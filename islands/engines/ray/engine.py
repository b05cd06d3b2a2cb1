"""Islands as Ray actors around an archive actor."""

import contextlib
import pickle
from collections.abc import Sequence
from typing import Any

import ray

from islands.engines.cpus import available_cpus
from islands.engines.ray.actors import ArchiveHost, IslandHost
from islands.engines.ray.connection import joined_cluster, local_ray
from islands.engines.ray.nodes import NodeCheck, free_cpus, on_node, shared, working_nodes
from islands.model.archive import Archive
from islands.model.errors import IslandError, LostError
from islands.model.island import compile_solvers
from islands.model.messages import Holdings, Migrants, Report, Snapshot, Summary
from islands.model.plan import Plan
from solvers.errors import InputError

_ACTORS_PER_CPU = 2  # with more islands than this, each actor hosts several
_PLACING_SECONDS = 90
_START_SECONDS = 900  # a node may have to compile
_RETURN_SECONDS = 60  # for a CPU to come back after a loss
_ARCHIVE = "the archive"


class RayEngine:
    """Uses the caller's connection if there is one, else `address`, else a private local Ray."""

    name = "ray"
    can_lose = True

    def __init__(self, address: str | None = None) -> None:
        self.hosts: list[list[int]] = []
        self.nodes: dict[int, str | None] = {}
        self._actors: list[Any] = []
        self._shared_plan: Any = None
        self._host_of: dict[Any, int] = {}
        with contextlib.ExitStack() as cleanup:
            if address and not ray.is_initialized():
                cleanup.enter_context(joined_cluster(address))
            self.cpus = free_cpus() if ray.is_initialized() else available_cpus()
            if self.cpus < 1:
                raise InputError("the Ray cluster has no free CPU; wait for one, or add a node")
            self._cleanup = cleanup.pop_all()

    def start(self, plan: Plan, saved: Snapshot | None) -> None:
        if self._shared_plan is None:
            self._prepare(plan, saved)
        else:
            self._prepare_again()
        self._place(plan)
        calls = [
            actor.start.remote(self._shared_plan, {i: saved and saved.islands[i] for i in own})
            for actor, own in zip(self._actors, self.hosts, strict=False)
        ]
        calls.append(self._archive.start.remote(self._shared_plan, saved and saved.archive))
        self._gather(calls, _START_SECONDS, "the islands did not start")

    def launch(self, host: int, epoch: int, migrants: dict[int, Migrants]) -> Any:
        call = self._actors[host].run_epoch.remote(epoch, pickle.dumps(migrants))
        self._host_of[call] = host
        return call

    def finished(self, calls: Sequence[Any], wanted: int, seconds: float) -> set[Any]:
        if not calls:
            return set()
        return set(ray.wait(list(calls), num_returns=wanted, timeout=seconds, fetch_local=False)[0])

    def merge(self, epoch: int, calls: Sequence[Any], earlier: list[Report]) -> Summary:
        try:
            summary: Summary = pickle.loads(
                self._result(self._archive.merge.remote(epoch, earlier, *calls), len(self.hosts))
            )
        except IslandError:
            self.reports(calls)  # the archive also fails when one of its inputs did
            raise
        for call in calls:
            del self._host_of[call]
        return summary

    def reports(self, calls: Sequence[Any]) -> list[list[Report]]:
        return [pickle.loads(self._result(call, self._host_of[call])) for call in calls]

    def export(self) -> tuple[bytes, list[bytes]]:
        calls = [actor.export.remote() for actor in self._actors]
        *hosted, archive = self._gather(calls, _START_SECONDS, "the islands gave no checkpoint")
        states = {index: state for own in hosted for index, state in own.items()}
        return archive, [states[index] for index in sorted(states)]

    def holdings(self) -> Holdings:
        holdings: Holdings = self._result(self._archive.holdings.remote(), len(self.hosts))
        return holdings

    def close(self) -> None:
        with self._cleanup:
            self._kill_actors()

    def _prepare(self, plan: Plan, saved: Snapshot | None) -> None:
        compile_solvers(plan, saved.islands if saved else None)
        Archive(plan)
        if not ray.is_initialized():
            self._cleanup.enter_context(local_ray(self.cpus))
        self._plan, self._check_nodes = plan, NodeCheck()
        self._check_nodes()
        self._shared_plan = shared(plan, plan.own_code())

    def _prepare_again(self) -> None:
        self._kill_actors()
        if not (cpus := free_cpus(_RETURN_SECONDS)):
            raise IslandError(
                f"the cluster has had no free CPU for {_RETURN_SECONDS} s; add a node and resume"
            )
        self.cpus = cpus
        try:
            self._check_nodes()
        except InputError as error:
            raise IslandError(str(error)) from None

    def _place(self, plan: Plan) -> None:
        count = plan.islands if plan.islands <= _ACTORS_PER_CPU * self.cpus else self.cpus
        share = 1 if count <= self.cpus else 1 / _ACTORS_PER_CPU
        self.hosts = [list(range(first, plan.islands, count)) for first in range(count)]
        # A node after another, each as often as it has room.
        turns = sorted(
            (turn, node)
            for node, facts in working_nodes().items()
            for turn in range(int(facts["Resources"]["CPU"] / share))
        )
        host, here = ray.remote(IslandHost), ray.get_runtime_context().get_node_id()
        places = [on_node(node, soft=True) for _, node in turns] + ["SPREAD"] * count
        self._actors = [
            host.options(num_cpus=share, scheduling_strategy=place).remote()
            for place in places[:count]
        ]
        calls = [actor.node.remote() for actor in self._actors]
        beside_driver = {"num_cpus": 0, "scheduling_strategy": on_node(here)}
        self._archive = ray.remote(ArchiveHost).options(**beside_driver).remote()
        self._actors.append(self._archive)
        complaint = "the cluster had no room for the islands; free CPUs, or ask for fewer islands"
        addresses = self._gather(calls, _PLACING_SECONDS + count / 4, complaint)
        self.nodes = {i: at for own, at in zip(self.hosts, addresses, strict=True) for i in own}

    def _kill_actors(self) -> None:
        actors, self._actors, self._host_of = self._actors, [], {}
        for actor in actors:
            ray.kill(actor)

    def _gather(self, calls: list[Any], seconds: float, complaint: str) -> list[Any]:
        """The results of one call on each actor, in order."""
        if len(self.finished(calls, len(calls), seconds)) < len(calls):
            raise IslandError(f"after {seconds:.0f} s, {complaint}")
        return [self._result(call, actor) for actor, call in enumerate(calls)]

    def _result(self, call: Any, actor: int) -> Any:
        try:
            return ray.get(call)
        except ray.exceptions.RayError as error:
            own = self.hosts[actor] if actor < len(self.hosts) else []
            part = ", ".join(map(self._plan.name, own[:3])) + ", ..." * (len(own) > 3) or _ARCHIVE
            cause = error.cause if isinstance(error, ray.exceptions.RayTaskError) else error
            if isinstance(cause, IslandError | InputError):
                raise cause from error
            if isinstance(cause, ray.exceptions.RaySystemError):  # it could not be unpickled
                cause = cause.client_exc
            if not isinstance(cause, ray.exceptions.RayError):
                raise IslandError(f"{part} failed: {type(cause).__name__}: {cause}") from error
            node = f" on {self.nodes[own[0]]}" if own and own[0] in self.nodes else ""
            raise LostError(part + node, loss_in_words(cause)) from error


def loss_in_words(error: Exception) -> str:
    """Ray's account runs to many lines."""
    text = str(error).lower()
    if isinstance(error, ray.exceptions.OutOfMemoryError):
        return "its node ran out of memory"
    if isinstance(error, ray.exceptions.NodeDiedError) or "node has died" in text:
        return "its node died or was cut off"
    if isinstance(error, ray.exceptions.ActorUnavailableError):
        return "its process died, or could not be reached"
    if isinstance(error, ray.exceptions.RayActorError | ray.exceptions.WorkerCrashedError):
        return "its process crashed or was killed"
    return f"{type(error).__name__}: {str(error).strip().splitlines()[0]}"
