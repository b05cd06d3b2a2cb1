"""`islands report`."""

from typing import Any

from islands.cli.options import Results, takes


@takes("figures", "instances", "fronts", "within")
def report(directory: Results, **given: Any) -> None:
    """Write DIR/report.html, which needs no other file."""
    from islands.report.writing import write_report

    print(write_report(directory, **given))
