"""Named groups of methods, and the choice made when the user names none."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from solvers.defaults import for_qap, is_large_mapping
from solvers.errors import InputError, unknown_name
from solvers.method.plain import method_of
from solvers.plugins import checked_solver, entry_points, load_solver, reference
from solvers.problems import Problem
from solvers.problems.base import Offer
from solvers.registry import NAMES, Choice, choose, configure, parse


class Default(NamedTuple):
    """`usual`, unless `by_features` names other solvers. A lone island gets the first."""

    usual: str
    by_features: Callable[[Any], Sequence[str]] = lambda problem: ()


DEFAULT = {
    "qap": Default("memetic", for_qap),
    "mqap": Default("pareto-tabu"),
    "q3ap": Default("iterated-tabu"),
    "permutation": Default("late-acceptance"),
}
# What `hybrid` stood for in release 0.1.0. A kind that is not listed has the QAP's.
FIXED_HYBRID = {
    "qap": ("vnpso", "has-qap", "soma"),
    "mqap": ("fuzzy-mopso", "rwaco", "soma"),
    "q3ap": ("spv-pso", "has-qap", "soma"),
}


def with_fixed_hybrid(texts: Sequence[str], problem: Problem) -> list[str]:
    """The same solvers, with `hybrid` spelt out as the papers' three methods, an island each."""
    spelt, usual = [], "tabu" if Offer.LOCAL_SEARCH in problem.offers else "none"
    for text in texts:
        name, overrides = parse(text)
        items = ",".join(f"{k}={v}" for k, v in ({"local_search": usual} | overrides).items())
        members = FIXED_HYBRID.get(problem.kind, FIXED_HYBRID["qap"])
        spelt += [f"{member}:{items}" for member in members] if name == "hybrid" else [text]
    return spelt


def _is_for_sparse_swaps(problem: Any) -> bool:
    return Offer.GRAPH in problem.offers and is_large_mapping(problem)


def ensemble(
    named: Sequence[str | type], problem: Problem, classes: Sequence[type] = ()
) -> list[Choice]:
    """The methods named by texts or classes; the default if none are.

    A `module:Class` among `classes` is not imported.

    Raises:
        InputError: if a text is wrong, or its method cannot take the problem.
    """
    at_hand = {reference(own): own for own in (*named, *classes) if isinstance(own, type)}
    choices, default = [], DEFAULT[problem.kind]
    for text in named or default.by_features(problem) or [default.usual]:
        if not isinstance(text, str | type):
            raise InputError(f"a solver is a class, or text such as 'tabu'; not {text!r}")
        name, overrides = parse(text) if isinstance(text, str) else (reference(text), {})
        if name == "hybrid" and _is_for_sparse_swaps(problem):
            from solvers.hybrid.sparse import SparseHybrid  # on demand, as the registry loads

            choices.append(configure(name, SparseHybrid, overrides, problem))
        elif name in NAMES:
            choices.append(choose(name, overrides, problem))
        else:
            source = name if ":" in name else entry_points().get(name)
            if source is None:
                raise unknown_name("solver", name, (*NAMES, *entry_points()))
            own = checked_solver(at_hand[name], name) if name in at_hand else load_solver(source)
            choices.append(configure(name, method_of(own), overrides, problem))
    return choices
