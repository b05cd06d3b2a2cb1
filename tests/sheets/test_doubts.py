"""Cells that can be read two ways: evidence settles it, a note tells it, or a refusal names it."""

import logging
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import islands
from islands.formats.sheets.assembly import recognised
from islands.formats.sheets.cells.sources import open_grid
from islands.formats.sheets.naming import listed_names, triples
from islands.formats.sheets.pairs import parse_pairs, read_layouts
from solvers.problems.names import Directory

FLOW = [[0, 5, 2], [1, 0, 30], [4, 7, 0]]
MATRIX = ",A,B,C\nA,0,5,2\nB,1,0,30\nC,4,7,0\n"
PAIRS = "A,B,5\nA,C,2\nB,A,1\nB,C,30\nC,A,4\nC,B,7\n"
LIST = "from,to,amount\n" + PAIRS
# D's row and column are the sums of the others'.
ADDS_UP = ",A,B,C,D\nA,{0},5,2,7\nB,1,{0},30,31\nC,4,7,{0},11\nD,5,12,32,{1}\n"
COUNTED = "0,1,2,3,4\n1,0,5,2,9\n2,1,0,30,8\n3,4,7,0,6\n4,2,2,2,0\n"


@pytest.fixture
def read(tmp_path, caplog):
    caplog.set_level(logging.INFO, "islands")

    def read(flow="0", places=6, **texts):
        if not texts.keys() & {"distance", "locations"}:
            texts["locations"] = "name,x,y\n" + "".join(f"P{k},{k},0\n" for k in range(places))
        for role, text in {"flow": flow, **texts}.items():
            (tmp_path / role).write_text(text, "utf-8")
        return islands.read_tables(**{role: tmp_path / role for role in ("flow", *texts)})

    return read


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (ADDS_UP.format(0, 49), "totals are left out: 'D'"),
        (ADDS_UP.format(0, 49).replace("D", "d", 1), "totals are left out: 'D'"),
        (ADDS_UP.format(0, ""), "totals are left out: 'D'"),
        (ADDS_UP.format("", 49).replace("31", "29"), "totals are left out: 'D'"),
        (ADDS_UP.format("", "").replace("D", "Gesamt"), "totals are left out: 'Gesamt'"),
        (",Z,A,B,C\nZ,49,5,12,32\nA,7,0,5,2\nB,31,1,0,30\nC,11,4,7,0", "totals are left out"),
        (",A,B,C,Out\nA,0,5,2,7\nB,1,0,30,31\nC,4,7,0,11\nIn,5,12,32,", "left out: 'Out'"),
        (
            ",A,B,AB total,C,Total\nA,0,5,5,2,7\nB,1,0,1,30,31\nAB total,1,5,6,32,38\n"
            "C,4,7,11,0,11\nTotal,5,12,17,32,49",
            "totals are left out: 'AB total'",
        ),
        (MATRIX + "Kokku,5,12,32", "totals are left out"),
        (MATRIX + ",5,12,32", "totals are left out"),
        ("A,B,C,Z\n0,5,2,7\n1,0,30,31\n4,7,0,11\n5,12,32,49", "totals are left out"),
        (LIST + "Kokku,,49", "totals are left out: row 8"),
        (LIST + ",,49", "totals are left out: row 8"),
        (LIST + "Kokku,Kokku,49", "totals are left out: row 8"),
        ("from,to,amount\nKokku,,49\n" + PAIRS, "totals are left out: row 2"),
        (LIST.replace("B,A", "A kokku,,7\nB,A"), "totals are left out: row 4"),
        (LIST + "A,All,7\nB,All,31\nC,All,11", "totals are left out: 'All'"),
        (LIST + "A,Z,7\nB,Z,31\nC,Z,11\nZ,A,5\nZ,B,12\nZ,C,32\nZ,Z,49", "left out: 'Z'"),
        ("Route,,Load\n" + LIST, "row 1 ('Route')"),
        (",,2024\n" + LIST, "row 1 ('2024')"),
        ("Osakond,Osakond,Vedu\nKust,Kuhu,Kogus\n" + PAIRS, "row 1 ('Osakond')"),
        (",To,To,To\n" + MATRIX, "row 1 ('To')"),
        ("from,to,2024\n" + PAIRS, "between 3 facilities"),
        ("0,1,2\n" + PAIRS, "between 3 facilities"),
        (LIST + "# A,A,9", "row 8 ('# A')"),
        ("# trips, by day\n" + MATRIX, "row 1 ('# trips')"),
        ("from,to,amount,by\n" + PAIRS.replace("\n", ",van\n"), "column from cell D1 ('by')"),
        (LIST.replace("C,A", "c,A"), "'c' in cell A6 is taken for 'C'"),
    ],
)
def test_what_is_left_out_is_named(read, caplog, text, note):
    problem = read(text, places=3 if "c,A" in text else 6)
    assert (problem.facilities, problem.flow.tolist()) == (tuple("ABC"), FLOW)
    assert note in caplog.text


