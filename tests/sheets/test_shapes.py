"""Tables whose shape is easily mistaken: titles, footnotes, and names that are numbers."""

import logging

import numpy as np
import pytest

import islands
from islands.formats.sheets.pairs import parse_pairs, read_layouts

FLOW = [[0, 5, 2], [1, 0, 30], [4, 7, 0]]
MATRIX = ",{0},{1},{2}\n{0},0,5,2\n{1},1,0,30\n{2},4,7,0\n"
PAIRS = "{0},{1},5\n{0},{2},2\n{1},{0},1\n{1},{2},30\n{2},{0},4\n{2},{1},7\n"
FORMS = {
    "matrix": MATRIX,
    "no corner": MATRIX[1:],
    "top": "{0},{1},{2}\n0,5,2\n1,0,30\n4,7,0\n",
    "side": MATRIX.partition("\n")[2],
    "list": "from,to,trips\n" + PAIRS,
    "bare list": PAIRS,
}


@pytest.fixture
def read(tmp_path):
    def read(flow="0", locations="x,y\n0,0\n1,0\n2,0\n3,0\n", encoding="utf-8"):
        for name, text in (("f.csv", flow), ("l.csv", locations)):
            (tmp_path / name).write_text(text, encoding)
        return islands.read_tables(tmp_path / "f.csv", locations=tmp_path / "l.csv")

    return read


@pytest.mark.parametrize("names", [("101", "102", "205"), ("Hall", "102", "205")])
@pytest.mark.parametrize("form", FORMS)
def test_names_that_are_numbers(read, form, names):
    problem = read(FORMS[form].format(*names))
    assert problem.facilities[:3] == names
    assert problem.flow[:3, :3].tolist() == FLOW


@pytest.mark.parametrize("title", ["Trips, daily", "Year,2024", "2024", "Trips,daily,draft\n"])
@pytest.mark.parametrize("form", ["matrix", "list"])
def test_titles_and_footnotes_of_several_cells(read, form, title, caplog):
    with caplog.at_level(logging.INFO, "islands"):
        problem = read(f"{title}\n{FORMS[form].format(*'ABC')}\nSource,survey\n")
    assert problem.directories()[0].names == tuple("ABC")
    assert problem.flow[:3, :3].tolist() == FLOW
    assert "left out as titles or remarks: row 1" in caplog.text


@pytest.mark.parametrize(
    ("text", "flow"),
    [
        (",A\nA,3", [[3]]),
        ("A\n3", [[3]]),
        ("3\n0 5 2\n1 0 30\n4 7 0", FLOW),
        (",A,B,Notes\nA,0,1,new\nB,2,0,old", [[0, 1], [2, 0]]),
        ("Year,2024\nA,B,5\nB,A,1\nB,B,2\nTotal,,8", [[0, 5], [1, 2]]),
        ("id,from,to,amount\n1,1,2,5\n2,2,1,6\n3,1,1,4\n4,2,2,2", [[4, 5], [6, 2]]),
        (
            "A,0\nB,3,0\nC,4,5,0\nD,1,2,6,0",
            [[0, 3, 4, 1], [3, 0, 5, 2], [4, 5, 0, 6], [1, 2, 6, 0]],
        ),
    ],
)
def test_odd_shapes(read, text, flow):
    problem, n = read(text), len(flow)
    assert len(problem.directories()[0].names) == n
    assert np.array_equal(problem.flow[:n, :n], flow)


def test_locations_with_a_title_and_a_total(read):
    problem = read(locations="Site,North\nroom,x,y\nA,1,2\nB,3,4\nTotal,4,6")
    assert problem.locations == ("A", "B")


@pytest.mark.parametrize(
    "tables",
    [{"flow": "from,to,amount\nA,B,1,200\nB,C,3"}, {"locations": "room,x,y\nA,1,5,2\nB,3,4"}],
)
def test_a_number_split_by_its_comma_is_refused(read, tables):
    with pytest.raises(islands.InputError, match="cell D2: the row has more numbers"):
        read(**tables)


def test_czech_names_are_not_taken_for_western(read):
    problem = read("Žáci;Příjem;5\nPříjem;Lůžka;2\nLůžka;Kuchyně;1", encoding="cp1250")
    assert problem.facilities == ("Žáci", "Příjem", "Lůžka", "Kuchyně")


@pytest.mark.parametrize(
    ("text", "message"),
    [("Cafe,Sud\nWard,Hall", "A1: unknown facility"), ("name,room\n,Hall", "A2: 'Hall' has no")],
)
def test_a_faulty_pin_is_not_taken_for_a_title(read, tmp_path, text, message):
    problem = read("Café,Ward,1", "Süd,0,0\nHall,1,1")
    (tmp_path / "pins.csv").write_text(text)
    with pytest.raises(islands.InputError, match=message):
        parse_pairs([tmp_path / "pins.csv"], "pin", problem)


def test_the_csv_of_a_front_is_a_start(read, tmp_path):
    problem = read(MATRIX.format(*"ABC"), "N,0,0\nS,1,1\nW,2,2\nE,3,3")
    (tmp_path / "front.csv").write_text("trips,runs,C,A,B\n5,7,N,E,S\n6,4,W,S,N")
    assert read_layouts(tmp_path / "front.csv", problem) == [[3, 1, 0], [1, 0, 2]]
