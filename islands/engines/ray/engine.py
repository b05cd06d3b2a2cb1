"""Islands on Ray actors, one a CPU, around an archive actor.

The run asks for an actor for every island. Those that find no CPU stay pending, which is what an
autoscaler reads as demand, and they start when a node joins or a CPU is let go.
"""

import contextlib
import logging
import pickle
import queue
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import ray

from islands.engines.cpus import available_cpus
from islands.engines.ray.actors import ArchiveHost, IslandHost, expand, read_reports, shrink
from islands.engines.ray.connection import is_private, joined_cluster, local_ray
from islands.engines.ray.lines import Line
from islands.engines.ray.nodes import NodeCheck, free_cpus, on_node, shared
from islands.engines.ray.parcels import wrapped
from islands.model.archive import Archive
from islands.model.errands import Errand
from islands.model.errors import MOST_LOSSES, IslandError, LostError
from islands.model.fleet import Fleet
from islands.model.island import compile_solvers
from islands.model.messages import Holdings, Report, Snapshot, Summary
from islands.model.placement import Host
from islands.model.plan import Plan
from solvers.errors import InputError

_POLL_SECONDS = 0.1
_STRAGGLER_SECONDS = 15  # after the last host to start; later ones join a run under way
_QUIET_SECONDS = 10  # without a host, before saying so
_ARCHIVE = "the archive"
_UNRECORDED = {"enable_task_events": False}  # Ray's record of each call, for its dashboard


@dataclass(eq=False)
class Actor(Host):
    """Its `answers` are in the order of the calls. The first two are to `greet` and `start`."""

    line: Line = field(kw_only=True)
    answers: deque[Future[Any]] = field(default_factory=deque)
    node_id: str = ""
    started: bool = False


