"""opus:designdistricts, with real workers."""

import os
import shutil
import signal

import pytest
from qgis.core import QgsProcessingFeedback

from opus_water.solver import processes
from opus_water.solver.api import check
from opus_water.solver.districts import running
from opus_water.tests.helpers.districts import statuses, summary, town, with_pipe
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.support import AWKWARD, LOOP, pressures_by_wntr, save_frames

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture
def asked(catalogue):
    return {"CATALOGUE": catalogue, "MIN_PRESSURE": 25, "EVALUATIONS": 60}


@pytest.fixture
def batch(asked, tmp_path):
    def batch(frames, feedback=None, **more):
        path = save_frames(frames, tmp_path / f"in{len(list(tmp_path.glob('in*')))}.gpkg")
        parameters = {**layers_in(path), "DISTRICT_FIELD": "zone", "OUTPUT_FOLDER": tmp_path / "out", **asked, **more}
        return Run("designdistricts", feedback, **parameters)

    return batch


@pytest.fixture
def no_workers(monkeypatch):
    """As on a machine where none can start. It spares the time that each takes to."""
    monkeypatch.setattr(processes, "interpreter", lambda: None)


def test_districts_are_designed_as_they_would_be_alone_on_any_cores(batch, asked, tmp_path):
    frames = with_pipe(town("Peñón", "=A/B"), "C0", "B1", "Peñón", status="closed")
    run, out, again = batch(frames, CORES=2), tmp_path / "out", tmp_path / "again"
    assert (run["PASSED"], run["FAILED"], run["OUTPUT_SUMMARY"]) == (2, 0, str(out / "summary.csv"))
    assert batch(frames, CORES=1, OUTPUT_FOLDER=again)["COST"] == run["COST"]
    rows = summary(out)
    assert list(rows) == ["'=A/B", "Peñón"]
    for row in rows.values():
        assert (out / row["file"]).read_bytes() == (again / row["file"]).read_bytes()
        lowest = min(pressures_by_wntr(out / row["file"]).values())
        assert 25 <= float(row["lowest_pressure_m"]) == pytest.approx(lowest, abs=0.01)
    alone = Run("design", **layers_in(save_frames(town("Peñón"), tmp_path / "alone.gpkg")), **asked)
    costs = column(open_layer(out / "Peñón.gpkg", "pipes"), "opus_cost")
    assert float(rows["Peñón"]["cost"]) == pytest.approx(alone["COST"], abs=0.01) == pytest.approx(sum(costs.values()))


@pytest.mark.usefixtures("no_workers")
def test_night_after_night(batch, tmp_path):
    frames, out = town(*"abcde"), tmp_path / "out"
    assert "holds no earlier run" in batch(frames, LAST_RUN=out).log
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    frames, sizes = town(*"abcd"), check(out / "a.inp").diameters_mm
    frames["nodes"].loc[5, "demand"] = 80
    frames["nodes"].loc[9, "elevation"] = 59
    frames["nodes"].loc[13, "elevation"] = None
    run = batch(frames, LAST_RUN=out)
    assert not run.ok
    assert '"c" (no design), "d" (bad input)' in run.log
    assert statuses(out) == {"a": "unchanged", "b": "designed", "c": "no design", "d": "bad input"}
    rows = summary(out)
    assert (rows["b"]["start"], rows["c"]["cost"], rows["c"]["file"]) == ("last run", "", "")
    assert "node A3: The value is missing" in rows["d"]["cause"]
    assert check(out / "a.inp").diameters_mm == sizes
    assert check(out / "b.inp", min_pressure=25).feasible
    assert check(out / "b.inp").diameters_mm["1_1"] > 200
    assert {path.name.partition(".")[0] for path in out.iterdir()} == {"a", "b", "earlier", "summary"}
    assert {path.name: path.read_bytes() for path in (out / "earlier").iterdir()} == {
        name: data for name, data in before.items() if name[0] in "cde"
    }
    assert batch(town(*"abcd"), LAST_RUN=out)["PASSED"] == 4
    assert statuses(out) == {"a": "unchanged", "b": "designed", "c": "unchanged", "d": "unchanged"}


