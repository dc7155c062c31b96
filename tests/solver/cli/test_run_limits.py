"""What a run prints, how long it takes, and what it leaves behind."""

import json
import subprocess
import sys

import pytest

from opus_water.solver import pipeline
from opus_water.solver.api import InputError, OpusError, Watcher, check, design
from opus_water.solver.formulation.loading import load
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.inputs.settings import Settings
from opus_water.tests.helpers.small_models import DAILY, SIZES, warned
from opus_water.tests.helpers.support import LOOP, files_at_most


def test_json_is_all_that_is_printed_for_a_model_of_water_age(write):
    inp = write("age.inp", DAILY + "Quality Age\n[REPORT]\nSummary Yes\n")
    command = [sys.executable, "-m", "opus_water.solver.cli", "check", inp, "--json", "--at", "peak"]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["at"] == "06:00"


@pytest.mark.parametrize(("loading", "is_said"), [(0, False), (500, True)])
def test_a_time_limit_that_the_loading_breaks_is_said(write, loading, is_said):
    problem = load(write("loop.inp", LOOP), Criteria(SIZES, 20), designing=True).problem
    result = pipeline.solve(problem, Settings("opus", seconds=200), loading_seconds=loading)
    assert result.run.opus_finished
    assert ("time limit of 200 s could not be kept" in warned(result)) == is_said


def test_cancelling_ends_the_loading_and_a_check(write):
    inp = write("day.inp", DAILY)
    with pytest.raises(OpusError, match="stopped before it began"):
        design(inp, SIZES, 20, hours=8000, watcher=Watcher(cancelled=lambda: True))
    with pytest.raises(OpusError, match="check was stopped"):
        pipeline.check(load(inp, Criteria(), designing=False).problem, lambda: True)


def test_no_folder_is_there_while_a_run_goes_on_or_after_a_refusal(write, scratch):
    inp = write("loop.inp", LOOP)
    seen = []
    design(inp, SIZES, 20, evaluations=50, watcher=Watcher(lambda _: seen.append(list(scratch.iterdir()))))
    with pytest.raises(InputError, match="line 8"):
        check(write("bad.inp", LOOP.replace("1 R A", "1 R Z")))
    with files_at_most(50), pytest.raises(OpusError, match=r"temporary folder .*scratch.* cannot be written"):
        check(inp)
    assert len(seen) > 1
    assert not any(seen)
    assert not list(scratch.iterdir())
