"""Closeness charts and logs of trips, as planners save them."""

import csv
import io
import itertools
import logging
import re
from collections import Counter
from datetime import date

import numpy as np
import openpyxl
import pytest

import islands
from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.tables.charts import find_chart
from islands.formats.sheets.tables.ratings import Scale

VALUES = dict(zip("AEIOUX", (4, 3, 2, 1, 0, -1), strict=True))
NAMINGS = [
    ["Cutting", "Paint shop", "=Store", "Office", "Küche"],
    ["A", "X", "B", "E", "C"],
    ["A1", "E2", "Lab", "O3", "U4"],
    ["1", "2", "3", "4", "5"],
]
CHART = "Dept,P,Q,R\nP,,A,X\nQ,,,E\nR,,,\n"


@pytest.fixture
def read(tmp_path, caplog):
    caplog.set_level(logging.INFO, "islands")

    def read(table, form=",", role="flow", **options):
        path = tmp_path / "table"
        if form == "xlsx":
            book = openpyxl.Workbook()
            for row in table:
                book.active.append([cell or None for cell in row])
            for cell in itertools.chain(*book.active.rows):
                cell.data_type = "s" if cell.data_type == "f" else cell.data_type
            book.save(path)
        elif isinstance(table, str):
            path.write_text(table, "utf-8")
        else:
            csv.writer(text := io.StringIO(), delimiter=form).writerows(table)
            path.write_text(text.getvalue(), "utf-8", newline="")
        if role == "flow":
            return islands.read_tables(path, grid="9", **options)
        (tmp_path / "flow").write_text("from,to,amount\na,b,1\n")
        return islands.read_tables(tmp_path / "flow", **{role: path})

    return read


def by_name(problem):
    names = problem.facilities or range(problem.size)
    return {(names[i], names[j]): problem.flow[i, j] for i, j in np.argwhere(problem.flow)}


def laid_out(shape, names, letters):
    """`letters` is symmetric, with a blank diagonal."""
    n, pairs = len(names), list(itertools.combinations(range(len(names)), 2))
    upper = [[letters[i][j] * (j > i) for j in range(n)] for i in range(n)]
    lower = list(zip(*upper, strict=True))

    def framed(block):
        return [["Dept", *names], *([name, *row] for name, row in zip(names, block, strict=True))]

    listed = [[names[i], names[j], letters[i][j]] for i, j in pairs]
    return {
        "upper": framed(upper),
        "lower": framed(lower),
        "crossed": framed([[cell or "X" for cell in row] for row in letters]),
        "no last row": framed(upper)[:-1],
        "no blank lines": [[row[0], *row[2:]] for row in framed(upper)[:-1]],
        "no corner": [names, *framed(letters)[1:]],
        "reasons": framed([[upper[i][j] or "3" * (j < i) for j in range(n)] for i in range(n)]),
        "totals": [[*row, "7" if i else "TCR"] for i, row in enumerate(framed(upper))],
        "key": [["REL chart"], [], *framed(upper), [], ["A", "Absolutely"], ["X", "Undesirable"]],
        "list": [["from", "to", "rating", "reason"], *([*row, "2"] for row in listed)],
        "bare list": listed,
        "side": framed(upper)[1:],
        "top": [names, *letters],
        "backwards": [[row[0], *row[:1:-1]] for row in framed(upper)[:-1]],
        "from the dash": [
            ["Dept", *names],
            *([names[i], "-", *upper[i][i + 1 :]] for i in range(n)),
        ],
        "diagonal": [[upper[i][j] or names[i] * (i == j) for j in range(n)] for i in range(n)],
    }[shape]


@pytest.mark.parametrize(
    "shape",
    [
        *("upper", "lower", "crossed", "no last row", "no blank lines", "no corner", "reasons"),
        *("totals", "key", "list", "bare list", "side", "top", "diagonal"),
        *("backwards", "from the dash"),
    ],
)
def test_a_chart_is_read_however_it_is_laid_out(read, shape):
    rng = np.random.default_rng(len(shape))
    codes = ["{}", "{}", "{}/1", "{}2", "{} (1, 3)", "{}-4", "{} 2 and 3", "{} (noise)"]
    for names, form, code in itertools.product(NAMINGS, [",", ";", "\t", "xlsx"], range(2)):
        letters, truth = [[""] * 5 for _ in names], {}
        for i, j in itertools.combinations(range(5), 2):
            letter = rng.choice(list(VALUES))
            typed = rng.choice(codes).format(letter).lower() if code else str(letter)
            letters[i][j] = letters[j][i] = typed
            if VALUES[letter]:
                truth[names[i], names[j]] = truth[names[j], names[i]] = VALUES[letter]
        rows = laid_out(shape, names, letters)
        assert by_name(read(rows, form)) == truth, rows


