"""A temporary folder with no room gets a clear error, and nothing is left in it however a run ends."""

import re
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
from qgis.core import QgsProcessingUtils

from opus_water.solver.api import check
from opus_water.solver.model.errors import OpusError
from opus_water.solver.processes import Worker
from opus_water.tests.helpers.districts import statuses, summary, town
from opus_water.tests.helpers.qgis_support import Run, layers_in
from opus_water.tests.helpers.support import LOOP, files_at_most, save_frames


@pytest.fixture
def scratch(scratch):
    yield scratch
    assert list(scratch.iterdir()) == []


def naming(folder):
    return rf'temporary folder "{re.escape(str(folder))}" cannot be written to: .*Free some space there, or set TMPDIR'


def test_layers_that_cannot_be_written_for_epanet(scratch):
    frames = town("a")
    frames["pipes"]["diameter"] = 200
    check(frames)
    with files_at_most(100), pytest.raises(OpusError, match=naming(scratch)):
        check(frames)


def test_a_folder_in_which_none_can_be_made(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(OpusError, match=naming(tmp_path / "gone")):
        Worker(callable)


def test_a_job_that_does_not_fit(scratch):
    with files_at_most(100), pytest.raises(OpusError, match=naming(scratch)):
        Worker(partial(print, "x" * 200))


def test_a_result_that_does_not_fit(scratch):
    with files_at_most(1000):  # the worker inherits the limit
        worker = Worker(partial("{0:2000}{1}".format, "x"))
    with closing(worker), pytest.raises(OpusError, match=naming(scratch)):
        worker.result(120)


def test_a_job_that_cannot_be_handed_over(scratch):
    with pytest.raises(Exception, match=r"pickle|local object") as caught:
        Worker(lambda _: None)
    assert caught.traceback  # which keeps the worker from the garbage collector
    assert list(scratch.iterdir()) == []


def test_a_worker_that_is_stopped(scratch):
    Worker(callable).close()


@pytest.mark.parametrize(("size", "status"), [(10**9, "designed"), (3000, "crashed")])
def test_districts(plugin, catalogue, scratch, tmp_path, size, status):
    layers = layers_in(save_frames(town("a"), tmp_path / "town.gpkg"))
    asked = {"CATALOGUE": catalogue, "MIN_PRESSURE": 25, "METHOD": "opus", "DISTRICT_FIELD": "zone"}
    with files_at_most(size):
        Run("designdistricts", **layers, **asked, OUTPUT_FOLDER=tmp_path / "out")
    assert statuses(tmp_path / "out") == {"a": status}
    assert bool(re.search(naming(scratch), " ".join(summary(tmp_path / "out")["a"].values()))) == (status == "crashed")


def test_a_temporary_output_that_does_not_fit(plugin, catalogue, scratch, write):
    folder = Path(QgsProcessingUtils.tempFolder())
    before = set(folder.iterdir())
    asked = {"INP": write("loop.inp", LOOP), "CATALOGUE": catalogue, "MIN_PRESSURE": 25, "METHOD": "opus"}
    with files_at_most(60_000):
        run = Run("designinp", **asked, OUTPUT_PIPES="TEMPORARY_OUTPUT")
    assert re.search(naming(folder), run.log)
    assert set(folder.iterdir()) == before
