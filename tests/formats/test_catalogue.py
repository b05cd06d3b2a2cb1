import numpy as np

from islands.formats.catalogue import entries, gap_percent, identify
from solvers.problems import MQAP, QAP, generators
from tests.support import fingerprint

A, B = np.arange(8).reshape(2, 2, 2)


def test_a_fingerprint_depends_on_values_alone():
    assert fingerprint(QAP(A, B)) == fingerprint(QAP(np.where(A, A, -0.0), np.asfortranarray(B)))
    others = [QAP(A, B), QAP(B, A), QAP(A.T, B), QAP(A, B, A), MQAP([A, A], B)]
    assert len(set(map(fingerprint, others))) == len(others)


def test_fingerprints_stay_as_stored_runs_have_them():
    assert fingerprint(QAP(A, B)) == "bfb5b8f26910533dfb6ec3038272dd26"


def test_an_unlisted_problem_has_no_entry():
    assert identify(generators.grid(12, 0)) is None


def test_the_catalogue_has_the_corrected_costs():
    best = {entry.name: entry.best_known for entry in entries().values()}
    expected = {"bur26a": 5426670, "kra32": 88700, "tai50a": 4938796, "tai100a": 21040996}
    expected |= {"tai175e01": 57540, "tai729e01": 448014}
    expected |= {"esc16f": 0, "nug13-q3ap": 1912, "KC10-2fl-1rl": None}
    assert {name: best[name] for name in expected} == expected


def test_gaps():
    assert (gap_percent(110, 100), gap_percent(-90, -100), gap_percent(1, 0)) == (10, 10, None)
