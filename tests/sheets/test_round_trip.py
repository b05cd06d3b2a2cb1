"""Random problems, written in every shape with awkward names, come back whole or are refused."""

import csv
import random

import numpy as np
import openpyxl
import pytest

import islands
from islands.formats.sheets.pairs import parse_pairs, read_layouts

pytestmark = pytest.mark.slow

PLAIN = ["Cutting", "Welding", "Paint", "Packing", "Store", "Ward 1", "Küche", "倉庫"]
AWKWARD = [
    *("Total", "Sum", "All", "from", "to", "amount", "name", "NA", "nan", "null", "n/a", "TRUE"),
    *("a", "A", "e", "E", "i", "j", "x", "y", "0", "1", "2", "7", "007", "101", "2024", "1e3"),
    *("#1 Press", "# 2 Lathe", "% scrap", "//dock", "a,b", "a;b", "a=b", '12" pipe', "Note:"),
    *"#%\"',;|-.*/=\\",
]
MATRICES = ["both", "corner", "no corner", "reordered", "top", "side", "unnamed"]
LISTS = ["list", "bare list", "turned list", "grouped list"]
FILLS = ["zeros", "zeros", "blanks", "dashes", "upper", "lower", "from diagonal"]


def some_names(rng, count, plain):
    awkward = rng.choice([0, 1, 1, 2, count])
    names = rng.sample(AWKWARD, awkward) + rng.sample(plain, count - awkward)
    return rng.sample(names, count)


def amounts(rng, shape, fill, density):
    values = np.array([rng.randint(1, 40) * (rng.random() < density) for _ in np.ndindex(shape)])
    values = values.reshape(shape)
    if fill in ("upper", "lower", "from diagonal"):
        return np.triu(values, 1) + np.triu(values, 1).T
    return values * (fill == "rectangle" or 1 - np.eye(*shape, dtype=int))


def matrix_rows(rng, values, down, across, form, fill):
    diagonal = rng.choice(["0", "-", ""]) if fill in ("upper", "lower") else None
    diagonal = {"dashes": "-", "from diagonal": rng.choice("-0")}.get(fill, diagonal)
    rows = [[str(value or "" if fill == "blanks" else value) for value in row] for row in values]
    for i, row in enumerate(rows if diagonal is not None else ()):
        row[i] = diagonal
        if fill == "upper":
            row[:i] = [""] * i
        elif fill == "lower":
            row[i + 1 :] = [""] * (len(row) - i - 1) * (diagonal == "")
        elif fill == "from diagonal":
            del row[:i]
    if fill in ("zeros", "rectangle") and form in ("both", "corner") and rng.random() < 0.4:
        word, first = rng.choice(["Summe", "Kokku", "Σύνολο"]), rng.random() < 0.3
        for axis in rng.choice([(0,), (1,), (0, 1)]):
            parts = [values, values.sum(axis, keepdims=True)]
            values = np.concatenate(parts[:: 1 - 2 * first], axis)
            names = [word, *(down, across)[axis]] if first else [*(down, across)[axis], word]
            down, across = (down, names) if axis else (names, across)
        rows = values.astype(str).tolist()
    if form == "reordered" and diagonal is None:
        rows, across = [row[::-1] for row in rows], across[::-1]
    if form not in ("top", "unnamed"):
        rows = [[name, *row] for name, row in zip(down, rows, strict=True)]
    corner = {"corner": ["From / to"], "top": [], "no corner": []}.get(form, [""])
    return rows if form in ("side", "unnamed") else [[*corner, *across], *rows]


def list_rows(values, down, across, form):
    rows = [[down[i], across[j], str(values[i, j])] for i, j in np.argwhere(values)]
    if form == "turned list":
        return [row[::-1] for row in [["from", "to", "amount"], *rows]]
    groups = [["Route", "", "Load"]] * (form == "grouped list")
    return groups + [["from", "to", "amount"]] * (form != "bare list") + rows


def save(rng, path, rows):
    separator = rng.choice([*",,,;;\t\t\t|", None])
    if separator is None:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cell in (cell for row in book.active for cell in row if cell.value):
            cell.data_type = "s"
        book.save(path)
    elif rng.random() < 0.5 and not any(separator in cell for row in rows for cell in row):
        path.write_text("".join(separator.join(row) + "\n" for row in rows), "utf-8")
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=separator).writerows(rows)
    return path


def table(rng, path, values, down, across, form, fill):
    if form in LISTS:
        return save(rng, path, list_rows(values, down, across, form))
    return save(rng, path, matrix_rows(rng, values, down, across, form, fill))


