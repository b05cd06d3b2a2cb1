"""Named groups of methods, and the choice made when the user names none."""

from collections.abc import Sequence

from solvers.errors import InputError, unknown_name
from solvers.problems import Problem
from solvers.registry import NAMES, Choice, choose, parse

# A swarm, a colony and SOMA for each kind of problem.
HYBRID = {
    "qap": ("vnpso", "has-qap", "soma"),
    "mqap": ("fuzzy-mopso", "rwaco", "soma"),
    "q3ap": ("spv-pso", "has-qap", "soma"),
}
DEFAULT = {"qap": "memetic", "mqap": "pareto-tabu", "q3ap": "iterated-tabu"}


def ensemble(texts: Sequence[str], problem: Problem) -> list[Choice]:
    """The methods that `texts` name, with `hybrid` spelt out; the default if there are none.

    Raises:
        InputError: if a text is wrong, or its method cannot take the problem.
    """
    choices = []
    for text in texts or [DEFAULT[problem.kind]]:
        if not isinstance(text, str):
            raise InputError(f"a solver is named by text such as 'tabu', not by {text!r}")
        name, overrides = parse(text)
        if name == "hybrid":
            shared = {"local_search": "tabu", **overrides}
            choices += [choose(member, shared, problem) for member in HYBRID[problem.kind]]
        elif name in NAMES:
            choices.append(choose(name, overrides, problem))
        else:
            raise unknown_name("solver", name, (*NAMES, "hybrid"))
    return choices
