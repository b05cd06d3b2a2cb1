"""Each kind of graph file gives the flows that were put in it, or one clear error."""

import gzip
import io
from pathlib import Path

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import mmwrite

import islands
from islands.formats.graphs import lists
from islands.formats.graphs.writing import graph_bytes
from solvers.problems.graph_generators import geometric, mesh

PATH = np.array([[0, 5, 0, 0], [5, 0, 0, 7], [0, 0, 0, 0], [0, 7, 0, 0]])


def flows(problem):
    matrix, names = problem.flow_form.sparse().tocoo(), problem.directories()[0].names
    return {(names[i], names[j]): w for i, j, w in zip(*matrix.coords, matrix.data, strict=True)}


@pytest.mark.parametrize("name", ["g.graph", "g.txt"])
@pytest.mark.parametrize(
    ("text", "weighted"),
    [
        ("4 2\n2\n1 4\n\n2\n", False),
        ("% a path\n4 2 1\n2 5\n% between\n1 5 4 7\n\n2 7", True),
        ("4 2 001\r\n2 5\r\n1 5\t4 7 \r\n\r\n2 7\r\n\r\n", True),
        ("4 2 010\n9 2\n9 1 4\n9\n9 2\n", False),
        ("4 2 11 2\n9 8 2 5\n9 8 1 5 4 7\n9 8\n9 8 2 7\n", True),
        ("4 2 100\n3 2\n3 1 4\n3\n3 2\n", False),
        ("4 2 111\n3 9 2 5\n3 9 1 5 4 7\n3 9\n3 9 2 7\n", True),
    ],
)
def test_metis_with_each_flag(text, weighted, name, read):
    assert np.array_equal(read(text, name).flow, PATH if weighted else PATH > 0)


def test_metis_may_end_with_vertices_that_have_no_line(read, caplog):
    assert read("5 1\n2\n1\n", "g.graph").size == 5
    read("2 1 10\n4 2\n4 1\n", "g.graph")
    assert "vertex weights and sizes are left out" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("g.graph", "3 2\n2\n1 3\n1\n", "line 3: vertex 2 lists 3, which does not list it"),
        ("g.graph", "3 2\n1\n0 2\n1\n", "line 3: there is no vertex 0"),
        ("g.graph", "3 3\n2\n1 3\n2\n", "line 1: it states 3 edges, but 2 follow"),
        ("g.graph", "3 2\n2\n1 3\n", "line 1: it states 3 vertices, but 2 follow"),
        ("g.graph", "2 1\n2\n1\n1\n", "line 4: there are more than the 2 vertices"),
        ("g.graph", "2 1 1\n2 4\n1 5\n", "line 2: the edge 1-2 has another weight"),
        ("g.graph", "2 1 1\n2 4\n1\n", "line 3: it has 1 numbers"),
        ("g.graph", "2 1\n2\none\n", "line 3: 'one' is not a number"),
        ("g.graph", "300000 1\n2\n1\n", "over the limit of 250,000"),
        ("g.graph", "2 6000000\n2\n1\n", "over the limit of 10,000,000"),
        ("g.mtx", "{} real general\n2 2 1\n%\n1 3 1\n", "line 4: column index out of bounds"),
        ("g.mtx", "{} real general\n2 2 1\n1 2 1,5\n", "line 3: '1 2 1,5' is not a plain"),
        ("g.mtx", "{} pattern general\n2 2 1\n1 2 4\n", "line 3: '1 2 4' is not a plain"),
        ("g.mtx", "{} real general\n2 2 2\n1 2 1\n", "line 2: it states 2 entries, but 1"),
        ("g.mtx", "{} real general\n2 3 1\n1 2 1\n", "is 2 × 3"),
        ("g.mtx", "{} real symmetric\n2 2 2\n1 2 1\n2 1 1\n", "given twice, or both ways"),
        ("g.mtx", "{} complex general\n2 2 1\n1 2 1 1\n", "line 1: it is not a real matrix"),
        ("g.mtx", "{} real general\n9 9 20000000\n", "over the limit of 10,000,000"),
        ("g.txt", "a b\nb c\nc d\nd e\ne\ne f\n", "line 5: 'e' has 1 cell"),
        ("g.txt", "a b\nb c\nc d\nd e\ne a 4\ne f\n", "line 5: 'e a 4' has 3 cells"),
        ("g.csv", "a,b\nb,c\nc,d\nd,e\ne,\ne,f\n", "line 5: a name is missing"),
    ],
)
def test_a_fault_is_named_with_its_line(name, text, words, read):
    with pytest.raises(islands.InputError, match=f"{name}: .*{words}"):
        read(text.format("%%MatrixMarket matrix coordinate"), name)


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("matrix", "options", "truth"),
    [
        (sparse.coo_array(PATH), {"symmetry": "symmetric"}, PATH),
        (sparse.coo_array(np.triu(PATH) / 4), {}, np.triu(PATH) / 4),
        (sparse.coo_array(PATH), {"field": "pattern"}, PATH > 0),
        (PATH, {}, PATH),
    ],
)
def test_matrix_market_as_scipy_writes_it(matrix, options, truth, packed, read):
    mmwrite(file := io.BytesIO(), matrix, **options)
    assert np.array_equal(read(packed(file.getvalue())).flow, truth)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "bsr"])
