"""A design that a budget leaves short, in Processing and in what is handed in."""

import pytest

from opus_water.tests.helpers.accepting import PVC
from opus_water.tests.helpers.plan_sheets import pdf_pages
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.support import loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")

ASKED = {"CATALOGUE": PVC, "MIN_PRESSURE": 47}


@pytest.fixture
def short(tmp_path):
    """The run, and its output."""
    frames = loop_frames()
    frames["pipes"] = frames["pipes"].assign(diameter=[200.0, 150.0, 100.0, 100.0], action="replace")
    model = layers_in(save_frames(frames, tmp_path / "model.gpkg"))
    path = tmp_path / "short.gpkg"
    run = Run("design", **model, **ASKED, BUDGET=40_000, EVALUATIONS=400, OUTPUT_PIPES=path, OUTPUT_NODES=path)
    assert run.ok, run.log
    return run, path


def test_it_is_written_as_failing_and_a_check_agrees(short):
    run, path = short
    assert (run["FEASIBLE"], run["SHORTFALL_M"] > 0, 0 < run["COST"] <= 40_000) == (False, True, True)
    assert "with nothing built" in run.log
    assert "No design" not in run.log
    assert 0 in column(open_layer(path, "nodes"), "opus_ok").values()
    check = Run("check", **layers_in(path), **ASKED)
    assert (check["COST"], check["SHORTFALL_M"]) == pytest.approx((run["COST"], run["SHORTFALL_M"]))


def test_it_is_handed_in_only_by_limits_that_it_meets(short, tmp_path):
    _, path = short
    pdf = tmp_path / "plan.pdf"
    assert "does NOT meet its limits" in Run("accept", PIPES=layers_in(path)["PIPES"]).log
    assert Run("plansheet", **layers_in(path), OUTPUT_PDF=pdf).ok
    assert "THE DESIGN FAILS ITS LIMITS" in pdf_pages(pdf)[0]

    eased = tmp_path / "eased.gpkg"
    assert Run("check", **layers_in(path), **ASKED, NO_WORSE=0.5, OUTPUT_PIPES=eased, OUTPUT_NODES=eased)["FEASIBLE"]
    assert set(column(open_layer(eased, "pipes"), "opus_act").values()) == {"keep", "replace"}
    assert all(seal.startswith("amber") for seal in column(open_layer(eased, "pipes"), "opus_seal").values())
