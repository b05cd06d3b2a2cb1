"""What `islands info` says about a problem."""

from typing import Any

from islands.formats.catalogue import identify
from islands.formats.display import table_lines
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
    rows = [["Matrix    ", "Symmetric", "Diagonal", "Sparsity", "Flow dominance"]]
    titles = {f"flows[{k}]": name for k, name in enumerate(problem.objective_names or ())}
    for matrix in about["matrices"]:
        dominance = matrix["flow_dominance"]
        rows.append(
            [
                titles.get(matrix["name"], matrix["name"]),
                "yes" if matrix["symmetric"] else "no",
                "zero" if matrix["zero_diagonal"] else "non-zero",
                f"{100 * matrix['sparsity']:.1f} %",
                "-" if dominance is None else f"{dominance:.1f}",
            ]
        )
    return "\n".join([*lines, "", *table_lines(rows, [False] * 3 + [True] * 2)])