@pytest.mark.parametrize(
    ("text", "places", "names"),
    [
        (ADDS_UP.format(0, 0), 6, "A B C D"),
        (ADDS_UP.format("", ""), 3, "A B C"),
        (ADDS_UP.format("", "").replace("D,5,12", "D,1,1"), 6, "A B C D"),
        (MATRIX.replace("C", "Total"), 6, "A B Total"),
        ("0,5,2,7\n1,0,30,31\n4,7,0,11\n5,12,32,49", 6, "0 1 2"),
        ("0,5,1,\n1,0,3,\n2,7,0,\n9,8,4,", 6, "0 1 2 3"),
        (COUNTED, 4, "1 2 3 4"),
        ("0,1,2,3,4\n1,0,1,2,3\n2,1,0,1,2\n3,2,1,0,1\n4,3,2,1,0", 6, "0 1 2 3 4"),
        (LIST + "#9,A,3\n%,A,1\n//x,B,2", 6, "A B C #9 % //x"),
        (LIST + "# 9,A,3", 6, "A B C # 9"),
        ("# e 3\ne t 2\nt e 1\n# a remark", 6, "# e t"),
        ("Co,CO,3\nCO,Ni,1\nNi,Co,2", 6, "Co CO Ni"),
        ("Ward,Lab,3\nLab,ward,1\nLab,Hall,2", 6, "Ward Lab Hall"),
        (",a,e,A\nA,1,2,0\ne,3,0,4\na,0,5,6", 6, "A e a"),
        (",e,t,A\na,1,2,3\ne,,4,5\nt,,,6", 6, "a e t A"),
        ('";e;3\ne;";1\n";t;2', 6, '" e t'),
        ('" e 3\ne " 1\n" t 2', 6, '" e t'),
        ('",",e,3\ne,"""",1\n"""",",",2', 6, ', e "'),
    ],
)
def test_evidence_tells_which_names_there_are(read, text, places, names):
    assert " ".join(read(text, places).directories()[0].names) == names