def test_a_sparse_npz_in_each_format(form, read):
    sparse.save_npz(file := io.BytesIO(), sparse.coo_array(np.triu(PATH)).asformat(form))
    assert np.array_equal(read(file.getvalue()).flow, np.triu(PATH))


def test_a_sparse_npz_with_wrong_indices_is_refused(read):
    arrays = {"indptr": [0, 1, 1], "indices": [7], "data": [1], "shape": [2, 2], "format": b"csr"}
    np.savez(file := io.BytesIO(), **arrays)
    with pytest.raises(islands.InputError, match="damaged"):
        read(file.getvalue())


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c\na c\n",
        "\ufeffsource,target\r\na,b\r\n\r\nb,c\r\na,c",
        '# a comment\n% another\n"a";"b"\n"b";"c"\n#c;a\n"a";"c"\n',
        "My graph\n\nTo\tFrom\nb\ta\nc\tb\nc\ta\n",
        ",source,target\n0,a,b\n1,b,c\n2,a,c\n",
        "Source,Target,Type,Label\na,b,Directed,\nb,c,Directed,\na,c,Directed,\n",
        "a b {}\nb c {'weight': 1}\na c {}\n",
        "a b # the first\nb c\na c\nb b\nc c\n",
    ],
)
def test_an_edge_list_without_amounts(text, read):
    found = {pair: amount for pair, amount in flows(read(text)).items() if pair[0] != pair[1]}
    assert found == dict.fromkeys([("a", "b"), ("b", "c"), ("a", "c")], 1)


def test_names_that_look_like_comments_repeats_and_slips(read):
    found = flows(read("#1 Saw\nSaw #1\n#2 Saw\nsaw Lathe\nSaw Lathe\nLathe #1\n"))
    assert found == {
        **dict.fromkeys([("#1", "Saw"), ("Saw", "#1"), ("#2", "Saw"), ("Lathe", "#1")], 1),
        ("Saw", "Lathe"): 2,
    }


@pytest.mark.parametrize(
    ("text", "names", "words"),
    [
        ("# FromNodeId\tToNodeId\n3\t0\n0\t1\n1\t3\n", None, "0 to 3, with 1 that no edge names"),
        ("3 1\n1 2\n2 3\n", ("1", "2", "3"), "numbered 1 to 3"),
        ("3 3\n3 1\n1 2\n2 3\n1 3\n".replace("3 3", "3 4"), ("1", "2", "3"), "the counts of"),
        ("900 10\n10 20\n20 900\n", ("10", "20", "900"), "taken as names"),
        ("from,to,amount\n2,0,5\n0,1,5\n", None, "numbered 0 to 2"),
    ],
)
def test_numbered_vertices_come_in_order(text, names, words, read, caplog):
    assert read(text).facilities == names
    assert words in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "from,to,amount\na,b,4\nb,c,\nc,a,2\n",
        "from,to,product,pallets\na,b,nails,4\nb,c,glue,0\nc,a,nails,2\n",
    ],
)
def test_a_list_with_amounts_is_not_taken_for_one_without(text, read):
    assert flows(read(text)) == {("a", "b"): 4, ("c", "a"): 2}


