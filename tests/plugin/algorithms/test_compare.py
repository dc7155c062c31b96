import pytest
from qgis.core import QgsProcessingFeedback

from opus_water.benchmarks.cases import hanoi
from opus_water.tests.helpers.qgis_support import Run

pytestmark = pytest.mark.usefixtures("plugin")


def test_cancelling_before_any_run_has_ended_leaves_an_earlier_table_alone(tmp_path):
    case, feedback, table = hanoi(), QgsProcessingFeedback(), tmp_path / "runs.csv"
    table.write_text("earlier")
    feedback.cancel()
    catalogue = case.write_catalogue(tmp_path / "c.csv")
    run = Run("compare", feedback, INP=case.inp, CATALOGUE=catalogue, MIN_PRESSURE=30, OUTPUT_TABLE=table)
    assert run.ok, run.log
    assert table.read_text() == "earlier"
