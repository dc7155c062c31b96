"""Runs of an EPANET file through wntr or its EPANET library, which owe nothing to the readers under test."""

import tempfile
from pathlib import Path

import wntr

from opus_water.solver.hydraulics.epanet import Epanet, NodeValue, Time


def heads_over_time(inp):
    """EPANET 2.2's heads in metres by time and node, at every step of the run of this very file."""
    with Epanet(inp) as project:
        metres = 0.3048 if project.get_int("getflowunits") < 5 else 1
        nodes = [project.get_id("getnodeid", node).decode("latin-1") for node in range(project.node_count)]
        project.reset(flows=False)
        run = {}
        while True:
            project.solve()
            run[project.time(Time.NOW)] = dict(zip(nodes, (project.node_values(NodeValue.HEAD) * metres).tolist()))
            if not project.advance():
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
