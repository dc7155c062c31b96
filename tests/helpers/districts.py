"""A small town of districts: copies of one loop, side by side."""

import csv

import geopandas
import pandas as pd
from shapely import LineString

from opus_water.tests.helpers.support import loop_frames


def town(*names):
    """The nodes of the first district are R0, A0, B0 and C0, and its pipes 1_0 to 4_0. Later ones draw less."""
    pipes, nodes = [], []
    for number, name in enumerate(names):
        frames = {role: frame.set_geometry(frame.translate(0, 1000 * number)) for role, frame in loop_frames().items()}
        pipes.append(frames["pipes"].assign(id=frames["pipes"].id + f"_{number}", zone=name, status="open"))
        loop_nodes = frames["nodes"]
        nodes.append(loop_nodes.assign(id=loop_nodes.id + str(number), demand=loop_nodes.demand / (1 + number)))
    return {"pipes": pd.concat(pipes, ignore_index=True), "nodes": pd.concat(nodes, ignore_index=True)}


def with_pipe(frames, start, end, zone, **values):
    places = frames["nodes"].set_index("id").geometry
    record = {"id": f"{start}-{end}", "roughness": 130.0, "zone": zone, "status": "open", **values}
    pipe = geopandas.GeoDataFrame([record], geometry=[LineString([places[start], places[end]])], crs=32618)
    return {**frames, "pipes": pd.concat([frames["pipes"], pipe], ignore_index=True)}


def summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
        return {row["district"]: row for row in csv.DictReader(file)}


def statuses(folder):
    return {name: row["status"] for name, row in summary(folder).items()}
