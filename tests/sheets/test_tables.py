"""Tables in every form and as people save them, against the arrays they were made from."""

import csv
import io
import logging

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import islands

WHO, WHERE = ["Café", "Ward 1", "Küche", "X-ray"], ["N1", "N2", "S 1", "S2", "Hall"]
FLOW = np.array([[0, 5, 0, 2.5], [1, 0, 30, 0], [0, 7, 0, 4], [9, 0, 1200, 0]])
POINTS = np.array([[0, 0], [3, 0], [0, 4], [3, 4], [6.5, 8]])
DISTANCE = np.abs(POINTS[:, None] - POINTS).sum(axis=2)
LINEAR = np.arange(20.0).reshape(4, 5)


def matrix(values, down=None, across=None, corner=""):
    rows = [[f"{value:g}" if value == value else "" for value in row] for row in values]
    if down:
        rows = [[name, *row] for name, row in zip(down, rows, strict=True)]
    return [[corner] * bool(down) + across, *rows] if across else rows


def listing(values, down, across, heading=("from", "to", "amount")):
    rows = [[down[i], across[j], f"{values[i, j]:g}"] for i, j in np.argwhere(values)]
    return [list(heading), *rows] if heading else rows


def save(path, rows, separator=",", encoding="utf-8", newline="\n"):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([float(c) if c.replace(".", "").isdigit() else c for c in row])
        book.save(path)
        return path
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline).writerows(rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@pytest.fixture
def read(folder):
    def read(flow=None, distance=None, linear=None, **options):
        flow, distance = flow or matrix(FLOW, WHO, WHO), distance or matrix(DISTANCE, WHERE, WHERE)
        tables = {"flow": flow, "distance": distance, "linear": linear}
        paths = {role: save(folder / f"{role}.csv", rows) for role, rows in tables.items() if rows}
        return islands.read_tables(**paths, **options)

    return read


def by_name(problem):
    """Its arrays in the order of WHO and WHERE."""
    who, where = (
        [d.find(name) for name in names] if set(names) <= set(d.names) else range(len(names))
        for d, names in zip(problem.directories(), (WHO, WHERE), strict=True)
    )
    linear = None if problem.linears is None else problem.linears[0][np.ix_(who, where)].tolist()
    flow, distance = problem.flows[0][np.ix_(who, who)], problem.distance[np.ix_(where, where)]
    return flow.tolist(), distance.tolist(), linear


def forms(values, down, across):
    order = list(reversed(range(len(across))))
    sparse = np.where(values == 0, np.nan, values)
    return {
        "named": matrix(values, down, across),
        "corner": matrix(values, down, across, "From / to"),
        "blanks": matrix(sparse, down, across),
        "reordered": matrix(values[:, order], down, [across[k].upper() for k in order]),
        "list": listing(values, down, across),
        "bare list": listing(values, down, across, None),
        "other heading": listing(values, down, across, ("Abteilung", "Ziel", "Menge")),
    }


@given(
    form=st.sampled_from(list(forms(FLOW, WHO, WHO))),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    suffix=st.sampled_from([".csv", ".csv", ".txt", ".xlsx"]),
    habits=st.sets(st.sampled_from(["title", "gaps", "spaces", "commas", "margin", "footer"])),
)
def test_files_as_people_save_them(folder, form, separator, encoding, newline, suffix, habits):
    def saved(role, values, down, across):
        rows = forms(values, down, across)[form]
        if "commas" in habits and suffix != ".xlsx":
            rows = [[cell.replace(".", ",") for cell in row] for row in rows]
        if "spaces" in habits:
            rows = [[f" {cell}\xa0" if len(cell) > 1 else cell for cell in row] for row in rows]
        if "title" in habits:
            rows = [["Plan for 2027; trips a day, all wards"], ["Site:", "North"], [], *rows]
        if "gaps" in habits:
            rows = [part for row in rows for part in ([*row, "", ""], [""] * len(row))]
        if "footer" in habits:
            rows = [*rows, [], ["Source: a survey"]]
        if "margin" in habits:
            rows = [["", *row] for row in rows]
        return save(folder / f"{role}{suffix}", rows, separator, encoding, newline)

    paths = saved("f", FLOW, WHO, WHO), saved("d", DISTANCE, WHERE, WHERE)
    problem = islands.read_tables(*paths, saved("l", LINEAR, WHO, WHERE))
    assert set(problem.facilities) == set(WHO)
    assert by_name(problem) == (FLOW.tolist(), DISTANCE.tolist(), LINEAR.tolist())


@pytest.mark.parametrize(
    "write",
    [
        lambda path, values: np.save(path, values),
        lambda path, values: np.savetxt(path, values),
        lambda path, values: np.savetxt(path, values, "%8.2f", header="a comment"),
        lambda path, values: pd.DataFrame(values).to_csv(path),
        lambda path, values: pd.DataFrame(values).to_csv(path, index=False),
        lambda path, values: pd.DataFrame(values).to_csv(
            path, sep=";", decimal=",", header=False, index=False
        ),
        lambda path, values: (
            pd.DataFrame(values).replace(0, np.nan).to_csv(path, header=False, index=False)
        ),
        lambda path, values: pd.DataFrame(values).to_excel(path.open("wb"), engine="openpyxl"),
    ],
)
def test_matrices_without_names(write, tmp_path):
    paths = [tmp_path / f"{name}.npy" for name in "fdl"]  # the content tells the format
    for path, values in zip(paths, (FLOW, DISTANCE, LINEAR), strict=True):
        write(path, values)
    problem = islands.read_tables(*paths)
    assert by_name(problem) == (FLOW.tolist(), DISTANCE.tolist(), LINEAR.tolist())


@pytest.mark.parametrize(
    "rows",
    [
        matrix(FLOW, None, WHO),
        matrix(FLOW, WHO, None),
        [WHO, *matrix(FLOW, WHO, None)],
        [
            [*row, "Total" if k == 0 else "9"]
            for k, row in enumerate([*matrix(FLOW, WHO, WHO), ["Total", *"9999"]])
        ],
        [
            ["", "", "To"],
            *([["", "From"][k == 1], *row] for k, row in enumerate(matrix(FLOW, WHO, WHO))),
        ],
        [
            [cell if k != j else "-" for j, cell in enumerate(row)]
            for k, row in enumerate(matrix(FLOW, WHO, WHO))
        ],
        [
            ["Note", "Amount", "To", "From"],
            *(["x", v, b, a] for a, b, v in listing(FLOW, WHO, WHO, None)),
        ],
        [[{"1200": "1,200"}.get(cell, cell) for cell in row] for row in matrix(FLOW, WHO, WHO)],
    ],
    ids=["top", "side", "no corner", "totals", "captions", "dashes", "columns", "thousands"],
)
def test_other_layouts(rows, read):
    problem = read(rows)
    assert (set(problem.facilities), by_name(problem)[0]) == (set(WHO), FLOW.tolist())


def test_numbers_can_be_names(read):
    rooms = ["101", "102", "201", "202", "300"]
    problem = read(listing(FLOW, "1234", "1234", None), matrix(DISTANCE, rooms, rooms))
    assert (problem.locations, problem.distance.tolist()) == (tuple(rooms), DISTANCE.tolist())
    assert problem.flow.sum() == FLOW.sum()


@pytest.mark.parametrize("names", [True, False])
@pytest.mark.parametrize("diagonal", [0, 1])
@pytest.mark.parametrize("side", ["upper", "lower"])
def test_a_triangle_is_mirrored_and_the_output_says_so(side, diagonal, names, read, caplog):
    def half(values, labels):
        kept = np.tri(len(values), k=-diagonal, dtype=bool)
        values = np.where(kept if side == "lower" else kept.T, values, np.nan)
        return matrix(values, *[labels] * 2 * names)

    caplog.set_level(logging.INFO, "islands")
    both = FLOW + FLOW.T
    problem = read(half(both, WHO), half(DISTANCE, WHERE))
    assert by_name(problem)[:2] == (both.tolist(), DISTANCE.tolist())
    assert caplog.text.count(f"only the {side} triangle is filled; it is mirrored") == 2
    assert read(half(both, WHO), triangle="zero").flow.sum() == FLOW.sum()


def test_zeros_keep_a_flow_one_way_and_never_a_distance(read):
    problem = read(matrix(np.triu(FLOW), WHO, WHO), matrix(np.triu(DISTANCE), WHERE, WHERE))
    assert by_name(problem)[:2] == (np.triu(FLOW).tolist(), DISTANCE.tolist())
    assert by_name(read(distance=listing(np.triu(DISTANCE), WHERE, WHERE)))[1] == DISTANCE.tolist()


@pytest.mark.parametrize("heading", [[], [["Room", "X (m)", "Y (m)"]], [["Raum", "a", "b"]]])
def test_coordinates_give_distances(heading, folder):
    places = save(folder / "p.csv", heading + matrix(POINTS, WHERE))
    flow = save(folder / "f.csv", matrix(FLOW, WHO, WHO))
    problem = islands.read_tables(flow, locations=places, metric="manhattan")
    assert (problem.locations, problem.distance.tolist()) == (tuple(WHERE), DISTANCE.tolist())
    assert islands.read_tables(flow, locations=places).distance[0, 3] == 5


def test_names_in_other_code_pages(folder):
    for encoding, names in {
        "cp1251": ["Приёмная", "Палата", "Кухня", "Рентген"],
        "cp1250": ["Łóżka", "Sala główna", "Pokój zabiegów", "Księgowość"],
    }.items():
        flow = save(folder / "f.csv", matrix(FLOW, names, names), ";", encoding)
        distance = save(folder / "d.csv", matrix(DISTANCE))
        assert islands.read_tables(flow, distance).facilities == tuple(names)
        assert islands.read_tables(flow, distance, encoding=encoding).facilities == tuple(names)


def changed(rows, row, column, text):
    return [
        [text if (i, j) == (row, column) else c for j, c in enumerate(r)]
        for i, r in enumerate(rows)
    ]


NAMED, LISTED = matrix(FLOW, WHO, WHO), listing(FLOW, WHO, WHO)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"flow": changed(NAMED, 2, 3, "many")}, "flow.csv: cell D3: 'many' is not a number"),
        ({"flow": changed(NAMED, 2, 3, "#N/A")}, "cell D3: '#N/A' is not a number"),
        ({"flow": changed(matrix(FLOW), 2, 1, "nan")}, "cell B3: 'nan' is not a number"),
        ({"flow": changed(NAMED, 3, 0, "Café")}, "cell A4: the name 'Café' is also in cell A2"),
        ({"flow": changed(NAMED, 3, 0, "café")}, "cell A4: there is no column for 'café'"),
        ({"flow": changed(NAMED, 3, 0, "Kuche")}, "cell A4: .* 'Kuche'; is it 'Küche', in cell D1"),
        ({"flow": changed(NAMED, 3, 0, "")}, "cell A4: a name is missing"),
        ({"flow": NAMED[:-1]}, "cell E1: there is no row for 'X-ray'"),
        ({"flow": [*NAMED[:-1], NAMED[-1][:3]]}, "cell D5: the row ends early"),
        ({"flow": changed(NAMED, 1, 4, "2,500")}, "cell E2: .*decimals or for thousands"),
        ({"flow": matrix(FLOW)[:-1]}, "cell A1: .* 3 × 4; it must be square"),
        ({"flow": [["", ""]]}, "flow.csv: it is empty"),
        ({"flow": [["0"] * 3000]}, "the limit is 2,000"),
        ({"distance": matrix(DISTANCE[:3, :3])}, "4 facilities, but .* only 3 locations"),
        (
            {"distance": listing(np.triu(DISTANCE), WHERE, WHERE)[:-1]},
            "no distance between 'S2' and 'Hall'",
        ),
        (
            {"linear": changed(matrix(LINEAR, WHO, WHERE), 1, 1, "n/a")},
            "linear.csv: cell B2: 'n/a' is not a number",
        ),
        (
            {"linear": changed(matrix(LINEAR, WHO, WHERE), 0, 5, "Hal")},
            "linear.csv: cell F1: unknown location 'Hal'; did you mean 'Hall'",
        ),
    ],
)
def test_faults_name_the_file_and_the_cell(tables, message, read):
    with pytest.raises(islands.InputError, match=message):
        read(**tables)


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("C2", "#REF!", "cell C2: '#REF!' is not a number"),
        ("C2", "=1+2", "cell C2: 'formula with no saved value'"),
        ("XFD1048576", 1, "reaches as far as XFD1048576"),
    ],
)
def test_a_workbooks_broken_cells_do_not_count_as_zero(cell, value, message, folder):
    book = openpyxl.load_workbook(path := save(folder / "broken.xlsx", NAMED))
    book.active[cell] = value
    book.save(path)
    with pytest.raises(islands.InputError, match=f"sheet 'Sheet'.*{message}"):
        islands.read_tables(path, path)


