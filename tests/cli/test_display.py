"""Costs as people read them, tables that fit, and results in a notebook."""

import io
import re

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import islands
from islands.analysis.export import FORMATS
from islands.cli.terminal.notices import notices
from islands.cli.terminal.solver_list import list_solvers
from islands.cli.terminal.summary import describe
from islands.formats.display import cost_format, cost_text, table_lines
from islands.formats.files import note
from solvers.registry import NAMES

NAMED = ["<b>$x^$", "=1+1", "倉庫" * 30, "Sterile supply " * 9, "Lab"]
POINTS = [[0, 0], [1, 3], [4, 1], [2, 2], [5, 5]]


def widest(text):
    return max(map(cell_len, text.splitlines()))


def solved(objectives, **options):
    flows = np.random.default_rng(1).integers(0, 9, (objectives, 5, 5))
    labels = {"facilities": NAMED, "locations": [f"{name}!" for name in NAMED]}
    kind, flows = (islands.QAP, flows[0]) if objectives == 1 else (islands.MQAP, flows)
    problem = kind(flows, islands.Coordinates(POINTS), **labels)
    return islands.solve(problem, solvers="exact", islands=1, **options)


@pytest.mark.parametrize(
    ("cost", "text"),
    [
        (2.0**53 - 1, "9007199254740991"),
        (5426670.0, "5426670"),
        (3412.567891234, "3412.57"),
        (1234567.891234, "1234567.89"),
        (0.1 + 0.2, "0.3"),
        (-0.000123456789, "-0.000123457"),
    ],
)
def test_a_cost_is_short_unless_it_is_whole(cost, text):
    assert cost_text(cost) == text


@given(st.floats(1e-6, 1e12), st.integers(1, 11))
def test_different_costs_never_look_alike(cost, digits):
    costs = [cost, cost * (1 + 10.0**-digits), -cost]
    assert len(set(map(cost_format(costs), costs))) == 3


def test_the_rounding_of_a_sum_is_no_difference():
    assert cost_format([1 / 3, 1 / 3 + 1e-16])(1 / 3) == "0.333333"


@given(st.lists(st.lists(st.integers(0, 130), min_size=9, max_size=9), min_size=1, max_size=3))
def test_a_table_fits_and_loses_nothing(lengths):
    rows = [[sign * n for sign, n in zip("abc倉efghi", row, strict=True)] for row in lengths]
    text = "\n".join(table_lines(rows, headed=True, keys=2)) + "\n"
    assert widest(text) <= 100
    assert [text.count(sign) for sign in "c倉efghi"] == np.sum(lengths, axis=0)[2:].tolist()


def test_every_table_of_an_analysis_fits(tmp_path):
    for objectives in (1, 3):
        result = solved(objectives, out=tmp_path / str(objectives), name="instance " * 9)
        assert widest(describe(result).partition("Saved in")[0]) <= 100
        analysis = islands.analyse(result.run_dir)
        assert max(widest(analysis.export(name, "text")) for name in analysis.tables) <= 100
    assert max(widest(list_solvers(name, False)) for name in (None, *NAMES)) <= 100


def test_a_default_truth_is_shown_as_it_must_be_typed():
    assert "final_only false" in " ".join(list_solvers("soma", False).split())


def test_a_table_tells_close_costs_apart_and_csv_keeps_every_digit():
    table = pa.table({"instance": ["a"], "reference": [1234.56781], "best_cost": [1234.567912345]})
    assert FORMATS["text"][1](table).split()[-2:] == ["1234.5678", "1234.5679"]
    assert "1234.567912345" in FORMATS["csv"][1](table)


def test_each_block_of_a_wide_table_says_what_its_rows_are_of():
    names = {"first": ["tabu with a long tenure " * 3], "second": ["zebra annealing " * 4]}
    figures = {f"figure_{k}": [1234567.0] for k in range(9)}
    blocks = FORMATS["text"][1](pa.table(names | figures)).split("\n\n")
    assert 1 < len(blocks) < 4 and all("tabu" in b and "zebra" in b for b in blocks)


def test_notes_wrap_in_a_terminal_and_stay_one_line_in_a_log():
    for is_terminal in (True, False):
        stream = io.StringIO()
        stream.isatty = lambda answer=is_terminal: answer
        with notices(stream):
            note("rooms.csv", "word " * 40)
        assert (widest(stream.getvalue()) <= 100) == is_terminal
        assert stream.getvalue().count("word") == 40


def test_shared_sites_are_shown_with_all_who_are_there():
    flow = np.kron(np.eye(2), np.full((3, 3), 9))
    flow[0, 3], flow[4, 1] = -1, -2
    names = {"facilities": "abcdef", "locations": ["Top", "Door", "Bar"], "capacity": [3, 0, 3]}
    problem = islands.QAP(flow, islands.Coordinates(POINTS[:3]), **names)
    result = islands.solve(problem, pin={"a": "Top"}, solvers="exact", islands=1)
    for text in (describe(result), result._repr_html_()):
        assert re.search("(?s)Top.*a; b; c.*Door.*Bar.*d; e; f", text)
    lines = result.plot().axes[0].collections[0]
    (arc,) = lines.get_segments()
    assert arc[[0, -1]].tolist() == [POINTS[0], POINTS[2]] and lines.get_linestyle()[0][1]


def test_names_stay_text_in_a_notebook():
    result = solved(1)
    page = result._repr_html_()
    assert "&lt;b&gt;$x^$" in page and "<b>" not in page
    assert float(re.search(r">([\d.]+), proven", page)[1]) == round(result.best.cost[0], 3)
    front = solved(2)
    assert f"{len(front.solutions)} solutions" in front._repr_html_()


def test_a_result_draws_itself_whether_stored_or_not(tmp_path):
    single, front = solved(1), solved(2, out=tmp_path)
    figure = single.plot()
    at = {label.get_text(): list(label.xy) for label in figure.axes[0].texts}
    assert at[NAMED[0]] == POINTS[single.best.assignment[0]]
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert single.plot("progress").axes[0].lines[0].get_ydata()[-1] == pytest.approx(
        single.best.cost[0]
    )
    loaded = islands.load(tmp_path)
    assert np.array_equal(loaded.plot().axes[0].lines[0].get_xydata(), front.arrays()[1])
    last = loaded.plot(solution=front.solutions[-1]).axes[0].texts
    assert {t.get_text(): list(t.xy) for t in last}["Lab"] == POINTS[front.arrays()[0][-1, 4]]
    with pytest.raises(islands.InputError, match="no front"):
        single.plot("front")
