"""Anyone can repeat the papers' campaigns, and gets the same tables."""

import fnmatch
from pathlib import Path

import pytest

from islands.campaign.reading import configurations, read_study
from islands.formats.library import public_files

CAMPAIGNS = sorted((Path(__file__).parents[1] / "examples" / "papers").glob("*.toml"))


@pytest.mark.parametrize("path", CAMPAIGNS, ids=lambda path: path.stem)
def test_a_campaign_has_instances_to_fetch_and_counted_budgets(path):
    study, fetched = read_study(path), [Path(file.path).stem for file in public_files()]
    for pattern in study.instances:
        assert fnmatch.filter(fetched, pattern), pattern
    for name, options in configurations(study).items():
        assert "seconds" not in options, name
        assert options.keys() & {"evaluations", "epochs"}, name