def test_numbers_between_facilities_called_a_or_x_are_no_chart():
    rng = np.random.default_rng(1)
    for _ in range(600):
        names = rng.choice([*"AEXBIC", "A1", "E2", "1"], rng.integers(2, 6), replace=False)
        ends = [[*rng.choice(names, 2, replace=False)] for _ in range(rng.integers(3, 12))]
        more = [["van"], [], []][rng.integers(3)]
        heading = [["from", "to", "trips", "by"][: 3 + len(more)]] * rng.integers(2)
        tables = [
            heading + [[*pair, rng.integers(9), *more] for pair in ends],
            [["date", "from", "to"], *(["2026-01-02", *pair] for pair in ends)],
            ends,
            [["", *names], *([name, *rng.integers(0, 3, len(names))] for name in names)],
        ]
        for rows in tables:
            grid = Grid("f", [list(map(str, row)) for row in rows], ",")
            assert not find_chart(grid, Scale()), grid.rows


def test_a_chart_without_names_is_numbered(read):
    assert read("-,A,X\nA,-,E\nX,E,-\n").flow.tolist() == [[0, 4, -1], [4, 0, 3], [-1, 3, 0]]


@pytest.mark.parametrize(
    "ratings", ["A=16,X=-2.5", "a = 16; x=−2.5", "16:3:2:1:0:-2.5", {"A": 16, "X": -2.5}]
)
def test_other_ratings(read, ratings):
    assert read(CHART, ratings=ratings).flow.tolist() == [[0, 16, -2.5], [16, 0, 3], [-2.5, 3, 0]]


def test_ratings_may_add_words_and_give_blanks_a_value(read):
    flow = read(CHART.replace("X", "XX").replace("E", ""), ratings="XX=-9,U=1").flow
    assert flow.tolist() == [[0, 4, -9], [4, 0, 1], [-9, 1, 0]]
    assert read(CHART, triangle="zero").flow.tolist() == [[0, 4, -1], [0, 0, 3], [0, 0, 0]]


def test_a_pair_that_is_rated_twice(read, caplog):
    assert read(CHART.replace("Q,,,E", "Q,O,,E")).flow[:2, :2].tolist() == [[0, 4], [1, 0]]
    assert "'P' and 'Q' are rated differently each way" in caplog.text
    assert read("from,to,rating\nP,Q,A\nP,Q,a\nQ,R,E\n").flow[0, 1] == 4


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CHART.replace("E", "B"), {}, "cell D3: 'B' is not a rating"),
        (CHART.replace("E", "0"), {}, "cell D3: '0' is not a rating"),
        (CHART.replace("\nQ", "\nW"), {}, "cell A3: there is no column for 'W'; is it 'Q'"),
        (",P,Q,R,S\nP,A,E,I\nQ,O,U\nR,A\nS\n", {}, "cell B2: a facility is rated against itself"),
        (",A,E,I\nA,,O,U\nE,O,,X\nI,U,X,\n", {}, "cell A1: the first row and column could be"),
        (",P,Q,R\nP,,x,x\nQ,,,x\nR,,,\n", {}, "is not a number"),
        (",P,Q,R\nP,0,O,2\nQ,1,0,3\nR,2,3,0\n", {}, "cell C2: 'O' is not a number"),
        ("from,to,rating\nP,Q,A\nP,Q,E\n", {}, "cell C3: 'P' to 'Q' has another value in cell C2"),
        ("2026-01-01,P,Q\n2026-01-02,Q,R\n", {}, "if each row counts 1, head its ends from and to"),
        ("P,Q,A,1\nP,R,E,2\nQ,R,U,1\n", {}, "head the letters 'rating'"),
        (",P,Q\nP,0,1\nQ,1,0\n", {"ratings": "A=9"}, "it is no chart of letters"),
        *(
            (CHART, {"ratings": r}, "give each letter one")
            for r in ("A=", "A=inf", "1,2", "A=1,a=2", 5)
        ),
    ],
)
def test_a_fault_in_a_chart_is_named(read, text, options, message):
    with pytest.raises(islands.InputError, match=re.escape(message)):
        read(text, **options)


@pytest.mark.parametrize(("count", "form"), [(4, ","), (12, ";"), (60, "xlsx"), (6000, ",")])
@pytest.mark.parametrize(
    "columns", ["from to trips", "date from to", "no from to", "date from to pallets"]
)
def test_a_log_adds_up(read, caplog, count, form, columns):
    rng, truth, rows = np.random.default_rng(count), {}, []
    trips = [(*map(str, rng.choice(NAMINGS[0], 2, replace=False)),) for _ in range(count - 1)]
    for number, pair in enumerate([*trips, trips[0]], 1):
        amount = 1 if columns.endswith("to") else int(rng.integers(1, 5))
        truth[pair] = truth.get(pair, 0) + amount
        cells = {
            "date": date(2026, 3, 1 + number % 28),
            "no": number,
            "from": pair[0],
            "to": pair[1],
        }
        rows.append([cells.get(column, amount) for column in columns.split()])
    assert by_name(read([columns.split(), *rows], form)) == truth
    assert f": {count - len(truth):,} repeated pair" in caplog.text


