"""Every method by name, and the text `NAME[:key=value,...]` that chooses one."""

import dataclasses
import importlib
from collections.abc import Mapping

from solvers.errors import InputError
from solvers.method.compiled import CompiledSolver, Habitat
from solvers.method.parameters import Parameters
from solvers.method.protocol import Solver
from solvers.pareto.weighted_sums import WeightedSums
from solvers.problems import Problem

# Name, module and class. Modules load on demand, to keep start-up short.
_METHODS = (
    ("memetic", "evolutionary.memetic", "Memetic"),
    ("tabu", "local.tabu", "RobustTabu"),
    ("tabu", "local.q3ap_tabu", "Q3APTabu"),
    ("iterated-tabu", "local.iterated_tabu", "IteratedTabu"),
    ("reactive-tabu", "local.reactive_tabu", "ReactiveTabu"),
    ("annealing", "local.annealing", "Annealing"),
    ("pareto-tabu", "pareto.pareto_tabu", "ParetoTabu"),
    ("exact", "local.exact", "Exact"),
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
KIND_NAMES = {"qap": "QAP", "mqap": "mQAP", "q3ap": "Q3AP"}


def method_for(name: str, kind: str) -> type[CompiledSolver] | None:
    """The class that runs `name` on this kind of problem. A QAP method serves an mQAP too."""
    for entry, module, attribute in _METHODS:
        if entry == name:
            method: type[CompiledSolver]
            method = getattr(importlib.import_module(f"solvers.{module}"), attribute)
            if kind in method.kinds or (kind == "mqap" and "qap" in method.kinds):
                return method
    return None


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

    def build(self, habitat: Habitat) -> Solver:
        if habitat.problem.kind in self.method.kinds:
            return self.method(habitat, self.parameters)
        return WeightedSums(self.method, habitat, self.parameters)


def choose(name: str, overrides: Mapping[str, str], problem: Problem) -> Choice:
    """One of NAMES, with some of its parameters overridden.

    Raises:
        InputError: for an unknown key, a bad value, or a method that cannot take the problem.
    """
    method = method_for(name, problem.kind)
    if method is None:
        able = ", ".join(other for other in NAMES if method_for(other, problem.kind))
        kind = KIND_NAMES[problem.kind]
        raise InputError(f"solver {name} cannot take {kind} problems; these can: {able}")
    try:
        method.check(problem)
        return Choice(name, method, method.parameter_type.parse(overrides))
    except InputError as error:
        raise InputError(f"solver {name}: {error}") from None


def parse(text: str) -> tuple[str, dict[str, str]]:
    """Split `NAME[:key=value,...]`."""
    name, _, items = text.partition(":")
    overrides: dict[str, str] = {}
    for item in filter(str.strip, items.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        key = key.replace("-", "_")
        if not equals:
            raise InputError(f"solver {text!r}: {item!r} is not of the form key=value")
        if key in overrides:
            raise InputError(f"solver {text!r}: {key} is given twice")
        overrides[key] = value
    return name.strip().lower(), overrides
