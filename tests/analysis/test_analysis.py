"""The figures, against their definitions worked out another way."""

import csv
import io
import itertools
import shutil
import subprocess

import duckdb
import moocore
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import islands
from islands.analysis.export import cell_text
from islands.analysis.indicators import coverage, union
from islands.analysis.ranks import Comparison, holm, signed_rank_p
from tests.support import ISLANDS


def row(analysis, table, **keys):
    (found,) = [r for r in analysis.tables[table].to_pylist() if keys.items() <= r.items()]
    return found


def test_holm_on_a_worked_case():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_ranks_and_tests_on_a_worked_case():
    scores = np.arange(8.0)[:, None] * [3, 1, 2] + [3, 1, 2]
    comparison = Comparison(["c", "a", "b"], scores, "instance", "quality")
    assert (comparison.names, comparison.mean_ranks.tolist()) == (["a", "b", "c"], [1, 2, 3])
    assert comparison.friedman == pytest.approx((16, np.exp(-8)))
    assert [pair["holm_p"] for pair in comparison.pairs] == pytest.approx([3 * 2 / 2**8] * 3)
    assert comparison.verdict()[0] == "a wins, significantly"
    few = Comparison(["c", "a", "b"], scores[:5], "instance", "quality")
    assert few.verdict()[0] == "a leads, but not significantly"
    assert "tie" in Comparison(list("abc"), np.ones((9, 3)), "instance", "quality").verdict()[0]


@given(st.lists(st.integers(-3, 3).filter(bool), min_size=1, max_size=8))
def test_the_signed_rank_test_is_exact_with_equal_differences(differences):
    ranks = stats.rankdata(np.abs(differences))
    every = np.array(list(itertools.product((-1, 1), repeat=len(ranks)))) @ ranks
    expected = np.mean(abs(every) >= abs(np.sign(differences) @ ranks))
    assert signed_rank_p(np.array([0.0, *differences])) == pytest.approx(expected)


def test_the_verdict_owns_up_to_a_shared_lead_and_to_too_few_blocks():
    def verdict(scores):
        return Comparison(
            ["a", "b"], np.array(scores, float), "instance and seed", "quality"
        ).verdict()

    assert verdict([[0, 1], [1, 0]] * 4)[0] == "a and b share the lead"
    assert "at least 6. Add seeds." in verdict([[0, 1]] * 5)[1]
    assert verdict([[0, 1]] * 6)[0] == "a wins, significantly"


def test_a_short_time_is_not_shown_as_zero():
    assert cell_text(0.00042, "median_seconds_to_target") == "0.00042"


@pytest.mark.slow
def test_runs_that_overran_are_cautioned(campaign, tmp_path):
    copy = shutil.copytree(campaign, tmp_path / "copy")
    for part in copy.glob("runs/*.parquet"):
        table = pq.read_table(part)
        for column, value in (("stop_seconds", 1.0), ("search_seconds", 2.0)):
            index = table.schema.get_field_index(column)
            table = table.set_column(index, table.field(index), [[value] * len(table)])
        pq.write_table(table, part)
    assert any("45 of the runs overran" in line for line in islands.analyse(copy).cautions)


@given(seed=st.integers(0, 999), m=st.integers(2, 4))
def test_coverage_is_its_definition(seed, m):
    a, b = (union([part]) for part in np.random.default_rng(seed).integers(0, 5, (2, 9, m)) * 1.0)
    assert coverage(a, b) == np.mean([(a <= point).all(axis=1).any() for point in b])


def test_coverage_of_large_fronts():
    line = np.c_[np.arange(400.0), -np.arange(400.0)]
    assert coverage(line, line + np.tile([[0], [0.25], [-0.25], [0]], (100, 2))) == 0.75


def test_the_strong_configuration_wins(campaign):
    analysis = islands.analyse(campaign)
    assert analysis.verdict == "strong wins, significantly"
    assert "same budget" in analysis.cautions[0]
    assert row(analysis, "coverage", instance="two", A="weak", B="strong")["mean_coverage"] < 0.2