@pytest.mark.parametrize("count", [8, 5100])
@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Trip no,From,To", "{serial}7,{a},{b}"),
        ("Trip,From,To", "{serial},{a},{b}"),
        ("From,To,Week", "{a},{b},{other}"),
        ("Start time,Start station,End time,End station", "08:1{other},{a},9h1{other},{b}"),
        ("Date,Porter,Pickup,Dropoff,Trips", "2026-01-0{other},Ann,{a},{b},{trips}"),
        ("Datum,Fahrer,Abholung,Ziel,Menge", "0{other}.01.2026,Ann,{a},{b},{trips}"),
        ("", "2026-01-0{other},{a},{b},{trips}"),
        ("Department,From room,To room,Room type", "Porters,{a},{b},big"),
        ("date,from_location,to_location,qty,minutes", "2026-01,{a},{b},{trips},{other}"),
        ("From,To,Distance,Number of trips", "{a},{b},{other},{trips}"),
        ("From,To,Weight,Amount", "{a},{b},{other},{trips}"),
        ("Date,From,To,Pallets", "2026010{other},{a},{b},{trips}"),
        ("From,To,Remark,Porter", '{a},{b},"late,\nagain",Ann'),
        ("Date,From,To,Shift", "2026-01-0{other},{a},{b},E"),
    ],
)
def test_a_log_s_other_columns_are_neither_ends_nor_amounts(read, heading, row, count):
    rng, truth, lines = np.random.default_rng(1), Counter(), [heading] * bool(heading)
    for at, (i, step, trips, other) in enumerate(rng.integers(1, 5, (count, 4)).tolist()):
        a, b = NAMINGS[0][i], NAMINGS[0][(i + step) % 5]
        truth[a, b] += trips if "{trips}" in row else 1
        lines.append(row.format(a=a, b=b, trips=trips, other=other, serial=1001 + at))
    assert by_name(read("\n".join(lines))) == truth


@pytest.mark.parametrize("count", [2, 3000])
def test_amounts_that_may_be_no_flows_are_pointed_out(read, caplog, count):
    assert read("From,To,Minutes\n" + "P,Q,4\nQ,R,5\nR,P,6\n" * count).flow[0, 1] == 4 * count
    assert "its amounts are those under 'Minutes'" in caplog.text


def test_a_slip_of_case_in_a_log_is_no_new_facility(read):
    problem = read("from,to,trips\n" + "Lab,Ward,1\nWard,Store,2\n" * 2 + "LAB,Ward,5\n")
    assert by_name(problem) == {("Lab", "Ward"): 7, ("Ward", "Store"): 4}


def test_one_list_may_hold_both_trips_and_distances(read):
    text = "From,To,Trips,Distance\nP,Q,1,5\nQ,R,3,2\nP,R,4,6\n"
    assert read(text).flow[0].tolist() == [0, 1, 4]
    assert read(text, role="distance").distance[0].tolist() == [0, 5, 6]


@pytest.mark.parametrize("cells", ["AEX", (4, 3, -1)])
@pytest.mark.parametrize(
    "text",
    [
        "No,Department,1,2,3\n\n1,P,,{},{}\n2,Q,,,{}\n3,R,,,\n",
        "Plant 2\n\nDepartment;No;1;2;3\nP;1;-;{};{}\nQ;2;;-;{}\nR;3;;;-\n",
        "Department,1,2,3\nP,-,{},{}\nQ,,-,{}\nR,,,-\n",
        "    P   Q   R\nP       {}   {}\nQ           {}\nR\n",
        "    P   Q   R\nP   -   {}   {}\nQ       -   {}\nR           -\n",
    ],
)
def test_a_triangle_as_a_textbook_prints_it(read, text, cells):
    problem = read(text.format(*cells))
    assert problem.facilities == ("P", "Q", "R")
    assert problem.flow.tolist() == [[0, 4, 3], [4, 0, -1], [3, -1, 0]]


def test_distances_along_a_corridor_are_no_numbering(read):
    text = "P,-,1,2,3\nQ,,-,1,2\nR,,,-,1\nS,,,,-\n"
    assert read(text, role="distance").distance[0].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("role", ["distance", "links"])
def test_distances_never_add_up(read, role):
    text = "from,to,distance\nP,Q,5\nQ,R,2\nP,R,6\nP,Q,5\n"
    assert read(text, role=role).distance.tolist() == [[0, 5, 6], [5, 0, 2], [6, 2, 0]]
    with pytest.raises(islands.InputError, match="C6: 'P' to 'Q' has another value in cell C2"):
        read(text + "P,Q,4\n", role=role)
