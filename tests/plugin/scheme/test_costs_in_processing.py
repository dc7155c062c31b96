"""A scheme's costs among the outputs of Processing, and in a batch of districts."""

import json

import pytest

from opus_water.solver import api, processes
from opus_water.tests.helpers.districts import statuses, summary, town, with_pipe
from opus_water.tests.helpers.qgis_support import Run, layers_in
from opus_water.tests.helpers.support import LOOP, save_frames

pytestmark = pytest.mark.usefixtures("plugin")

HEADER = "id,min_head_m,max_head_m,cost_per_m\n"
HILL = """\
[JUNCTIONS]
A 90 2
B 30 2
[RESERVOIRS]
R 140
[PIPES]
1 R A 500 100 130
2 A B 500 100 130
[OPTIONS]
Units LPS
[COORDINATES]
R 0 0
A 500 0
B 1000 0
"""


@pytest.fixture
def asked(catalogue):
    return {"CATALOGUE": catalogue, "MIN_PRESSURE": 25, "EVALUATIONS": 100}


@pytest.fixture
def batch(asked, tmp_path, write, monkeypatch):
    monkeypatch.setattr(processes, "interpreter", lambda: None)  # it spares the time that workers take to start

    def batch(frames, heads, **more):
        path = save_frames(frames, tmp_path / f"in{len(list(tmp_path.glob('in*')))}.gpkg")
        out = {"OUTPUT_FOLDER": tmp_path / "out", "LAST_RUN": tmp_path / "out"}
        table = write("heads.csv", HEADER + heads)
        return Run(
            "designdistricts", **layers_in(path), DISTRICT_FIELD="zone", SOURCE_HEADS=table, **out, **asked, **more
        )

    return batch


def test_the_outputs(asked, write):
    heads = write("heads.csv", HEADER + "R,45,80,500\n")
    run = Run("designinp", INP=write("loop.inp", LOOP), SOURCE_HEADS=heads, GROWTH=2, YEARS=10, **asked)
    assert 45 <= json.loads(run["SOURCE_HEADS_M"])["R"] <= 80
    assert (run["CAPITAL_COST"], run["ENERGY_COST"], run["PRESSURE_BREAKS"]) == (run["COST"], None, 0)
    assert "1.219 times today's demand" in run.log


def test_districts_share_a_table_of_heads_and_keep_their_heads(batch, tmp_path):
    frames = town("a", "b")
    heads = "R0,62,80,500\nR1,45,55,500\n"
    first = batch(frames, heads)
    written = (tmp_path / "out" / "b.inp").read_bytes()
    assert batch(frames, heads)["COST"] == pytest.approx(first["COST"])
    assert statuses(tmp_path / "out") == {"a": "unchanged", "b": "unchanged"}
    assert (tmp_path / "out" / "b.inp").read_bytes() == written
    row = summary(tmp_path / "out")["b"]
    assert (row["capital_cost"], row["energy_cost"]) == (row["cost"], "")

    batch(frames, heads.replace("55,500", "55,900"))
    assert statuses(tmp_path / "out") == {"a": "unchanged", "b": "designed"}


def test_a_head_of_no_district_is_refused(batch):
    assert 'no reservoir, tank or pump "R7"' in batch(town("a", "b"), "R7,45,80,500\n").log


def test_no_district_chooses_the_head_of_a_shared_source(batch, tmp_path):
    batch(with_pipe(town("a", "b", "c"), "R0", "B1", "b"), "R0,45,80,500\n")
    assert statuses(tmp_path / "out") == {"a": "bad input", "b": "bad input", "c": "designed"}
    assert "R0 serve other districts too" in summary(tmp_path / "out")["a"]["cause"]


def test_a_district_with_pressure_breaks_is_designed_anew(asked, write, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "interpreter", lambda: None)
    (tmp_path / "models").mkdir()
    write("models/hill.inp", HILL)
    out = tmp_path / "out"
    breaks = {"MAX_STATIC_PRESSURE": 80, "BREAK_COST": 700}
    parameters = {"FOLDER": tmp_path / "models", "OUTPUT_FOLDER": out, "LAST_RUN": out, **asked, **breaks}
    first = Run("designdistricts", **parameters)
    assert Run("designdistricts", **parameters)["COST"] == first["COST"]
    assert statuses(out) == {"hill": "designed"}

    result = api.check(out / "hill.inp", asked["CATALOGUE"], 25, max_static_pressure=80, break_cost=700)
    (valve,) = result.pressure_breaks
    assert (valve["kind"], valve["cost"]) == ("prv", 700)
    assert result.pipe_cost + 700 == pytest.approx(first["COST"])
    assert api.Summary(result).other_costs() == {"Pressure breaks": 700}
