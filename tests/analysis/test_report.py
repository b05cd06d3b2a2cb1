import base64
import re
from xml.etree import ElementTree

import islands
from tests.support import EXAMPLES, small_problem


def figures(page):
    """By title, the text in each."""
    found = re.findall(r'<img alt="([^"]*)" src="data:image/svg\+xml;base64,([^"]*)"', page)
    drawn = {title: ElementTree.fromstring(base64.b64decode(data)) for title, data in found}
    return {title: " ".join(svg.itertext()) for title, svg in drawn.items()}


def test_a_campaigns_report_is_whole_in_itself_and_escapes_names(campaign, awkward):
    page = islands.write_report(campaign, figures="pdf").read_text()
    assert re.search(r"<h1>(.*)</h1>", page)[1] == "strong wins, significantly"
    assert not re.search(r'<script|<b>|(src|href)="(?!data:|#)', page)
    assert "&lt;b&gt;one" in page
    drawn = figures(page)
    assert drawn.keys() == {
        *("Gaps", "Hypervolume", "Convergence", "Time to target", "Growth of the fronts"),
        *("Fronts", "Attainment surfaces", "Front of three", "Coverage"),
    }
    assert awkward in drawn["Convergence"]
    assert len(list(campaign.glob("figures/*.pdf"))) == len(drawn)


def test_a_runs_report_draws_its_layout(tmp_path):
    hospital = EXAMPLES / "hospital"
    flows = [hospital / "patients.csv", hospital / "supplies.csv"]
    problem = islands.read_tables(flows, locations=hospital / "rooms.csv", metric="manhattan")
    islands.solve(problem, epochs=12, islands=2, start=hospital / "present.csv", out=tmp_path)
    drawn = figures(islands.write_report(tmp_path).read_text())
    assert all(name in drawn["Layout"] for name in (*problem.facilities, *problem.locations))
    assert "Improvements by island" in drawn


def test_a_run_of_one_epoch_on_a_problem_that_costs_nothing_has_a_report(tmp_path):
    problem = islands.QAP([[0] * 4] * 4, small_problem("qap", 4).distance)
    islands.solve(problem, solvers="tabu", epochs=1, out=tmp_path)
    assert "<h1>Best cost 0 for problem</h1>" in islands.write_report(tmp_path).read_text()
