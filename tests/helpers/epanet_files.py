"""A model with something of everything, and runs of EPANET files that owe nothing to the readers under test."""

import math
import tempfile
from pathlib import Path

import wntr

from opus_water.solver.epanet.codes import NodeValue, Time
from opus_water.solver.epanet.project import Epanet
from opus_water.solver.model.units import FLOW_UNITS, FOOT, INCH, Units

METRES_OF_WATER = {"METERS": 1, "FEET": FOOT, "PSI": 0.7034, "KPA": 0.102, "BAR": 10.2}


def town(flow="LPS", pressure="METERS", options="", more=""):
    """Much the same network in any units, with a flow and a pressure in each place that can hold one."""
    q = 1e-3 / (1 if flow == "CMS" else FLOW_UNITS[flow].si)
    m, mm = (1 / FOOT, 1e-3 / INCH) if Units(flow).us else (1, 1)
    p = 1 / METRES_OF_WATER[pressure]
    return f"""\
[TITLE]
A town
[JUNCTIONS]
;the upper zone first
A 0 0 ;by the church; north
B 0 {5 * q} DAY
C 0 {5 * q}
D 0 {5 * q}
E 0 {5 * q}
F 0 {2 * q}
[RESERVOIRS]
R {30 * m} ;spring
[TANKS]
T {45 * m} {3 * m} 0 {9 * m} {30 * m} 0
[PIPES]
1 A T {500 * m} {200 * mm} 130 2 ;laid in 1987
2 B C {500 * m} {150 * mm} 130 0 CV
3 D E {500 * m} {150 * mm} 130
4 E T {900 * m} {100 * mm} 130
5 A B {900 * m} {40 * mm} 130
[PUMPS]
P R A HEAD LIFT
[VALVES]
V1 A B {150 * mm} PRV {30 * p}
V2 A D {150 * mm} FCV {9 * q}
V3 C F {100 * mm} GPV LOSS
[STATUS]
V2 {7 * q}
[EMITTERS]
C {0.5 * q}
[DEMANDS]
D {2 * q} DAY ;homes
D {4 * q} ;school
E {5 * q} DAY ;market
[PATTERNS]
DAY 1.5 0.5 1
[CURVES]
LIFT {40 * q} {20 * m}
LOSS 0 0
LOSS {10 * q} {5 * m}
[CONTROLS]
LINK V1 {25 * p} AT TIME 1
LINK V2 {3 * q} AT TIME 2
LINK 5 CLOSED IF NODE B BELOW {27 * p}
[RULES]
RULE low
IF JUNCTION B PRESSURE BELOW {27 * p}
AND LINK V2 FLOW BELOW {4 * q}
AND SYSTEM DEMAND ABOVE {10 * q}
THEN VALVE V1 SETTING IS {35 * p}
AND VALVE V2 SETTING IS {12 * q}
[TIMES]
Duration 4
[OPTIONS]
Units {flow}
Pressure {pressure}
Accuracy 0.00001
{options}
{more}
[END]
"""


def gap(one, other):
    assert list(one) == list(other)
    return max(abs(head - other[time][node]) for time, heads in one.items() for node, head in heads.items())


def heads_over_time(inp, hours=math.inf):
    """EPANET 2.2's heads in metres by time and node, at every step of the run of this very file."""
    with Epanet(inp) as project:
        metres = 0.3048 if project.get_int("getflowunits") < 5 else 1
        nodes = [project.get_id("getnodeid", node).decode("latin-1") for node in range(project.node_count)]
        project.reset(flows=False)
        run = {}
        while True:
            project.solve()
            run[project.time(Time.NOW)] = dict(zip(nodes, (project.node_values(NodeValue.HEAD) * metres).tolist()))
            if project.time(Time.NOW) >= hours * 3600 or not project.advance():
                return run


def model_of(inp):
    """`inp` is the file's content."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.inp")
        path.write_bytes(inp if isinstance(inp, bytes) else inp.encode())
        return wntr.network.WaterNetworkModel(str(path))


class Simulation:
    """Tables with a row for each reported time. `demands` replace base demands and `fire` adds to them, in L/s."""

    def __init__(self, inp, factor=1, demands=None, fire=None, start_hour=0, hours=0):
        self.model = model = model_of(inp)
        model.options.time.duration, model.options.time.pattern_start = hours * 3600, start_hour * 3600
        model.options.hydraulic.accuracy = 1e-6
        model.add_pattern("steady", [1])
        for name, node in model.junctions():
            own = node.demand_timeseries_list[0]
            own.base_value = factor * (demands[name] / 1000 if name in (demands or {}) else own.base_value)
            if name in (fire or {}):
                node.add_demand(fire[name] / 1000, "steady")
        with tempfile.TemporaryDirectory() as folder:
            results = wntr.sim.EpanetSimulator(model).run_sim(str(Path(folder, "run")), convergence_error=True)
        self.heads = heads = results.node["head"].astype(float)
        self.pressures = heads[model.junction_name_list] - [node.elevation for _, node in model.junctions()]
        self.pressure = self.pressures.min().to_dict()
        self.lowest, self.highest = self.pressures.min().min(), self.pressures.max().max()
        self.fastest = results.link["velocity"][model.pipe_name_list].max().max()
        self.steepest = max(
            (heads[pipe.start_node_name] - heads[pipe.end_node_name]).abs().max() / pipe.length * 1000
            for _, pipe in model.pipes()
        )