class RayEngine(Fleet):
    """Uses the caller's connection if there is one, else `address`, else a private local Ray.

    It takes at most a CPU an island, and at most `cpus`. If `interrupted`, it waits for none.
    """

    name = "ray"

    def __init__(
        self,
        address: str | None = None,
        interrupted: Callable[[], bool] = bool,
        cpus: int | None = None,
    ) -> None:
        super().__init__()
        self._interrupted, self._most = interrupted, cpus
        self._actors: dict[Actor, None] = {}
        self._news: queue.SimpleQueue[Actor] = queue.SimpleQueue()
        self._archive: Line | None = None
        self._wanted = self._false_starts = 0
        self._told = 0  # the hosts that the user last heard of
        self._waiting_since: float | None = None
        with contextlib.ExitStack() as cleanup:
            if address and not ray.is_initialized():
                cleanup.enter_context(joined_cluster(address))
            self._free = cpus or (free_cpus() if ray.is_initialized() else available_cpus())
            self.cpus = self._free or max(int(ray.cluster_resources().get("CPU", 0)), 1)
            self._cleanup = cleanup.pop_all()

    def start(self, plan: Plan, saved: Snapshot | None) -> None:
        if self._archive is None:
            self._prepare(plan, saved)
        else:
            self._archive.close()
        here = on_node(self._here)
        kind = ray.remote(num_cpus=0, scheduling_strategy=here, **_UNRECORDED)(ArchiveHost)
        self._archive = Line(kind.remote())
        starting = self._archive.call("start", self._shared_plan, saved and saved.archive)
        if not self._journals:
            self._await_hosts()
        self._begin(plan, list(map(shrink, saved.islands)) if saved else [None] * plan.islands)
        while not self._ready:
            self._wait()
        _archives_answer(starting)
        self._archive.make_direct()
        self._told = len(self._hosts)

    def merge(self, epoch: int, calls: Sequence[Any], earlier: list[Report]) -> Summary:
        message = pickle.dumps((epoch, earlier, self._reports(calls, last_use=True)))
        summary: Summary = pickle.loads(self._ask_archive("merge", message))
        if len(self._hosts) > self._told:
            logging.getLogger("islands").info(f"The islands now have {len(self._hosts)} CPUs.")
        self._told = len(self._hosts)
        return summary

    def reports(self, calls: Sequence[Any]) -> list[Report]:
        return read_reports(self._reports(calls))

    def export(self, seconds: float) -> tuple[bytes, list[bytes]] | None:
        if (states := self._states(seconds)) is None:
            return None
        return self._ask_archive("export"), list(map(expand, states))

    def holdings(self) -> Holdings:
        holdings: Holdings = self._ask_archive("holdings")
        return holdings

    def close(self) -> None:
        with self._cleanup:
            for line in filter(None, [self._archive, *(actor.line for actor in self._actors)]):
                line.close()

    def _prepare(self, plan: Plan, saved: Snapshot | None) -> None:
        compile_solvers(plan, saved.islands if saved else None)
        Archive(plan)
        if not ray.is_initialized():
            self._cleanup.enter_context(local_ray(self.cpus, plan.problem.size))
        self._here, self._nodes = ray.get_runtime_context().get_node_id(), NodeCheck()
        self._nodes()
        self._shared_plan = shared(plan, plan.own_code())
        room = int(ray.cluster_resources()["CPU"]) if is_private() else plan.islands
        self._wanted = min(plan.islands, room, self._most or room)
        # Actors stay in a placement group only if no strategy is named, not even "DEFAULT".
        strategy = None if ray.util.get_current_placement_group() else "SPREAD"
        self._kind = ray.remote(num_cpus=1, scheduling_strategy=strategy, **_UNRECORDED)(IslandHost)
        self._ask_for_hosts()

    def _ask_for_hosts(self) -> None:
        for _ in range(self._shortfall()):
            actor = Actor("", line=Line(self._kind.options(**self._nodes.avoiding()).remote()))
            self._actors[actor] = None
            self._expect(actor, "greet", self._nodes.trusted)
            self._expect(actor, "start", self._shared_plan)

    def _shortfall(self) -> int:
        return self._wanted - sum(not actor.silent for actor in self._actors)

    def _lost(self, host: Host, cause: str) -> None:
        super()._lost(host, cause)
        self._told = len(self._hosts)
        self._ask_for_hosts()  # in place of a silent one too, long before Ray gives it up

    def _joined(self, host: Host) -> None:
        assert isinstance(host, Actor)
        if self._shortfall() < 0:  # it has broken its silence
            self._replace(next((actor for actor in self._actors if not actor.started), host))
        if host in self._actors:
            super()._joined(host)

    def _await_hosts(self) -> None:
        expected, count, last = max(min(self._wanted, self._free), 1), 0, time.monotonic()
        if not self._free:
            self._waiting_since = last - _QUIET_SECONDS
        while count < expected and (not count or time.monotonic() < last + _STRAGGLER_SECONDS):
            self._wait()
            if len(self._hosts) != count:
                count, last = len(self._hosts), time.monotonic()
        self.cpus = max(self._free, count)

    def _wait(self) -> None:
        if self._interrupted():
            raise KeyboardInterrupt
        self._attend(_POLL_SECONDS)

    def _expect(self, actor: Actor, method: str, *arguments: object) -> None:
        actor.answers.append(answer := actor.line.call(method, *arguments))
        answer.add_done_callback(lambda _: self._news.put(actor))

    def _send(self, calls: list[tuple[Host, list[Errand], bool]]) -> None:
        far = []
        for actor, errands, vacate in calls:
            assert isinstance(actor, Actor)
            if actor.line.direct:
                self._expect(actor, "run", pickle.dumps((errands, vacate)))
            else:
                far.append((actor, (errands, vacate)))
        for (actor, _), parcel in zip(far, wrapped([own for _, own in far]), strict=True):
            self._expect(actor, "run", *parcel)

    def _receive(self, seconds: float) -> bool:
        self._say_if_waiting()
        try:
            news = [self._news.get(timeout=seconds)]
        except queue.Empty:
            return False
        for actor in news + [self._news.get() for _ in range(self._news.qsize())]:
            while actor.answers and actor.answers[0].done():
                self._hear(actor, actor.answers.popleft())
        return True

    def _hear(self, actor: Actor, answer: Future[Any]) -> None:
        if error := answer.exception():
            cause = _explained(error, "a host of islands")
            if not actor.started:
                self._false_start(actor, cause)
            elif isinstance(cause, LostError):
                self._lost(actor, cause.cause)
                self._replace(actor)
            else:
                self._answered(actor, cause)
        elif actor.started:
            self._answered(actor, pickle.loads(answer.result()))
        elif not actor.node_id:
            actor.node_id, actor.node, release = answer.result()
            if not self._nodes.admits(actor.node_id, actor.node, release):
                self._replace(actor)
        else:
            actor.started, self._false_starts = True, 0
            if actor.node_id == self._here:
                actor.line.make_direct()
            self._joined(actor)
            self.cpus = max(self.cpus, len(self._hosts))

    def _false_start(self, actor: Actor, error: Exception) -> None:
        """A node that cannot run the islands is left out, if others can."""
        if not actor.node_id:
            self._nodes.leave_out_the_unfit()
        elif not isinstance(error, LostError):
            if not self._journals or actor.node in self.nodes.values():
                raise error
            self._nodes.leave_out(actor.node_id, f"on node {actor.node}, {error}")
        self._false_starts += 1
        if self._false_starts > 2 * self._wanted + MOST_LOSSES:
            raise IslandError(f"{error}; gave up after {self._false_starts} failed starts in a row")
        self._replace(actor)

    def _replace(self, actor: Actor) -> None:
        actor.answers.clear()
        del self._actors[actor]
        actor.line.close()
        self._ask_for_hosts()

    def _say_if_waiting(self) -> None:
        now = time.monotonic()
        if self._hosts:
            self._waiting_since = None
        elif self._waiting_since is None:
            self._waiting_since = now
        elif now > self._waiting_since + _QUIET_SECONDS:
            self._waiting_since = now  # a host that has a CPU may be compiling
            if not any(actor.node_id for actor in self._actors) and not free_cpus(0):
                self._waiting_since = float("inf")
                logging.getLogger("islands").warning(
                    f"No CPU is free. The run has asked the cluster for {self._wanted}, and goes "
                    "on with the first; Ctrl-C ends it."
                )

    def _ask_archive(self, method: str, *arguments: object) -> Any:
        assert self._archive
        return _archives_answer(self._archive.call(method, *arguments))


def _archives_answer(answer: Future[Any]) -> Any:
    if error := answer.exception():
        raise _explained(error, _ARCHIVE)
    return answer.result()


def _explained(error: BaseException, part: str) -> Exception:
    cause = error.cause if isinstance(error, ray.exceptions.RayTaskError) else error
    if isinstance(cause, ray.exceptions.RaySystemError):  # it could not be unpickled
        cause = cause.client_exc
    if isinstance(cause, IslandError | InputError):
        explained: Exception = cause
    elif isinstance(cause, ray.exceptions.RayError):
        explained = LostError(part, loss_in_words(cause))
    else:
        explained = IslandError(f"{part} failed: {type(cause).__name__}: {cause}")
    explained.__cause__ = error
    return explained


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
