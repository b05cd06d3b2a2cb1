"""Every method by name, and the text `NAME[:key=value,...]` that chooses one."""

import dataclasses
import importlib
from collections.abc import Iterator, Mapping
from typing import Any

from solvers.errors import InputError
from solvers.hybrid.sharing import Sharing
from solvers.method.compiled import CompiledSolver, IslandContext
from solvers.method.parameters import Parameters, PopulationParameters
from solvers.method.plain import method_of
from solvers.method.protocol import Solver
from solvers.pareto.weighted_sums import WeightedSums
from solvers.problems import KINDS, MQAP, Problem
from solvers.problems.base import Offer

# Name, module and class. Modules load on demand, to keep start-up short.
_METHODS = (
    ("memetic", "evolutionary.memetic", "Memetic"),
    ("shared-memetic", "evolutionary.shared_memetic", "SharedMemetic"),
    ("ejection-chain", "local.ejection", "EjectionChain"),
    ("tabu", "local.tabu", "RobustTabu"),
    ("tabu", "local.q3ap_tabu", "Q3APTabu"),
    ("iterated-tabu", "local.iterated_tabu", "IteratedTabu"),
    ("reactive-tabu", "local.reactive_tabu", "ReactiveTabu"),
    ("annealing", "local.annealing", "Annealing"),
    ("graduated", "relaxation.graduated", "Graduated"),
    ("faq", "relaxation.faq", "FAQ"),
    ("pareto-tabu", "pareto.pareto_tabu", "ParetoTabu"),
    ("multilevel", "multilevel.multilevel", "Multilevel"),
    ("block-annealing", "multilevel.block_annealing", "BlockAnnealing"),
    ("sparse-search", "local.sparse_search", "SparseSearch"),
    ("hybrid", "hybrid.fronts", "FrontHybrid"),
    ("hybrid", "hybrid.dense", "DenseHybrid"),
    ("hybrid", "hybrid.general", "GeneralHybrid"),
    ("late-acceptance", "local.late_acceptance", "LateAcceptance"),
    ("random-sampling", "local.random_sampling", "RandomSampling"),
    ("exact", "exact.exact", "Exact"),
    ("fuzzy-pso", "pso.fuzzy_pso", "FuzzyPSO"),
    ("vnpso", "pso.vnpso", "VNPSO"),
    ("mspso", "pso.mspso", "MSPSO"),
    ("vtpso", "pso.vtpso", "VTPSO"),
    ("fuzzy-mopso", "pso.fuzzy_mopso", "FuzzyMOPSO"),
    ("spv-pso", "pso.spv_pso", "SPVPSO"),
    ("pso-ts", "pso.pso_ts", "PSOTS"),
    ("has-qap", "aco.has_qap", "HASQAP"),
    ("msaco", "aco.msaco", "MSACO"),
    ("rwaco", "aco.rwaco", "RWACO"),
    ("macs", "aco.macs", "MACS"),
    ("cpaco", "aco.cpaco", "CPACO"),
    ("acomofs", "aco.acomofs", "ACOMOFS"),
    ("soma", "soma.soma", "SOMA"),
    ("msga", "evolutionary.msga", "MSGA"),
    ("genetic-hybrid", "evolutionary.genetic_hybrid", "GeneticHybrid"),
)
NAMES = tuple(dict.fromkeys(name for name, _, _ in _METHODS))
KIND_NAMES = {known.kind: known.title for known in KINDS}


def _method(source: Any) -> type[CompiledSolver]:
    return source if issubclass(source, CompiledSolver) else method_of(source)


def takes(method: type[CompiledSolver], kind: str) -> bool:
    """A QAP method serves an mQAP too, if that offers what it needs."""
    weighted = kind == "mqap" and "qap" in method.kinds and MQAP.offers >= {*method.needs}
    return kind in method.kinds or weighted


def _methods_for(name: str, kind: str) -> Iterator[type[CompiledSolver]]:
    for entry, module, attribute in _METHODS:
        if entry == name:
            method = _method(getattr(importlib.import_module(f"solvers.{module}"), attribute))
            if takes(method, kind):
                yield method


def method_for(name: str, kind: str) -> type[CompiledSolver] | None:
    """The class that usually runs `name` on this kind of problem."""
    return next(_methods_for(name, kind), None)


