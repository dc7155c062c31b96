"""EPANET 2.3, in a process of its own: its wrapper cannot share one with wntr's library."""

import json
import subprocess
import sys
from importlib.util import find_spec


def in_epanet_2_3(paths, whole_run=True):
    """For each file, the heads in metres by time and node, or None if it is refused. Also saves it as NAME.saved."""
    import pytest

    if find_spec("epanet") is None:
        pytest.skip("this needs the package owa-epanet")
    command = [sys.executable, __file__, str(int(whole_run)), *map(str, paths)]
    output = subprocess.run(command, capture_output=True, text=True, check=True, cwd=paths[0].parent).stdout
    return [run and {int(time): heads for time, heads in run.items()} for run in json.loads(output)]


def _run(path, whole_run):
    from epanet import toolkit

    project = toolkit.createproject()
    try:
        toolkit.open(project, path, f"{path}.rpt", "")
        toolkit.saveinpfile(project, f"{path}.saved")
        toolkit.setdemandmodel(project, toolkit.DDA, 0, 1, 0.5)
        metres = 0.3048 if toolkit.getflowunits(project) < toolkit.LPS else 1
        nodes = {toolkit.getnodeid(project, n + 1): n + 1 for n in range(toolkit.getcount(project, toolkit.NODECOUNT))}
        toolkit.openH(project)
        toolkit.initH(project, 0)
        run = {}
        while True:
            time = toolkit.runH(project)
            run[time] = {name: toolkit.getnodevalue(project, n, toolkit.HEAD) * metres for name, n in nodes.items()}
            if not whole_run or not toolkit.nextH(project):
                return run
    except Exception:  # the wrapper raises nothing narrower
        return None


if __name__ == "__main__":
    import warnings

    warnings.simplefilter("ignore")
    print(json.dumps([_run(path, sys.argv[1] == "1") for path in sys.argv[2:]]))  # noqa: T201
