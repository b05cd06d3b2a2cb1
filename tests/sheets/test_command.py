"""A planner's files, through the command."""

import csv
import json
import subprocess

import openpyxl
import pyarrow.parquet as pq
import pytest

import islands
from islands.formats.sheets.pairs import parse_pairs, read_layouts
from tests.support import EXAMPLES, ISLANDS

HOSPITAL = EXAMPLES / "hospital"
TABLES = ["--flow", HOSPITAL / "patients.csv", "--flow", HOSPITAL / "supplies.csv"]
TABLES += ["--locations", HOSPITAL / "rooms.csv", "--metric", "manhattan"]
PROBLEM = islands.QAP(
    [[0, 1], [1, 0]],
    [[0, 1, 2], [1, 0, 1], [2, 1, 0]],
    facilities=["a=b", "Lab 2"],
    locations="NES",
)


def solve(*arguments, cwd):
    command = [ISLANDS, "solve", *arguments, "--epochs", "8", "--seed", "1", "--islands", "2"]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True).stdout


def test_the_hospital_from_files_and_from_one_workbook(tmp_path):
    rules = ["--forbid", HOSPITAL / "forbidden.csv", "--start", HOSPITAL / "present.csv"]
    pin = ["--pin", "reception = c1", "--json"]
    from_files = json.loads(solve(*TABLES, *rules, *pin, "--out", "run", cwd=tmp_path))
    placements = [solution["placement"] for solution in from_files["solutions"]]
    assert all(p["Reception"] == "C1" and p["Wards"] not in ("C2", "C4") for p in placements)
    assert from_files["objective_names"] == ["patients", "supplies"]
    assert any("one-way flows" in note for note in from_files["notes"])
    stored = pq.read_table(tmp_path / "run" / "solutions.parquet")["placement"].to_pylist()
    assert list(map(dict, stored)) == placements

    book = openpyxl.Workbook()
    sheets = {"patients": "Patient flow", "supplies": "Supply flows", "rooms": "Locations"}
    for file, sheet in {**sheets, "forbidden": "Forbidden", "present": "Present layout"}.items():
        page = book.create_sheet(sheet)
        for row in csv.reader((HOSPITAL / f"{file}.csv").read_text().splitlines()):
            page.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(tmp_path / "book.xlsx")
    from_book = json.loads(solve("book.xlsx", "--metric", "manhattan", *pin, cwd=tmp_path))
    assert all(from_book[key] == from_files[key] for key in ("solutions", "start_cost"))
    assert (
        islands.read_tables(
            f"{tmp_path}/book.xlsx:supply flows", locations=tmp_path / "book.xlsx"
        ).size
        == 13
    )


def test_the_terminal_shows_names_saving_and_bound(tmp_path):
    printed = solve(*TABLES[2:], "--start", HOSPITAL / "present.csv", cwd=tmp_path)
    assert printed.startswith("Engine threads")
    assert all(word in printed for word in ("Sterile supply", "Saving", "Lower bound", "manhattan"))


@pytest.mark.parametrize("place", ["-x", "+y", "\t=z", "'=z", "';\t'\t@z"])
def test_no_name_becomes_a_formula_and_the_csv_reads_back(place, tmp_path):
    names = {"facilities": ["=1+1", "a;@b"], "locations": ["-w", place, "+w"]}
    problem = islands.QAP(PROBLEM.flow, PROBLEM.distance, **names)
    best = islands.solve(problem, solvers="tabu", epochs=1, seed=1, out=tmp_path).best
    assert 1 in best.assignment
    text = (tmp_path / "placement.csv").read_text(encoding="utf-8-sig")
    for separator in ",;\t":
        cells = [cell for row in csv.reader(text.splitlines(), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    assert tuple(read_layouts(tmp_path / "placement.csv", problem)[0]) == best.assignment
    assert islands.read(tmp_path / "problem.npz").labels() == problem.labels()


@pytest.mark.parametrize(
    "text",
    [
        "a=b,E\nLab 2,S",
        "Pins for 2027\n\nRoom;Facility\r\ns;LAB 2\r\n e ;a=b",
        "# fixed\nLab 2 = S\na=b=E\n",
        "Abteilung\tRaum\nLab 2\tS\na=b\tE",
    ],
)
def test_pairs_come_from_files_in_any_order(text, tmp_path):
    (tmp_path / "pins.txt").write_text(text)
    assert sorted(parse_pairs([tmp_path / "pins.txt"], "pin", PROBLEM)) == [(0, 1), (1, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a=b,E\nLab 3,S", "cell A2: unknown facility 'Lab 3'; did you mean 'Lab 2'"),
        ("Lab 3,S\na=b,E", "cell A1: unknown facility"),
        ("a=b,E\nLab 2,E", "cell A2: location 'E' is also in"),
        ("a=b,E\nLab 2,", "cell B2: 'Lab 2' has no location"),
        ("a=b,E", "no location for 'Lab 2'"),
    ],
)
def test_faults_in_a_layout_name_the_cell(text, message, tmp_path):
    (tmp_path / "now.csv").write_text(text)
    with pytest.raises(islands.InputError, match=f"now.csv: .*{message}"):
        read_layouts(tmp_path / "now.csv", PROBLEM)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["supplies.csv"], "needs --flow"),
        (["--flow", "supplies.csv", "--distance", "rooms.csv"], "give them as --locations"),
    ],
)
def test_a_table_under_the_wrong_option_is_pointed_to_the_right_one(arguments, remedy):
    command = [ISLANDS, "info", *arguments]
    done = subprocess.run(command, cwd=HOSPITAL, capture_output=True, text=True)
    assert (done.returncode, remedy in done.stderr.splitlines()[-1]) == (2, True)


def test_verify_says_which_sheet_of_a_plan_counts(tmp_path):
    tables = ["--flow", HOSPITAL / "supplies.csv", "--locations", HOSPITAL / "rooms.csv"]
    solve(*tables, "--epochs", "1", "--write", "plan.xlsx", cwd=tmp_path)
    command = [ISLANDS, "verify", *tables, "plan.xlsx"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert " ".join(done.stderr.split()).count("changes to 'by location' do not count") == 1
