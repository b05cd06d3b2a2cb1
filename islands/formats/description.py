"""What `islands info` says about a problem."""

from typing import Any

from islands.formats.catalogue import identify
from islands.formats.numbers import json_number, number_text
from solvers.problems import Problem


def facts(problem: Problem) -> dict[str, Any]:
    """The object that `islands info --json` prints."""
    known = identify(problem)
    best_known = known.best_known if known else None
    return {
        "kind": problem.kind,
        "size": problem.size,
        "places": problem.places,
        **({} if problem.capacity is None else {"capacity": problem.capacity.tolist()}),
        "objectives": problem.objectives,
        "linear": "linear" in problem.stored(),
        "catalogue_name": known.name if known else None,
        "best_known": None if best_known is None else json_number(best_known),
        **({"forms": problem.forms()} if problem.forms() else {}),
        "matrices": [{"name": name, **measures} for name, measures in problem.measures().items()],
    }


def describe(problem: Problem) -> str:
    about = facts(problem)
    lines = [
        f"Kind        {problem.title}{', with a linear term' * about['linear']}",
        f"Size        {problem.size}"
        + (f", on {problem.places} locations" if not problem.is_square else "")
        + (f" with room for {problem.seats().sum()}" if "capacity" in about else ""),
        f"Objectives  {problem.objectives}",
        *(f"{name.capitalize():12}{form}" for name, form in problem.forms().items()),
        f"Catalogue   {about['catalogue_name'] or 'not listed'}",
    ]
    if about["best_known"] is not None:
        lines.append(f"Best known  {number_text(about['best_known'])}")
    lines += ["", "Matrix      Symmetric  Diagonal  Sparsity  Flow dominance"]
    for matrix in about["matrices"]:
        dominance = matrix["flow_dominance"]
        dominance_text = "-" if dominance is None else f"{dominance:.1f}"
        lines.append(
            f"{matrix['name']:12}{'yes' if matrix['symmetric'] else 'no':11}"
            f"{'zero' if matrix['zero_diagonal'] else 'non-zero':10}"
            f"{100 * matrix['sparsity']:6.1f} %{dominance_text:>16}"
        )
    return "\n".join(lines)
