import gzip
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands.formats.inputs import read
from islands.formats.instances import write_instance
from solvers.errors import InputError
from solvers.problems import MQAP, Q3AP, QAP, generators
from tests.support import fingerprint

A, B, C = np.arange(75).reshape(3, 5, 5) - 3


def rows(*matrices, between=" "):
    return "".join(between.join(map(str, row)) + "\n" for m in matrices for row in m.tolist())


CLEAN = "5\n" + rows(A, B)
MQAP_HEADER = "facilities = 5 objectives = 2 max flows = 9 seed = 7\n"

SAME_AS_CLEAN = {
    "extras": "5 578 570\n" + rows(A, B),
    "many extras": "5 1 2 3 4\n" + rows(A, B),
    "one line": " ".join(CLEAN.split()),
    "one number a line": "\n".join(CLEAN.split()),
    "first row beside the size": CLEAN.replace("\n", " ", 1),
    "reflowed": textwrap.fill(CLEAN, 25),
    "one wrapped row": CLEAN.replace(" 9 ", " 9\n"),
    "two joined rows": CLEAN.replace("11\n", "11 "),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank lines": "\n \n" + CLEAN.replace("\n", " \n\n\t"),
    "dos end of file": CLEAN + "\x1a",
    "title and comments": "Plant 7, May\n" + CLEAN.replace("\n", " # 1 note\n"),
    "commas": "5,,,,\n,,,,\n" + rows(A, B, between=","),
    "commas and spaces": "5\n" + rows(A, B, between=", "),
    "quoted": "5\n" + "".join(f'"{row}"\n' for row in rows(A, B, between='","').splitlines()),
    "semicolons": "5;;;;\n" + rows(A, B, between=";"),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode("cp1252"),
    "cp1252": ("Größe der Halle\n" + CLEAN).encode("cp1252"),
    "cp1251": ("# Потоки между цехами\n" + CLEAN).encode("cp1251"),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_files_as_people_save_them(name, saved):
    assert fingerprint(read(saved(SAME_AS_CLEAN[name]))) == fingerprint(QAP(A, B))


@pytest.mark.parametrize(
    "text",
    [
        "2\n-1.5 +2.125\n.5 1E3\n0 1\n1 0",
        "2\n-1,5;2,125\n0,5;1e3\n0;1\n1;0",
        "2\n-1,5\t2,125\n0,5\t1,0E+03\n0\t1\n1\t0",
        '2\n"-1,5","2,125"\n"0,5",1000\n0,1\n1,0',
    ],
)
def test_decimals(text, saved):
    assert read(saved(text)).flow.tolist() == [[-1.5, 2.125], [0.5, 1000]]


def test_a_third_matrix_is_the_linear_term(saved):
    assert fingerprint(read(saved("5 99\n" + rows(A, B, C)))) == fingerprint(QAP(A, B, C))


@pytest.mark.parametrize(
    "header",
    [
        MQAP_HEADER,
        "Facilities: 5 OBJECTIVES: 2 correlation: -0.7 seed 68\n",
        "facilities=5, objectives=2\n",
        MQAP_HEADER.replace("\n", " "),
    ],
)
def test_an_mqap_gives_its_distances_first(header, saved):
    assert fingerprint(read(saved(header + rows(A, B, C)))) == fingerprint(MQAP([B, C], A))


REFUSED = [
    ("", "it is empty"),
    (" \n\n", "it is empty"),
    ("<html>\n<body>Not found", "line 1: found '<html>'"),
    (gzip.compress(CLEAN.encode(), mtime=0), "not a text file"),
    (bytes(100), "not a text file"),
    ("0\n", "line 1: the size is 0"),
    ("2.5\n1 2", "line 1: the size is 2.5"),
    ("\n2001\nnever read", "line 2: the instance has size 2,001, over the limit"),
    ("5\n", "line 1: the file ends after 0 of the 50"),
    (CLEAN[:-7], "line 11: the file ends after 48 of the 50"),
    ("5\n" + rows(A, B, C[:4]), "line 15: the file ends after 70 of the 75"),
    (CLEAN + "7\n", "line 12: too many numbers"),
    (CLEAN + CLEAN, "line 12: too few numbers: this row has 1"),
    ("4\n" + "1,5\n" * 16 + "2\n" * 16, "line 2: '1,5' could be one number or two"),
    (CLEAN.replace(" 9 ", " #N/A "), "line 4: '#N/A' is not a number"),
    (" ".join((CLEAN + rows(C)).split()), "line 1: too many numbers"),
    (CLEAN.replace(" 9 ", " "), "line 4: too few numbers: this row has 4"),
    (CLEAN.replace(" 9 ", " 9 9 "), "line 4: too many numbers: this row has 6"),
    (CLEAN.replace(" 9 ", " ").replace(" 30 ", " 30 30 "), "line 4: too few"),
    (CLEAN.replace(" 9 ", " nine "), "line 4: 'nine' is not a number"),
    (CLEAN.replace(" 9 ", " 9_0 "), "line 4: '9_0' is not a number"),
    (CLEAN.replace(" 9 ", " 9² "), "line 4: '9²' is not a number"),
    (CLEAN.replace(" 9 ", " NaN "), "line 4: 'NaN' is not a finite"),
    (CLEAN.replace(" 9 ", " -inf "), "line 4: '-inf' is not a finite"),
    (CLEAN.replace(" 9 ", " 1e999 "), "line 4: '1e999' is not a finite"),
    (CLEAN.replace(" 9 ", " 9,000 "), "line 4: the comma in '9,000'"),
    (CLEAN.replace(" 9 10 ", " 9,5 1.000 "), "line 4: the comma in '9,5'"),
    (CLEAN.replace(" 9 ", f" {2**53 + 1} "), "line 4: '9007199254740993' is past 2^53"),
    (CLEAN.replace(" 9 ", f" {2**52} "), "costs could reach"),
    ("5 578\n3 1 2 5 4\n", "line 1: this is a solution"),
    ("1 35\n1\n", "line 1: this is a solution"),
    ("facilities = 5\n", "line 1: the header needs 'objectives = N'"),
    ("facilities = 5.5 objectives = 2\n", "line 1: the header needs 'facilities = N'"),
    ("facilities = 5 objectives = 17\n", "line 1: it states 17 objectives"),
    ("facilities = 9999 objectives = 2\n", "over the limit"),
    (MQAP_HEADER + rows(A, B), "line 11: the file ends after 50 of the 75"),
    (MQAP_HEADER + rows(A, B, C, C), "line 17: too many numbers"),
]


@pytest.mark.parametrize(("data", "message"), REFUSED, ids=[case[1] for case in REFUSED])
def test_bad_files_are_refused(data, message, saved, refusal):
    assert message in refusal(read, saved(data))


@pytest.mark.parametrize("extras", [1, 2, 3, 4, 6])
def test_extras_after_the_size_do_not_hide_a_truncation(extras, saved, refusal):
    body = rows(A, B).rsplit(maxsplit=extras)[0]
    assert "the file ends after" in refusal(read, saved(f"5{' 7' * extras}\n{body}\n"))


def test_paths_that_are_not_files(tmp_path, refusal):
    assert "no such file" in refusal(read, tmp_path / "absent.dat")
    assert "folder" in refusal(read, tmp_path)


def test_q3ap_is_derived_from_a_qap_only(saved, refusal):
    assert fingerprint(read(saved(CLEAN), q3ap=True)) == fingerprint(Q3AP.from_qap(QAP(A, B)))
    assert "no Q3AP form" in refusal(read, saved(MQAP_HEADER + rows(A, B, C)), q3ap=True)
    assert "limit of 256" in refusal(read, saved("257\n"), q3ap=True)


def test_a_line_of_megabytes_is_read_whole(saved):
    flow, distance = np.random.default_rng(0).integers(0, 10**4, (2, 500, 500))
    text = "500 " + rows(flow, distance).replace("\n", " ")
    assert fingerprint(read(saved(text))) == fingerprint(QAP(flow, distance))


@given(st.integers(1, 4), st.integers(2, 3), st.data())
def test_written_qaps_read_back_exactly(tmp_path_factory, size, count, data):
    length = count * size**2
    values = data.draw(st.lists(st.floats(-1e6, 1e6), min_size=length, max_size=length))
    problem = QAP(*np.reshape(values, (count, size, size)))
    path = tmp_path_factory.mktemp("written") / "problem.dat"
    write_instance(path, problem)
    assert fingerprint(read(path)) == fingerprint(problem)


def test_a_dat_holds_an_mqap_but_not_a_q3ap(tmp_path):
    path, problem = tmp_path / "problem.dat", generators.uniform_mqap(6, 5, 0.3, 0)
    write_instance(path, problem)
    for unfit in (Q3AP(factors=[A, B, C]), MQAP([A, B], C, [A, B])):
        with pytest.raises(InputError, match="npz"):
            write_instance(path, unfit)
    assert fingerprint(read(path)) == fingerprint(problem)


def test_reading_imports_nothing_heavy(saved):
    code = (
        "import sys; from islands.formats.inputs import read; read(sys.argv[1]); "
        "print({'numba', 'scipy', 'charset_normalizer'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, saved(CLEAN)]
    assert subprocess.check_output(command, text=True).strip() == "set()"


def test_a_linear_term_gets_a_note(saved, caplog):
    caplog.set_level("INFO", "islands")
    two = "2\n0 1\n1 0\n0 3\n3 0\n"
    assert read(saved(two)).linear is None and not caplog.text
    assert read(saved(two + "5 6\n7 8\n")).linear.tolist() == [[5, 6], [7, 8]]
    assert "input.dat: the numbers from line 6 on are taken for a linear term" in caplog.text
