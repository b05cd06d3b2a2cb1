import base64
import re
from xml.etree import ElementTree

import pytest

import islands
from islands.report.drawing import labels, logarithmic_seconds, panels
from tests.support import EXAMPLES, small_problem


def figures(page):
    """By title, the text in each."""
    found = re.findall(r'<img alt="([^"]*)" src="data:image/svg\+xml;base64,([^"]*)"', page)
    drawn = {title: ElementTree.fromstring(base64.b64decode(data)) for title, data in found}
    return {title: " ".join(svg.itertext()) for title, svg in drawn.items()}


@pytest.mark.slow
def test_a_campaigns_report_is_whole_in_itself_and_escapes_names(campaign, awkward):
    page = islands.write_report(campaign, figures="pdf").read_text()
    assert re.search(r"<h1>(.*)</h1>", page)[1] == "strong wins, significantly"
    assert not re.search(r'<script|<b>|(src|href)="(?!data:|#)', page)
    assert "&lt;b&gt;one" in page
    drawn = figures(page)
    assert drawn.keys() == {
        *("Gaps", "Hypervolume", "Convergence", "Time to target", "Growth of the fronts"),
        *("Non-dominated solutions", "Attainment surfaces", "Front of three", "Coverage"),
    }
    assert awkward in drawn["Convergence"]
    assert len(list(campaign.glob("figures/*.pdf"))) == len(drawn)


def test_a_runs_report_draws_its_layout(tmp_path):
    hospital = EXAMPLES / "hospital"
    flows = [hospital / "patients.csv", hospital / "supplies.csv"]
    problem = islands.read_tables(flows, locations=hospital / "rooms.csv", metric="manhattan")
    islands.solve(
        problem, epochs=12, seed=1, islands=2, start=hospital / "present.csv", out=tmp_path
    )
    page = islands.write_report(tmp_path).read_text()
    assert "for patients and supplies</h1>" in page
    drawn = figures(page)
    assert all(name in drawn["Layout"] for name in (*problem.facilities, *problem.locations))
    assert "Improvements by island" in drawn


def test_a_run_of_one_epoch_on_a_problem_that_costs_nothing_has_a_report(tmp_path):
    problem = islands.QAP([[0] * 4] * 4, small_problem("qap", 4).distance)
    islands.solve(problem, solvers="tabu", epochs=1, seed=1, out=tmp_path)
    assert "<h1>Best cost 0 for problem</h1>" in islands.write_report(tmp_path).read_text()


def test_one_island_has_no_section_on_migration_and_no_column_of_one_name(tmp_path):
    islands.solve(
        small_problem("qap", 8), solvers="tabu", islands=1, epochs=2, seed=1, out=tmp_path
    )
    page = islands.write_report(tmp_path).read_text()
    assert "1 island (tabu)" in page
    assert "migration" not in page
    assert "<th>configuration</th>" not in page


def test_a_short_span_of_seconds_has_labels():
    for span in ((0.11, 0.13), (0.11, 0.9), (0.11, 9)):
        _, (panel,) = panels([""], "", "")
        panel.plot(span, span)
        logarithmic_seconds(panel)
        assert sum(span[0] <= tick <= span[1] for tick in panel.get_xticks()) >= 2


def test_shortened_names_stay_apart():
    assert len(set(labels([f"{'a' * 40}{k}{'z' * 40}" for k in range(3)]))) == 3
