"""A campaign as a list of cells, one for each instance and configuration, all checked."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from islands.api.starts import starting_assignments
from islands.campaign.formulas import value_of
from islands.campaign.instances import Source, sources
from islands.campaign.reading import configurations, read_study
from islands.campaign.schema import MOST_RUNS
from islands.formats.catalogue import identify
from islands.formats.files import naming
from islands.formats.inputs import Inputs
from islands.model.job import Job, new_job
from islands.model.options import SEARCH, STOPS
from islands.model.schedule import epoch_work
from solvers.ensembles import with_fixed_hybrid
from solvers.errors import InputError
from solvers.plugins import importing_from

_BEST_KNOWN = ("best-known", "best known", "best_known")
# Among a cell's options, for the solvers that it was begun with; no file can give them.
FIXED_HYBRID, EARLIER_DEFAULT = "fixed hybrid", "earlier default"
_UNDEFINING = ("seeds", FIXED_HYBRID, EARLIER_DEFAULT)


@dataclass
class Cell:
    """Its `seeds` are those still to be run. It holds no matrices, so that memory stays flat."""

    source: Source
    instance: str
    fingerprint: str
    configuration: str
    options: dict[str, Any]
    settings: dict[str, Any]
    seeds: list[int]
    cpus: int
    may_never_end: bool
    size: int

    @property
    def definition(self) -> str:
        """The configuration as the file gives it, before it meets an instance."""
        return json.dumps(
            {k: v for k, v in self.options.items() if k not in _UNDEFINING}, sort_keys=True
        )

    @property
    def fills_a_node(self) -> bool:
        return "cpus" not in self.options

    def fit(self, largest_node: int, is_cluster: bool) -> None:
        """Unless it asks for `cpus`, a run stays on one node, where its islands may take turns."""
        if self.fills_a_node:
            self.cpus = min(self.cpus, max(largest_node, 1))
        elif self.cpus > largest_node and not is_cluster:
            raise InputError(
                f"configurations.{self.configuration}: cpus is {self.cpus}, but this machine "
                f"has {largest_node}; lower it, or use a cluster"
            )

    def run_name(self, seed: int) -> str:
        return f"{self.instance}, {self.configuration}, seed {seed}"

    @property
    def cpu_seconds(self) -> float | None:
        """Of one run, at most; roughly, if it counts epochs; None if only a run would tell."""
        seconds, epochs, islands = (self.settings[key] for key in ("seconds", "epochs", "islands"))
        limits = [seconds * self.cpus] if seconds else []
        if epochs:
            work = [epoch_work(epoch, islands) for epoch in range(1, min(epochs, 101) + 1)]
            limits.append(islands * (sum(work) + (epochs - len(work)) * work[-1]) / 1e9)
        return min(limits, default=None)


@dataclass
class Design:
    path: Path
    cells: list[Cell] = field(default_factory=list)
    _loaded: tuple[Source, bool, Inputs] | None = None

    def inputs(self, source: Source, options: dict[str, Any]) -> Inputs:
        q3ap = options.get("q3ap", False)
        if not self._loaded or self._loaded[:2] != (source, q3ap):
            self._loaded = source, q3ap, source.read(q3ap)
        return self._loaded[2]

    def job(self, source: Source, options: dict[str, Any]) -> Job:
        inputs, folder = self.inputs(source, options), self.path.parent
        given = {k: v for k, v in options.items() if k in SEARCH}
        pin, forbid = (
            [folder / item if "=" not in item else item for item in given.pop(role, [])]
            for role in ("pin", "forbid")
        )
        start = given.pop("start", None)
        given |= inputs.constraints(pin, forbid, start and folder / start)
        given["start"] = starting_assignments(given["start"], inputs.problem, inputs.encoding)
        for stop in given.keys() & STOPS:
            given[stop] = _limit(stop, given[stop], inputs)
        if options.get(FIXED_HYBRID):
            given["solvers"] = with_fixed_hybrid(given["solvers"], inputs.problem)
        if EARLIER_DEFAULT in options:
            given["solvers"] = options[EARLIER_DEFAULT]
        with importing_from(folder):  # so that `module:Class` finds a file beside the campaign's
            job = new_job(inputs.problem, seed=0, **given)
        if "islands" in options:
            return job
        return job.planned(islands=max(job.plan.islands, options.get("cpus", 1)))

    def revise(self, index: int, options: dict[str, Any]) -> None:
        cell = self.cells[index]
        self.cells[index] = _cell(self, cell.source, cell.configuration, cell.options | options)


def read_design(path: Path) -> Design:
    """Raises InputError, naming the file and the key, before any work is done."""
    study, design = read_study(path), Design(path)
    with naming(path):
        named, instances = configurations(study), sources(study.instances, path.parent)
        runs = len(instances) * sum(len(options.get("seeds", [1])) for options in named.values())
        if not 1 <= runs <= MOST_RUNS:
            raise InputError(f"it has {runs:,} runs; a campaign takes 1 to {MOST_RUNS:,}")
        owners: dict[str, Source] = {}
        for source in instances:
            for name, options in named.items():
                inputs = design.inputs(source, options)
                if (other := owners.setdefault(inputs.name, source)) != source:
                    both = f"{other.path or 'a table'} and {source.path or 'a table'}"
                    raise InputError(f"instances: {both} are both {inputs.name!r}; rename one")
                try:
                    design.cells.append(_cell(design, source, name, options))
                except InputError as error:
                    raise InputError(f"configurations.{name} on {inputs.name}: {error}") from None
    return design


def cautions(cells: list[Cell]) -> list[str]:
    """What may waste the CPUs, in the runs that are still to do."""
    cells = [cell for cell in cells if cell.seeds]
    altered = [c for c in cells if any(c.settings[key] for key in ("pin", "forbid", "maximize"))]
    concerns = {
        "the only stop is a target, so a run that cannot reach it never ends, and holds its CPUs; "
        "add seconds, epochs, evaluations or stall": [c for c in cells if c.may_never_end],
        "the best known cost is the least without pins or forbidden places, which is another "
        "problem; give the target as a number": [
            c for c in altered if _is_best_known(c.options.get("target"))
        ],
    }
    lines = []
    for concern, concerned in concerns.items():
        if names := list(dict.fromkeys(repr(cell.configuration) for cell in concerned)):
            more = f" and {len(names) - 5} more" * (len(names) > 5)
            lines.append(f"warning: in {', '.join(names[:5])}{more}, {concern}")
    return lines


def _is_best_known(target: object) -> bool:
    return str(target).strip().lower() in _BEST_KNOWN


def _cell(design: Design, source: Source, name: str, options: dict[str, Any]) -> Cell:
    job, instance = design.job(source, options), design.inputs(source, options).name
    seeds = list(dict.fromkeys(options.get("seeds", [1])))
    cpus = min(options.get("cpus") or options.get("islands") or 1, job.plan.islands)
    digest = job.problem.fingerprint
    return Cell(
        source,
        instance,
        digest,
        name,
        options,
        job.settings(),
        seeds,
        cpus,
        job.plan.may_never_end(),
        job.problem.size,
    )


def _limit(stop: str, given: float | str, inputs: Inputs) -> float | None:
    if stop == "target" and _is_best_known(given):
        known = identify(inputs.problem)
        if not known or known.best_known is None:
            raise InputError("target: the catalogue has no best known cost; give a number")
        return known.best_known
    whole = STOPS[stop].kind is int
    if not isinstance(given, str):
        return int(given) if whole and given % 1 == 0 else given
    try:
        value = value_of(given, inputs.problem.size)
    except InputError as error:
        raise InputError(f"{stop}: {error}") from None
    return math.ceil(round(value, 6)) if whole else value
