"""Locked pipes stay as they are while the rest is sized."""

import pytest

from opus_water.solver.api import InputError, check, design
from opus_water.tests.helpers.support import loop_frames


def locked(**fields):
    """The loop, with these values in pipe 3, which is locked."""
    frames = loop_frames()
    for name, value in {**fields, "opus_lock": 1}.items():
        frames["pipes"][name] = [None, None, value, None]
    return frames


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", ["guided", "annealing", "ga-window"])
@pytest.mark.parametrize(
    ("fields", "work", "size", "is_bought"),
    [
        ({"opus_diam": 285.0}, "lay", 285, True),
        ({"opus_diam": 0.0, "action": "optional"}, "omit", 0, False),
        ({"opus_diam": 50.0, "diameter": 50.0, "action": "replace", "opus_act": "keep"}, "keep", 50, False),
        ({"opus_diam": 50.0, "diameter": 50.0, "action": "parallel", "opus_act": "keep"}, "keep", 50, False),
        ({"opus_diam": 57.0, "diameter": 200.0, "action": "keep"}, "replace", 57, True),
        ({"opus_diam": 50.0, "diameter": 50.0, "action": "parallel", "opus_par": 285.0}, "parallel", 50, True),
    ],
)
def test_a_locked_pipe_stays_and_is_paid_for(catalogue, method, fields, work, size, is_bought):
    result = design(locked(**fields), catalogue, 25, method=method, evaluations=150)
    assert (result.work["3"], result.diameters_mm["3"]) == (work, size)
    assert result.diameters_mm.get("3_par") == fields.get("opus_par")
    others = sum(result.pipework.cost[result.problem.network.link_index[pipe]] for pipe in "124")
    assert (result.cost > others + 1) == is_bought


@pytest.mark.parametrize(("size", "message"), [(123.0, "the catalogue lacks"), (None, "Give it a size")])
def test_a_lock_that_cannot_hold_is_refused(catalogue, size, message):
    with pytest.raises(InputError, match=f"pipe 3: .*{message}") as raised:
        design(locked(opus_diam=size), catalogue, 25)
    assert raised.value.faults[0].place.row.values["id"] == "3"


def test_a_check_with_no_catalogue_has_no_cost():
    frames = loop_frames()
    frames["pipes"]["diameter"] = 200.0
    assert check(frames, default_action="keep").cost is None