def written_problem(rng, folder, form):
    """The keywords of `read_tables`, and the problem that they hold."""
    n, fill = rng.randint(3, 6), rng.choice(FILLS)
    places = n + rng.choice([0, 0, 1, 2])
    who, where = some_names(rng, n, PLAIN), some_names(rng, places, [f"P{k}" for k in range(8)])
    flow = amounts(rng, (n, n), fill, rng.choice([1, 1, 0.7]))
    if rng.random() < 0.3:
        idle = rng.randrange(n)
        flow[idle] = flow[:, idle] = 0
    if form in LISTS:  # which cannot name a facility without flows
        flow[np.arange(n), np.roll(np.arange(n), 1)] += 1
    elif fill == "blanks" and not (np.triu(flow).any() and np.tril(flow).any()):
        fill = "zeros"  # or the blank triangle would be the other's mirror
    files = {"flow": table(rng, folder / "flow", flow, who, who, form, fill)}
    if rng.random() < 0.5:
        points = amounts(rng, (places, 2), "rectangle", 0.9)
        distance = abs(points[:, None] - points).sum(axis=2)
        rows = [[name, *map(str, point)] for name, point in zip(where, points, strict=True)]
        files["locations"] = save(rng, folder / "places", [["name", "x", "y"], *rows])
    else:
        own_form, fill = rng.choice(MATRICES + LISTS), rng.choice(FILLS)
        distance = amounts(rng, (places, places), fill, 1)
        files["distance"] = table(rng, folder / "distance", distance, where, where, own_form, fill)
        where = None if own_form == "unnamed" else where
    who, linear = None if form == "unnamed" else who, None
    if who and where and rng.random() < 0.3:
        linear, own_form = amounts(rng, (n, places), "rectangle", 1), rng.choice(["both", "list"])
        files["linear"] = table(rng, folder / "linear", linear, who, where, own_form, "rectangle")
    return files, islands.QAP(flow, distance, linear, facilities=who, locations=where)


def by_name(problem):
    who, where = (np.argsort(directory.names) for directory in problem.directories())
    linear = None if problem.linear is None else problem.linear[np.ix_(who, where)].tolist()
    flow, distance = problem.flow[np.ix_(who, who)], problem.distance[np.ix_(where, where)]
    return (
        [sorted(d.names) for d in problem.directories()],
        flow.tolist(),
        distance.tolist(),
        linear,
    )


@pytest.mark.parametrize("form", MATRICES + LISTS)
def test_a_problem_comes_back_or_is_refused(form, tmp_path):
    read = 0
    for seed in range(60):
        files, problem = written_problem(random.Random(f"{form} {seed}"), tmp_path, form)
        try:
            found = islands.read_tables(**files, metric="manhattan")
        except islands.InputError:
            continue
        assert by_name(found) == by_name(problem), [path.read_bytes() for path in files.values()]
        read += 1
    assert read >= 55


@pytest.mark.parametrize("form", ["cells", "headed", "equations"])
def test_pins_and_layouts_come_back_or_are_refused(form, tmp_path):
    read = 0
    for seed in range(100):
        rng = random.Random(f"{form} {seed}")
        who, where = some_names(rng, 4, PLAIN), some_names(rng, 4, ["N", "S", "W", "Hall 2"])
        problem = islands.QAP(np.ones((4, 4)), np.ones((4, 4)), facilities=who, locations=where)
        layout, path = rng.sample(range(4), 4), tmp_path / "pairs"
        rows = [[name, where[place]] for name, place in zip(who, layout, strict=True)]
        if form == "equations":
            path.write_text("".join("=".join(row) + "\n" for row in rows), "utf-8")
        else:
            save(rng, path, [["facility", "location"]] * (form == "headed") + rows)
        try:
            pins = parse_pairs([path], "pin", problem)
        except islands.InputError:
            continue
        assert pins == list(enumerate(layout)), path.read_bytes()
        assert read_layouts(path, problem) == [layout]
        read += 1
    assert read >= 90


def test_any_cells_are_read_or_refused_in_one_line(tmp_path):
    cells = [
        *[""] * 4,
        *'0011223-xAAB#"=',
        "# 2 L",
        "# A",
        "Total",
        "from",
        "to",
        "y",
        "2,5",
        "A=N",
    ]
    rng, path = random.Random(1), tmp_path / "cells"
    (places := tmp_path / "places").write_text("N,0,0\nS,1,1\nW,2,0\nE,5,1")
    (flow := tmp_path / "flow").write_text("A,B,1")
    problem = islands.read_tables(flow, locations=places)
    readers = [
        lambda: islands.read_tables(path, locations=places),
        lambda: islands.read_tables(flow, path),
        lambda: islands.read_tables(flow, locations=path),
        lambda: islands.read_tables(flow, None, path, locations=places),
        lambda: read_layouts(path, problem),
    ]
    for _ in range(300):
        some, width = rng.sample(cells, rng.randint(2, 9)), rng.randint(1, 5)
        widths = [rng.choice([width, width, rng.randint(0, 5)]) for _ in range(rng.randint(1, 5))]
        path.write_text(
            "\n".join(map(rng.choice(",; ").join, (rng.choices(some, k=k) for k in widths)))
        )
        for reader in readers:
            try:
                reader()
            except islands.InputError as error:
                assert str(error).isprintable() and str(tmp_path) in str(error)