@pytest.mark.parametrize(("name", "noted"), [("Ward1", True), ("X ray.", True), ("Ward 2", False)])
def test_a_list_says_when_two_names_differ_only_in_punctuation(read, caplog, name, noted):
    with caplog.at_level(logging.INFO, "islands"):
        read(flow=[*listing(FLOW, WHO, WHO), [name, "Café", "3"]])
    assert (f"{name!r} in cell A10 is not taken for" in caplog.text) == noted


def test_one_stray_byte_does_not_split_a_name(folder):
    (flow := folder / "f.csv").write_bytes("Café,Küche,1\nKüche,".encode() + b"Caf\xe9,2")
    distance = save(folder / "d.csv", matrix(DISTANCE))
    assert islands.read_tables(flow, distance).facilities == ("Café", "Küche")


def test_thousands_points_typed_into_a_workbook(folder):
    def read(typed):
        book = openpyxl.Workbook()
        for row in ([0, typed], ["2,5", 0]):
            book.active.append(row)
        book.save(path := folder / "typed.xlsx")
        return islands.read_tables(path, path).flow.tolist()

    assert read("1.200") == [[0, 1200], [2.5, 0]]
    with pytest.raises(islands.InputError, match=r"cell B1: .* decimals or for thousands"):
        read("1.234")