@pytest.mark.parametrize(
    "text",
    ["source,target\n", "name,area\na,3\nb,4\nc,5\nd,6\n", "from,to,load\na,b,3 kg\nb,c,4 kg\n"],
)
def test_other_tables_are_not_taken_for_edges(text, read):
    with pytest.raises(islands.InputError):
        read(text)


@pytest.mark.parametrize("width", [2, 3])
def test_numpy_writes_vertices_with_a_point(width, read):
    np.savetxt(file := io.BytesIO(), [[k, k + 1, 1][:width] for k in range(12)])
    assert np.array_equal(read(file.getvalue()).flow, np.eye(13, k=1))


def test_a_name_that_differs_by_a_stop_is_pointed_out(read, caplog):
    read("Saw Store\nStore. Lathe\nLathe Saw\n")
    assert "'Store.' is not taken for 'Store'" in caplog.text


@pytest.mark.parametrize("text", ["0 3\n4 0\n", "u,v\n0,3\n4,0\n", "0,1\n0,3\n4,0\n"])
def test_two_rows_of_two_numbers_are_still_a_matrix(text, read):
    assert read(text).flow.tolist() == [[0, 3], [4, 0]]


def test_a_matrix_or_a_list_with_many_blanks_is_no_list_of_pairs(read):
    assert read("\t5\t\t5\n\t\t2\t5\n\t\t\t\n\t1\t4\t\n").flow.sum() == 22
    assert flows(read("a,b,\na,c,\nb,a,\nb,c,2\nc,a,\nc,b,\n")) == {("b", "c"): 2}


def test_an_undirected_list_counts_both_ways_once(read):
    problem = read("0 1\n1 0\n1 2\n2 2\n", grid="3", undirected=True)
    assert problem.flow.tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 1]]


@pytest.mark.parametrize("name", ["g.graph", "g.mtx.gz", "g.npz", "g.csv", "g.txt"])
@pytest.mark.parametrize("graph", [mesh((2, 3), 0), geometric(3000, 0)], ids=["small", "large"])
def test_what_is_generated_comes_back(name, graph, read):
    problem = read(graph_bytes(Path(name), graph), name, grid="50x60")
    assert problem.facilities is None and not (problem.flow_form.sparse() != graph).nnz


def test_a_long_list_from_networkx_keeps_its_names(read):
    graph = networkx.from_scipy_sparse_array(geometric(2500, 1), create_using=networkx.DiGraph)
    graph = networkx.relabel_nodes(graph, "v{}".format)
    truth = {(a, b): weight for a, b, weight in graph.edges(data="weight")}
    for write in (networkx.write_edgelist, networkx.write_weighted_edgelist):
        write(graph, file := io.BytesIO())
        assert flows(read(file.getvalue(), grid="50x50")) == truth
    first = next(iter(truth))
    again = read(file.getvalue() + file.getvalue().splitlines()[0], grid="50x50")
    assert flows(again) == truth | {first: 2 * truth[first]}


