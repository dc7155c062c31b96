"""Models of a few lines, and EPANET 2.3's figures for them."""

from importlib.util import find_spec

import pytest

from opus_water.benchmarks.referee import refereed
from opus_water.solver.api import Catalogue, Item

PRICES = {50: 10, 80: 16, 100: 22, 150: 40, 200: 62, 250: 90, 300: 120}
SIZES = Catalogue(tuple(Item(size / 1000, price) for size, price in PRICES.items()))


def model(options="Units LPS", **sections):
    """The text of an EPANET file. Rows are set apart by semicolons."""
    sections["options"] = options
    return "".join(f"[{name.upper()}]\n" + rows.replace("; ", "\n") + "\n" for name, rows in sections.items())


def runs_in_2_3(paths, seconds=0, fire=None):
    if find_spec("epanet") is None:
        pytest.skip("this needs the package owa-epanet")
    return refereed(paths, seconds, fire)


def in_2_3(inp, folder, seconds=0, fire=None):
    """The instants of this file's run. It is given as text or bytes."""
    path = folder / "for_referee.inp"
    path.write_bytes(inp if isinstance(inp, bytes) else inp.encode())
    return runs_in_2_3([path], seconds, fire)[0]


def warned(result):
    return " ".join(result.warnings)


# A pump lifts to a tank, and the town draws 12 L/s from that.
HILLTOP = model(
    junctions="Outlet 20 0; A 40 5; B 38 7",
    reservoirs="River 18",
    tanks="Top 75 3 0.2 5 10 0",
    pipes="Main Outlet Top 3000 200 130; 1 Top A 500 150 130; 2 A B 400 150 130",
    pumps="Lift River Outlet HEAD C",
    curves="C 0 74; C 15 69; C 30 56",
)

# Demand is least at midnight and greatest from 06:00 to 09:00.
DAILY = model(
    junctions="A 15 5 Day; B 20 6 Day; C 18 4 Day",
    reservoirs="R 60",
    pipes="1 R A 1000 200 130; 2 A B 600 150 130; 3 B C 500 150 130",
    patterns="Day 0.3 0.5 2.0 1.2 1.1 1.4 1.0 0.5",
    times="Duration 24:00; Pattern Timestep 3:00",
)
