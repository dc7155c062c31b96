import pytest

from opus_water.tests.ui.analysis.analysing import open_branched


@pytest.fixture
def layers(tmp_path, project):
    """In place of the plain loop, for the fixture `dock`."""
    return open_branched(tmp_path, project)
