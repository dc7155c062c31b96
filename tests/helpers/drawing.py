"""Layers for the solver's tests, drawn in metres on a map whose units are metres too."""

import shapely

from opus_water.solver.gis.building.build import build_network
from opus_water.solver.gis.building.options import BuildOptions
from opus_water.solver.model.errors import Findings
from opus_water.solver.model.records import Row, Table


def layer(name, features):
    """Each feature is a shape, or a shape and its values. A list is a line, a tuple a point, and text is WKT."""
    pairs = [item if isinstance(item, tuple) and isinstance(item[-1], dict) else (item, {}) for item in features]
    fields = list(dict.fromkeys(field for _, values in pairs for field in values))
    makers = {list: shapely.LineString, tuple: shapely.Point, str: shapely.from_wkt}
    shapes = [makers.get(type(shape), lambda shape: shape)(shape) for shape, _ in pairs]
    rows = [
        Row(key, {**dict.fromkeys(fields), **values}, shape, shape)
        for key, (shape, (_, values)) in enumerate(zip(shapes, pairs), start=1)
    ]
    return Table(name, fields, rows)


class Outcome:
    def __init__(self, result, findings):
        self.result, self.log = result, "\n".join([*findings.assumptions, *findings.warnings])

    def table(self, role):
        return self.result.layers[role].table

    def column(self, role, field):
        return [row.values[field] for row in self.table(role).rows]

    def issues(self, kind):
        return [issue for issue in self.result.issues if issue.kind == kind]

    def node_at(self, *place):
        (row,) = (row for row in self.table("nodes").rows if row.drawn.distance(shapely.Point(place)) < 1e-6)
        return row.values

    def ends(self, role="pipes"):
        """The places of each link's from_node and to_node."""
        places = {row.values["id"]: row.drawn.coords[0] for row in self.table("nodes").rows}
        return [(places[row.values["from_node"]], places[row.values["to_node"]]) for row in self.table(role).rows]


def build(lines, dem=None, **inputs):
    roles = [role for role in ("nodes", "sources", "tanks", "pumps", "valves") if role in inputs]
    tables = {"pipes": layer("lines", lines), **{role: layer(role, inputs.pop(role)) for role in roles}}
    findings = Findings()
    return Outcome(build_network(tables, dem, BuildOptions(**inputs), findings), findings)