@dataclasses.dataclass(frozen=True)
class Choice:
    """A method with its parameters."""

    name: str
    method: type[CompiledSolver]
    parameters: Parameters

    def __str__(self) -> str:
        """The shortest text that stands for this choice."""
        changed = [
            f"{field.name}={getattr(self.parameters, field.name)}"
            for field in dataclasses.fields(self.parameters)
            if getattr(self.parameters, field.name) != field.default
        ]
        return f"{self.name}:{','.join(changed)}" if changed else self.name

    def takes(self, problem: Problem) -> bool:
        """As it is, and not through weighted sums."""
        return problem.search_kind in self.method.kinds

    def build(self, context: IslandContext) -> Solver:
        if self.takes(context.problem):
            return self.method(context, self.parameters)
        return WeightedSums(self.method, context, self.parameters)

    @property
    def source(self) -> type:
        """The class that someone wrote: for a plain solver, `method` is made from it."""
        return getattr(self.method, "plain", self.method)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.name, self.source, vars(self.parameters))


@dataclasses.dataclass(frozen=True)
class SharedChoice(Choice):
    """Methods that share the work of each island."""

    members: tuple[Choice, ...]

    def build(self, context: IslandContext) -> Solver:
        return Sharing(context, [(str(each), each.method, each.build) for each in self.members])

    def __reduce__(self) -> tuple[Any, ...]:
        return shared, (self.members,)


def shared(members: tuple[Choice, ...]) -> Choice:
    return SharedChoice(" + ".join(map(str, members)), Sharing, Parameters(), members)


def _rebuilt(name: str, source: type, values: dict[str, Any]) -> Choice:
    return Choice(name, _method(source), _method(source).parameter_type(**values))


def _suits(method: type[CompiledSolver] | None, problem: Problem) -> bool:
    return bool(method and takes(method, problem.search_kind) and problem.offers >= {*method.needs})


def _suited(name: str, overrides: Mapping[str, str], problem: Problem) -> Any:
    methods = _methods_for(name, problem.search_kind)
    return next((m for m in methods if _suits(m, problem) and m.honours(overrides)), None)


def choose(name: str, overrides: Mapping[str, str], problem: Problem) -> Choice:
    """One of NAMES, configured."""
    method = _suited(name, overrides, problem) or method_for(name, problem.search_kind)
    return configure(name, method, overrides, problem)


def configure(
    name: str, method: type[CompiledSolver] | None, overrides: Mapping[str, str], problem: Problem
) -> Choice:
    """A method with some of its parameters overridden.

    Raises:
        InputError: for an unknown key, a bad value, or a method that cannot take the problem.
    """
    if method is None or not _suits(method, problem):
        able = ", ".join(n for n in NAMES if _suited(n, {}, problem))
        lacking = (
            [need.value for need in method.needs if need not in problem.offers] if method else []
        )
        why = f", since it needs {lacking[0]}" if lacking else ""
        raise InputError(f"solver {name} cannot take {problem.category}{why}; these can: {able}")
    try:
        method.check(problem)
        parameters = method.parameter_type.parse(overrides)
        searches = (
            isinstance(parameters, PopulationParameters) and parameters.local_search != "none"
        )
        if searches and Offer.LOCAL_SEARCH not in problem.offers:
            raise InputError("its local search needs matrices; set local_search=none")
    except InputError as error:
        raise InputError(f"solver {name}: {error}") from None
    return Choice(name, method, parameters)


def parse(text: str) -> tuple[str, dict[str, str]]:
    """Split `NAME[:key=value,...]`, where NAME may be `module:Class`."""
    name, _, items = text.partition(":")
    name, (own_class, _, rest) = name.strip(), items.partition(":")
    if own_class.strip().isidentifier() and name.lower() not in NAMES:
        name, items = f"{name}:{own_class.strip()}", rest
    overrides: dict[str, str] = {}
    for item in filter(str.strip, items.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        key = key.replace("-", "_")
        if not equals:
            raise InputError(f"solver {text!r}: {item!r} is not of the form key=value")
        if key in overrides:
            raise InputError(f"solver {text!r}: {key} is given twice")
        overrides[key] = value
    return name if ":" in name else name.lower(), overrides