@pytest.mark.parametrize("extra", ["", "Total;;{total}\n", "N1;n2;4\n"])
@pytest.mark.parametrize("name", ["n{}", "{}"])
def test_a_long_list_reads_as_a_short_one_would(name, extra, read, saved, monkeypatch):
    entries = geometric(30, 2).tocoo()
    rows = zip(entries.col, entries.row, entries.data, strict=True)
    text = "".join(f"{name.format(i)};{name.format(j)};{w},5\n" for i, j, w in rows)
    text = "Flows\nfrom;to;amount\n" + text + extra.format(total=entries.sum() + entries.nnz // 2)
    places = saved("".join(f"P{k},{k},{k % 7}\n" for k in range(40)), "places.csv")
    careful = read(text, locations=places)
    monkeypatch.setattr(lists, "_LONGEST_TYPED", 0)
    quick = read(text, locations=places)
    assert (quick.facilities, quick.fingerprint) == (careful.facilities, careful.fingerprint)


WORDS = st.sampled_from(["0", "1", "2", "3", "11", "a", "from", "to", "#", "%", '"', "", "1.5"])


@settings(max_examples=150, deadline=None)
@given(
    st.sampled_from(["", "%%MatrixMarket matrix coordinate real symmetric\n"]),
    st.lists(st.lists(WORDS, max_size=4), max_size=7),
    st.sampled_from(" ,"),
    st.sampled_from(["g.graph", "g.txt"]),
)
def test_any_lines_are_read_or_refused_in_one_line(tmp_path_factory, top, rows, gap, name):
    path = tmp_path_factory.getbasetemp() / name
    path.write_text(top + "\n".join(map(gap.join, rows)))
    try:
        assert islands.read_tables(path, grid="20").size >= 1
    except islands.InputError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)


EDGES = [(0, 1, 5), (1, 2, 7), (0, 3, 2), (3, 2, 9), (2, 0, 4), (1, 3, 8)]


@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("dst,src,bytes\n", "{b},{a},{w}"),
        ("bytes,src,dst\n", "{w},{a},{b}"),
        ("receiver,sender,volume\n", "{b},{a},{w}"),
        ("count,u,v\n", "{w},{a},{b}"),
        ("pre,post,count,note\n", "{a},{b},{w},seen"),
        ("% asym posweighted\n% 6 4 4\n", "{a} {b} {w}"),
        ("4 6\n", "{a} {b} {w}"),
        ("4 4 6\n", "{a} {b} {w}"),
        ("", "{a} {b} {{'weight': {w}, 'color': 'red'}}"),
        ("", "{a},{b},{{'lanes': 2, 'weight': np.int64({w})}}"),
    ],
)
def test_a_short_list_with_amounts_as_programs_write_it(top, line, read):
    text = top + "".join(line.format(a=a, b=b, w=w) + "\n" for a, b, w in EDGES)
    assert flows(read(text)) == {(str(a), str(b)): w for a, b, w in EDGES}


def test_a_heading_that_numbers_the_ends_is_no_edge(read):
    assert read("protein1,protein2\na,b\nb,c\nc,a\n").facilities == ("a", "b", "c")
    assert read("rank1,rank2\nrank3,rank4\nrank4,rank5\nrank5,rank3\n").size == 5


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (networkx.write_gml, "it is GML"),
        (networkx.write_graphml, "it is GraphML"),
        (networkx.write_gexf, "it is GEXF"),
        (networkx.write_pajek, "it is Pajek"),
        (networkx.write_adjlist, "it is an adjacency list"),
        (networkx.write_edgelist, "'capacity' but no 'weight'"),
    ],
)
def test_a_graph_in_another_form_is_refused_by_name(write, words, read):
    write(networkx.DiGraph((a, b, {"capacity": w}) for a, b, w in EDGES), file := io.BytesIO())
    with pytest.raises(islands.InputError, match=words):
        read(file.getvalue())


def test_two_sets_of_vertices_with_the_same_numbers_are_refused(read):
    with pytest.raises(islands.InputError, match="number different vertices"):
        read("% bip unweighted\n1 1\n1 2\n2 2\n")


def test_a_first_line_that_may_be_a_data_frames_heading_is_named(read, caplog):
    read("0,1\n2,3\n1,2\n0,3\n", "edges.csv")
    assert "line 1 ('0,1') is taken for an edge" in caplog.text
