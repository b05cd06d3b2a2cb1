"""Draw docs/gaps.png from the first table under "QAP" in docs/benchmarks.md."""

from pathlib import Path

from matplotlib.figure import Figure

DOCS = Path(__file__).parents[2] / "docs"
SERIES = {
    "gap": ("islands, 20 CPU s", "o", "#0072b2"),
    "BMA": ("BMA, 150 CPU s on another machine", "s", "#d55e00"),
    "C baseline": ("robust tabu search in C, 20 CPU s", "^", "#009e73"),
    "scipy": ("scipy's FAQ, 20 CPU s", "x", "#666666"),
}


def main() -> None:
    section = (DOCS / "benchmarks.md").read_text(encoding="utf-8").partition("\n## QAP\n")[2]
    table = next(part for part in section.split("\n\n") if part.startswith("|"))
    heading, _, *rows = (line.strip("| ").split(" | ") for line in table.splitlines())
    columns = dict(zip(heading, zip(*rows, strict=True), strict=True))

    figure = Figure(figsize=(8, 2.9), layout="constrained")
    axes = figure.subplots()
    for column, (label, marker, colour) in SERIES.items():
        gaps = [float(cell) for cell in columns[column]]
        axes.scatter(gaps, columns["instance"], marker=marker, color=colour, label=label, zorder=2)
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.4)
    ticks = (0, 0.01, 0.1, 1, 10, 100)
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(xlim=(-0.003, 100), xlabel="mean gap to the best known cost, %; left is better")
    axes.invert_yaxis()
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(DOCS / "gaps.png", dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    main()