@pytest.mark.parametrize(
    ("idle", "margin"), [([0], ""), ([4], ""), ([0, 4], ""), ([1, 3], ""), ([1, 3], ",")]
)
def test_facilities_without_flows_keep_their_numbers(read, idle, margin):
    flow = np.arange(1, 26).reshape(5, 5) * (1 - np.eye(5, dtype=int))
    flow[idle] = flow[:, idle] = 0
    text = "".join(margin + ",".join(str(v or "") for v in row) + "\n" for row in flow)
    assert read(text, places=5).flow.tolist() == flow.tolist()


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C,D\nA,x,1,2,3\nB,x,0,5,\nC,x,6,,\nD,x,,,",
        ",A,B,C,D\nA,,1,2,3\nB,,,5\nC,,6\nD,",
        "0 1 2 3\n  0 0 5\n    0 6\n      0",
        "A,-,1,2,3\nB,,-,0,5\nC,,,-,6\nD,,,,-\nSource: a survey",
        "-\n1,-\n2,-,-\n3,5,6,-",
    ],
)
def test_triangles_as_they_are_typed(read, text):
    assert read(text).flow.tolist() == [[0, 1, 2, 3], [1, 0, 0, 5], [2, 0, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"flow": ADDS_UP.format("", "")}, "'D' could be a name, or the totals"),
        ({"flow": LIST + "A,Z,7\nB,Z,31\nC,Z,11"}, "'Z' could be a name, or the totals"),
        ({"flow": LIST + "Kõik,kokku,49"}, "cell A8: this row adds up the others"),
        ({"flow": LIST + "A,,48"}, "cell B8: a name is missing"),
        ({"flow": COUNTED}, "cell A1: the first row and column could be names or amounts"),
        ({"flow": LIST + "# Old,A,3"}, "cell A8: '# Old' could be a name, or start a comment"),
        ({"flow": LIST + "#A,B,3"}, "cell A8: '#A' could be a name"),
        ({"flow": "A,B,many\n" + PAIRS[6:]}, "cell C1: 'many' is not a number"),
        ({"flow": "Co,Ni,3\nCO,Ni,1"}, "cell A2: 'Co' and 'CO' could be one name or two"),
        ({"flow": '"A,B,3\n"A,C,1\nB,C,2'}, "line 1: a quotation mark is not closed"),
        ({"flow": ",,,\n,,1,2\n,3,,4\n,5,6,"}, "cell B2: .* a blank row and column before it"),
        ({"flow": "0,5,2\n1,0,30\n4,7,0\n5,12,32"}, "4 × 3; it must be square"),
        ({"flow": "8\n2,0\n1,3,4"}, "a triangle that may lack its diagonal"),
        ({"flow": ",A,B,C,D\nA,1,,3\nB,4,5\nC,6\nD"}, "pushed to the left"),
        ({"locations": "name,w,h\nA,1,2"}, "'w' and 'h' may not be positions"),
        ({"locations": "Raum,Fläche,Miete\nA,1,2"}, "'Fläche' and 'Miete' may not be"),
        ({"locations": "name,x size,y size\nA,1,2"}, "'x size' and 'y size' may not be"),
        ({"locations": "name,x,floor\nA,1,2"}, "'x' and 'floor' may not be"),
        ({"locations": "A,1,2\nB,3,4\nC,5,1\nKokku,9,7"}, "cell A4: this row adds up"),
    ],
)
def test_a_doubt_is_refused(read, tables, message):
    with pytest.raises(islands.InputError, match=message):
        read(**tables)


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,width,height\nA,0,0,5,6\nB,3,4,7,9",
        "name,area,pos_x,posY\nA,9,0,0\nB,8,3,4",
        "name,x,y,offset x\nA,0,0,5\nB,3,4,7",
        "name,row,column,seats\nA,0,0,9\nB,3,4,8",
        "name,x,y\nA,0,0\n# A,9,9\nB,3,4",
        "name,x,y\nA,0,0\n# 2 Bay,3,4",
        "name,x,y\nA,0,0\nTotal,3,4",
    ],
)
def test_only_positions_are_coordinates(read, text):
    assert read(locations=text).distance.tolist() == [[0, 5], [5, 0]]


def test_the_centre_of_a_ring_is_no_total(read):
    assert read(locations="O,0,0\nA,1,1\nB,-1,1\nC,1,-1\nD,-1,-1").places == 5


def test_distances_and_placement_costs_headed_by_a_count(read):
    rent = "0,1,2,3,4\n1,9,8,7,6\n2,5,4,3,2\n3,1,1,1,1\n4,2,3,4,9"
    problem = read(COUNTED, distance=COUNTED, linear=rent)
    assert problem.facilities == problem.locations == tuple("1234")
    assert problem.distance[0].tolist() == [0, 5, 2, 9] and problem.linear[0, 0] == 9


def test_an_array_holds_only_amounts(tmp_path):
    for values in (np.loadtxt(COUNTED.split(), delimiter=","), np.outer([1, 2, 3], [1, 2, 3])):
        np.save(path := tmp_path / "values.npy", values)
        assert islands.read_tables(path, path).distance.tolist() == values.tolist()


KEYS = islands.QAP(
    np.ones((4, 4)), np.ones((4, 4)), facilities=["a", "A", "# 2 Lathe", "-"], locations="nN%/"
)


@pytest.mark.parametrize(
    "text",
    [
        "A=n\n# 2 Lathe=%\n#a=/\n# a remark\na=N\n-=/",
        "A,n\n# 2 Lathe,%\n# a,/\na,N\n-,/",
        "facility,location,why\nA,n,noise\n# 2 Lathe,%,\na,N,\n-,/,",
    ],
)
def test_marked_names_and_case_in_pins_and_starts(tmp_path, text, caplog):
    caplog.set_level(logging.INFO, "islands")
    (path := tmp_path / "pins").write_text(text)
    assert sorted(parse_pairs([path], "pin", KEYS)) == [(0, 1), (1, 0), (2, 2), (3, 3)]
    assert read_layouts(path, KEYS) == [[1, 0, 2, 3]]
    assert "left out" in caplog.text


