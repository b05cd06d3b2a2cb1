import pytest

from islands.formats.catalogue import CATALOGUE_FILE, identify
from islands.formats.inputs import read
from islands.formats.verification import verify
from scripts.build_catalogue import catalogue_text
from solvers.problems.features import flow_dominance

INVERSE = {"esc128", "kra30a", "kra30b", "ste36c", "tai60a", "tai80a", "tho30", "tho150"}


def test_every_instance_reads_as_the_catalogue_has_it(public):
    assert catalogue_text(public) == CATALOGUE_FILE.read_text()


def test_an_instance_is_known_under_any_name(public, saved):
    path = saved((public / "qaplib/nug12.dat").read_bytes(), "tai12a.dat")
    assert identify(read(path)).best_known == 578
    assert identify(read(path, q3ap=True)).best_known == 580


def test_the_solutions_have_their_known_quirks_and_no_others(public):
    files = [*public.glob("qaplib/*.sln"), *public.glob("mqap/*.PO")]
    verdicts = {path.stem: verify(read(path.with_suffix(".dat")), path) for path in files}

    def those(test):
        return {name for name, verdict in verdicts.items() if test(verdict)}

    assert those(lambda verdict: verdict.inverse) == INVERSE
    assert those(lambda verdict: verdict.stated.counted_from == 0) == {"tai40a"}
    assert those(lambda verdict: not verdict.confirmed) == {"kra32"}
    assert those(lambda verdict: verdict.gap_percent) == {"tai100a"}
    assert "costs 88700.\nThat cost equals the best known" in str(verdicts["kra32"])


def test_flow_dominance_matches_the_soma_paper(public):
    flow = read(public / "qaplib/bur26a.dat").distance  # this file gives its flows second
    assert flow_dominance(flow) == pytest.approx(275, abs=0.5)
