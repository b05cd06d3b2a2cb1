"""Which islands and which migrations produced the improvements.

An improvement is an epoch after the first in which an island lowered the best cost or added to
the front. It follows a migration if the island took in a migrant in that epoch or the one before,
which suggests a cause and does not prove one.
"""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from islands.analysis.runs import Runs


class Contributions:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        names = pa.table({k: [run[k] for run in runs.all] for k in ("run_id", "configuration")})
        islands = runs.table("islands", ["run_id", "island", "solver"])
        self._islands = islands.join(names, "run_id", join_type="inner")
        trace = runs.table("trace", ["run_id", "epoch", "seconds", "improved_by"]).combine_chunks()
        rows = trace.drop_columns("improved_by").take(pc.list_parent_indices(trace["improved_by"]))
        gains = rows.append_column("island", pc.list_flatten(trace["improved_by"]))
        self.improvements = gains.filter(pc.field("epoch") > 1)
        columns = ["run_id", "epoch", "source", "destination", "migrants", "accepted"]
        self._migrations = runs.table("migrations", columns).rename_columns(
            {"destination": "island"}
        )
        taken = self._migrations.filter(pc.field("accepted") > 0)
        later = taken.set_column(1, "epoch", pc.add(taken["epoch"], 1))
        recent = pa.concat_tables([taken, later]).group_by(["run_id", "epoch", "island", "source"])
        keys = ["run_id", "epoch", "island"]
        self.followed = self.improvements.join(recent.aggregate([]), keys, join_type="inner")

    def by_solver(self) -> list[dict[str, Any]]:
        keys = ["configuration", "solver"]
        found = self._runs.table("solutions", ["run_id", "rank", "island"])
        single = [run["run_id"] for run in self._runs.all if run["objectives"] == 1]
        runner_up = pc.field("run_id").isin(pa.array(single, pa.string())) & (pc.field("rank") > 0)
        helped = self.followed.group_by(["run_id", "epoch", "island"]).aggregate([])
        counted = {
            "islands": self._islands.select(["run_id", "island"]),
            "improvements": self.improvements,
            "after_a_migration": helped,
            "final_solutions": found.filter(~runner_up),
        }
        totals = {name: _sums(self._named(table), keys) for name, table in counted.items()}
        return [
            {**dict(zip(keys, key, strict=True)), **{n: t.get(key, 0) for n, t in totals.items()}}
            for key in sorted(totals["islands"])
        ]

    def by_link(self) -> list[dict[str, Any]]:
        keys = ["configuration", "from_solver", "solver"]
        senders = self._islands.select(["run_id", "island", "solver"])
        senders = senders.rename_columns(["run_id", "source", "from_solver"])
        sent, followed = (
            self._named(table).join(senders, ["run_id", "source"], join_type="inner")
            for table in (self._migrations, self.followed)
        )
        totals = {name: _sums(sent, keys, name) for name in ("migrants", "accepted")}
        totals["improvements_after"] = _sums(followed, keys)
        return [
            {
                **dict(zip(("configuration", "from_solver", "to_solver"), key, strict=True)),
                **{name: total.get(key, 0) for name, total in totals.items()},
            }
            for key in sorted(totals["migrants"])
        ]

    def _named(self, table: pa.Table) -> pa.Table:
        return table.join(self._islands, ["run_id", "island"], join_type="inner")


def _sums(table: pa.Table, keys: list[str], column: str | None = None) -> dict[tuple, int]:
    """By group, the sum of a column, or the number of rows."""
    grouped = table.group_by(keys).aggregate([(column, "sum") if column else ([], "count_all")])
    total = f"{column}_sum" if column else "count_all"
    return {tuple(row[key] for key in keys): row[total] for row in grouped.to_pylist()}