def test_no_pair_is_passed_over(tmp_path):
    (path := tmp_path / "pairs").write_text("facility,location\na,n,N")
    assert parse_pairs([path], "forbid", KEYS) == [(0, 0), (0, 1)]
    for text, message in {"# 2 Lath=n": "did you mean", "A: N": "is one cell"}.items():
        path.write_text(f"a,n\nA,n\n{text}")
        with pytest.raises(islands.InputError, match=f"cell A3: .*{message}"):
            parse_pairs([path], "pin", KEYS)


def test_case_tells_apart_the_names_of_data_frames():
    flow = pd.DataFrame(FLOW, ["co", "CO", "Ni"], ["co", "CO", "Ni"])
    problem = islands.QAP(flow[["Ni", "CO", "co"]].rename(columns={"Ni": "NI"}), np.ones((3, 3)))
    assert problem.flow.tolist() == FLOW
    with pytest.raises(islands.InputError, match="'Co' could be 'co' or 'CO'"):
        problem.directories()[0].find("Co")
    with pytest.raises(islands.InputError, match="'Ni' twice"):
        islands.QAP(flow.set_axis(["co", "NI", "Ni"], axis=1), np.ones((3, 3)))


def test_a_list_gives_its_triples_without_a_matrix(tmp_path):
    count = 3000
    (path := tmp_path / "ring").write_text("".join(f"v{k},v{k + 1},{k}\n" for k in range(count)))
    grid = open_grid(path, "flow")
    tracemalloc.start()
    listing = recognised(grid)
    who = Directory("facility", count + 1, listed_names([listing], count + 1)[0])
    found = triples(listing, who, who)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(found, np.arange(count) + np.array([[0], [1], [0]]))
    assert peak < count**2


def _with_statistics(flow, **functions):
    frame = pd.DataFrame(flow, list("ABCDE"), list("ABCDE"))
    for name, function in functions.items():
        frame[name] = pd.Series(function(flow, axis=1), list("ABCDE"))
        frame.loc[name] = pd.Series(function(flow, axis=0), list("ABCDE"))
    return frame.round(2).to_csv()


FIVE = np.random.default_rng(3).integers(1, 30, (5, 5)) * (1 - np.eye(5))


@pytest.mark.parametrize(
    "functions",
    [
        {"Average": np.mean},
        {"Keskmine": np.mean},
        {"Mittel": lambda flow, axis: flow.sum(axis) / 4},
        {"Max": np.max},
        {"Total": np.sum, "Mean": np.mean, "Median": np.median},
    ],
)
def test_statistics_are_no_facility(read, caplog, functions):
    assert np.array_equal(read(_with_statistics(FIVE, **functions), places=9).flow, FIVE)
    assert f"statistics of the rest: {list(functions)[-1]!r}" in caplog.text


def test_a_name_is_not_enough_for_statistics(read):
    assert read(_with_statistics(FIVE).replace("E", "Max")).size == 5
    assert read(_with_statistics(FIVE, Z=np.mean).rstrip() + "0\n").size == 6
    with pytest.raises(islands.InputError, match="a name, or statistics"):
        read(_with_statistics(np.where(FIVE, FIVE, np.nan), Z=np.nanmean))
    with pytest.raises(islands.InputError, match="a name, or statistics"):
        read(",A,B,C,Max\nA,,1,0,1\nB,1,,1,1\nC,0,1,,1\nMax,1,1,1,\n")


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("idle", range(5))
def test_one_blank_line_does_not_turn_amounts_into_names(read, idle, turned):
    flow = np.random.default_rng(0).permutation(25).reshape(5, 5) + 1
    flow[idle], flow[range(5), range(5)] = 0, 0
    flow = flow.T if turned else flow
    text = "".join(",".join(str(amount or "") for amount in row) + "\n" for row in flow)
    if idle:
        assert np.array_equal(read(text).flow, flow)
    else:
        with pytest.raises(islands.InputError, match="could be names or amounts"):
            read(text)