@pytest.mark.usefixtures("no_workers")
def test_a_folder_of_models(asked, tmp_path):
    models, out = tmp_path / "models", tmp_path / "out"
    models.mkdir()
    (models / "loop.INP").write_text(LOOP)
    shutil.copy(AWKWARD / "duplicate-junction.inp", models / "bad.inp")
    (models / "damaged.gpkg").write_text("no database")
    assert Run("importinp", INP=AWKWARD / "pump-kw.inp", OUTPUT=models / "pumped.gpkg").ok
    run = Run("designdistricts", FOLDER=models, **asked, OUTPUT_FOLDER=out, ALLOW_FAILURES=True)
    assert (run["PASSED"], run["FAILED"]) == (2, 2)
    assert statuses(out) == {"bad": "bad input", "damaged": "bad input", "loop": "designed", "pumped": "designed"}
    checked = Run("check", **layers_in(out / "pumped.gpkg"))
    assert checked["LOWEST_PRESSURE"] == pytest.approx(float(summary(out)["pumped"]["lowest_pressure_m"]), abs=0.001)
    assert "would overwrite the models" in Run("designdistricts", FOLDER=models, **asked, OUTPUT_FOLDER=models).log


@pytest.mark.usefixtures("no_workers")
def test_a_district_never_takes_the_place_of_an_input_and_its_report_is_never_stale(batch, tmp_path):
    run = batch(town("a", "in0"), OUTPUT_FOLDER=tmp_path, REPORTS=True)
    assert statuses(tmp_path) == {"a": "designed", "in0": "not written"}
    assert "is an input" in run.log
    assert open_layer(tmp_path / "in0.gpkg", "pipes").featureCount() == 8
    assert "1_0" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert batch(town("a"), OUTPUT_FOLDER=tmp_path).ok
    assert [path.parent.name for path in tmp_path.rglob("a.html")] == ["earlier"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"MIN_PRESSURE": None}, "needs a minimum pressure"),
        ({"DISTRICT_FIELD": "sector"}, "no such field"),
        ({"DISTRICT_FIELD": None}, "one of the two"),
        ({"SELECTED_ACTION": "keep"}, "none is selected"),
    ],
)
def test_a_fault_of_the_whole_run_touches_no_file(batch, tmp_path, change, message):
    run = batch(town("a", "b"), **change)
    assert (run.ok, message in run.log, (tmp_path / "out").exists()) == (False, True, False)


@pytest.fixture
def workers(monkeypatch):
    """The files of the tasks, with the processes that were started for them."""
    started = []

    def start(job):
        worker = processes.Worker(job)
        started.append((job.__self__.file, worker._process))
        return worker

    monkeypatch.setattr(running, "Worker", start)
    return started


class Acting(QgsProcessingFeedback):
    """Acts once, when the first worker has begun its design."""

    def __init__(self, workers, action):
        super().__init__()
        self.workers, self.action = workers, action

    def isCanceled(self):
        if self.action and self.workers and self.workers[0][0].exists():
            action, self.action = self.action, None
            action(self)
        return super().isCanceled()


def test_a_process_that_dies_stops_no_other(batch, workers, tmp_path):
    feedback = Acting(workers, lambda _: os.kill(workers[0][1].pid, signal.SIGKILL))
    assert not batch(town("a", "b"), feedback, CORES=1, EVALUATIONS=None, SECONDS=0.5).ok
    assert statuses(tmp_path / "out") == {"a": "crashed", "b": "designed"}


def test_cancelling_ends_every_process(batch, workers, tmp_path):
    assert not batch(town("a", "b"), Acting(workers, Acting.cancel), CORES=1, EVALUATIONS=None, SECONDS=100).ok
    assert statuses(tmp_path / "out") == dict.fromkeys("ab", "cancelled")
    assert [process.poll() is not None for _, process in workers] == [True]
