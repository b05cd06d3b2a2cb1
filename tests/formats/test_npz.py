import io
import zipfile

import numpy as np
import pytest

from islands.formats.inputs import read
from islands.formats.instances import write_instance
from solvers.problems import MQAP, Q3AP, QAP
from tests.support import fingerprint

A, B, C = np.arange(12).reshape(3, 2, 2) / 7
CUBE = np.arange(8).reshape(2, 2, 2)


def archive(**arrays):
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def headers_only(**shapes):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as zipped:
        for name, shape in shapes.items():
            with zipped.open(f"{name}.npy", "w") as file:
                header = {"descr": "<f8", "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(file, header)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "problem",
    [
        QAP(A, B),
        QAP(A, B, C),
        MQAP([A, B], C, [B, C]),
        Q3AP(factors=[A, B, C], linear=CUBE),
        Q3AP(np.arange(64).reshape([2] * 6)),
    ],
    ids=repr,
)
def test_round_trip_under_any_name(problem, tmp_path):
    write_instance(tmp_path / "problem.NPZ", problem)
    renamed = (tmp_path / "problem.NPZ").rename(tmp_path / "problem.dat")
    assert fingerprint(read(renamed)) == fingerprint(problem)


def test_any_real_type_order_and_letter_case(saved):
    data = archive(Flow=np.asfortranarray(CUBE[1], ">i2"), distance=CUBE[0] > 1)
    assert fingerprint(read(saved(data))) == fingerprint(QAP(CUBE[1], CUBE[0] > 1))


REFUSED = [
    (archive(), "name them"),
    (archive(flow=A), "['flow']; name them"),
    (archive(flow=A, distance=B, liner=C), "'liner'"),
    (archive(flow=A.astype(object), distance=B), "type object"),
    (
        archive(flow=A, distance=B, linear=np.ones((3, 3))),
        "linear has shape (3, 3); it must be 2 x 2",
    ),
    (archive(flow=A, distance=B * np.nan), "finite"),
    (archive(flow=CUBE[0] + 2**60, distance=B), "2^53"),
    (archive(flow=A, distance=B)[:-30], "damaged"),
    (headers_only(flow=(2, 2), distance=(2, 2)), "cut short"),
    (headers_only(flow=(10**6, 10**6), distance=(2, 2)), "limit of 2,000"),
    (headers_only(flow=(2, 10**12), distance=(2, 2)), "flow has shape"),
    (headers_only(flows=(10**9, 2, 2), distance=(2, 2)), "2 to 16"),
    (headers_only(tensor=(21,) * 6), "limit of 20"),
    (headers_only(factors=(3, 2, 2), linear=(10**4,) * 3), "linear has shape"),
]


@pytest.mark.parametrize(("data", "message"), REFUSED, ids=[case[1] for case in REFUSED])
def test_bad_archives_are_refused(data, message, saved, refusal):
    assert message in refusal(read, saved(data))


def test_a_workbook_is_named_as_such(tmp_path, refusal):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as zipped:
        zipped.writestr("xl/workbook.xml", "")
    assert "workbook" in refusal(read, tmp_path / "book.xlsx")
