"""Named groups of methods, and the choice made when the user names none."""

from collections.abc import Sequence

from solvers.errors import InputError, unknown_name
from solvers.method.plain import method_of
from solvers.plugins import checked_solver, entry_points, load_solver, reference
from solvers.problems import Problem
from solvers.registry import NAMES, Choice, choose, configure, parse

# A swarm, a colony and SOMA for each kind of problem.
HYBRID = {
    "qap": ("vnpso", "has-qap", "soma"),
    "mqap": ("fuzzy-mopso", "rwaco", "soma"),
    "q3ap": ("spv-pso", "has-qap", "soma"),
    "permutation": ("vnpso", "has-qap", "soma"),
}
DEFAULT = {
    "qap": "memetic",
    "mqap": "pareto-tabu",
    "q3ap": "iterated-tabu",
    "permutation": "late-acceptance",
}


def ensemble(
    named: Sequence[str | type], problem: Problem, classes: Sequence[type] = ()
) -> list[Choice]:
    """The methods named by texts or classes, with `hybrid` spelt out; the default if none are.

    A `module:Class` among `classes` is not imported.

    Raises:
        InputError: if a text is wrong, or its method cannot take the problem.
    """
    at_hand = {reference(own): own for own in (*named, *classes) if isinstance(own, type)}
    choices = []
    for text in named or [DEFAULT[problem.kind]]:
        if not isinstance(text, str | type):
            raise InputError(f"a solver is a class, or text such as 'tabu'; not {text!r}")
        name, overrides = parse(text) if isinstance(text, str) else (reference(text), {})
        if name == "hybrid":
            shared = {"local_search": "none" if problem.kind == "permutation" else "tabu"}
            choices += [choose(m, shared | overrides, problem) for m in HYBRID[problem.kind]]
        elif name in NAMES:
            choices.append(choose(name, overrides, problem))
        else:
            source = name if ":" in name else entry_points().get(name)
            if source is None:
                raise unknown_name("solver", name, (*NAMES, "hybrid", *entry_points()))
            own = checked_solver(at_hand[name], name) if name in at_hand else load_solver(source)
            choices.append(configure(name, method_of(own), overrides, problem))
    return choices