def test_gaps_and_times_agree_with_sql(campaign):
    runs = f"SELECT * FROM '{campaign}/runs/*.parquet' WHERE objectives = 1"
    least = duckdb.sql(f"SELECT min(best_cost[1]) FROM ({runs})").fetchall()[0][0]
    gap = f"100 * (best_cost[1] / {least} - 1)"
    query = (
        f"SELECT min({gap}), avg({gap}), stddev({gap}) FROM ({runs}) WHERE configuration = 'weak'"
    )
    analysis = islands.analyse(campaign, within=1)
    weak, strong = (row(analysis, "gaps", configuration=name) for name in ("weak", "strong"))
    assert (weak["best_gap"], weak["mean_gap"], weak["sd_gap"]) == pytest.approx(
        duckdb.sql(query).fetchall()[0]
    )
    assert (weak["success_rate"], weak["median_seconds_to_target"]) == (0, None)
    times = duckdb.sql(f"""SELECT min(t.seconds) FROM '{campaign}/trace/*.parquet' t
        JOIN ({runs}) USING (run_id) WHERE t.best_cost[1] <= 1.01 * {least}
        GROUP BY run_id""").fetchall()
    assert strong["success_rate"] == len(times) / 5 == 1
    assert strong["median_seconds_to_target"] == np.median(times)


def test_indicators_against_a_given_front(campaign, tmp_path):
    exact = islands.solve(campaign.parent / "two.dat", solvers="exact").arrays()
    np.savetxt(tmp_path / "two.PO", np.c_[exact[0] + 1, exact[1]], "%d")
    analysis = islands.analyse(campaign, fronts=tmp_path)
    reference = row(analysis, "references", instance="two")
    assert (reference["reference_is"], reference["points"]) == ("given", len(exact[1]))
    low, high = np.array(reference["scaled_to_0"]), np.array(reference["scaled_to_1"])
    runs = pl.read_parquet(campaign / "runs").filter(instance="two", configuration="weak")
    found = pl.read_parquet(campaign / "solutions").join(runs.select("run_id"), "run_id")
    fronts = [np.array(part["cost"].to_list()) for part in found.partition_by("run_id")]
    truth, *scaled = ((front - low) / (high - low) for front in (exact[1], *fronts))
    ours = row(analysis, "fronts", instance="two", configuration="weak")
    expected = {
        "hypervolume": [moocore.hypervolume(front, ref=[1.1, 1.1]) for front in scaled],
        "igd_plus": [
            np.linalg.norm(np.maximum(f[:, None] - truth, 0), axis=2).min(0).mean() for f in scaled
        ],
        "epsilon": [(front[:, None] - truth).max(2).min(0).max() for front in scaled],
        "onvg": list(map(len, fronts)),
        "otnvg": [(front[:, None] == exact[1]).all(2).sum() for front in fronts],
    }
    for key, values in expected.items():
        assert ours[key] == pytest.approx(np.mean(values))


def test_contributions_add_up(campaign):
    tables = islands.analyse(campaign).tables
    trace, migrations = (pl.read_parquet(campaign / name) for name in ("trace", "migrations"))
    gains = trace.filter(pl.col("epoch") > 1)["improved_by"].list.len().sum()
    assert sum(tables["solvers"]["improvements"].to_pylist()) == gains
    assert 0 < sum(tables["solvers"]["after_a_migration"].to_pylist()) < gains
    assert sum(tables["migrations"]["accepted"].to_pylist()) == migrations["accepted"].sum()


def test_names_stay_text_in_every_export(campaign, awkward):
    analysis = islands.analyse(campaign)
    names = [line[0] for line in csv.reader(io.StringIO(analysis.export("ranking", "csv")))]
    assert f"'{awkward}" in names
    assert r"=\<script\>\$a\_b\|\&\$\\" in analysis.export("ranking", "markdown")
    latex = r"=\textless{}script\textgreater{}\$a\_b\textbar{}\&\$\textbackslash{} &"
    assert latex in analysis.export("ranking", "latex")


def test_the_command_prints_and_exports(campaign, tmp_path):
    printed = subprocess.check_output([ISLANDS, "analyse", campaign], text=True)
    assert printed.startswith("strong wins, significantly")
    subprocess.run([ISLANDS, "analyse", campaign, "--table", "gaps", "--out", tmp_path], check=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["gaps.csv", "gaps.md", "gaps.tex"]


def test_a_folder_without_runs_is_refused(tmp_path):
    with pytest.raises(islands.InputError, match="no run and no campaign"):
        islands.analyse(tmp_path)
