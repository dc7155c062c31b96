"""R28, a grid of 28 loops made at CIACUA, Universidad de los Andes, rebuilt from its published figures."""

from __future__ import annotations

# Node numbers as they lie on the map, with the spacing of the rows and columns in metres. 40 is the reservoir.
_GRID = (
    (1, 10, 11, 20, 21, 29, 30, 39),
    (2, 9, 12, 19, 22, 28, 31, 38),
    (3, 8, 13, 18, 23, 27, 32, 37),
    (4, 7, 14, 17, 24, 26, 33, 36),
    (5, 6, 15, 16, 40, 25, 34, 35),
)
_X = (0, 100, 300, 480, 700, 900, 1080, 1230)
_Y = (0, 80, 230, 330, 450)
# In L/s, by node number.
_DEMANDS = "3 7 8 7 4 12 21 24 22 8 10 28 31 27 15 24 29 33 30 10 11 31 34 30 23 27 31 28 10 9 25 27 24 13 6 11 12 11 4"
# The two nodes of each pipe, by pipe number.
_PIPES = (
    "2-1 3-2 4-3 5-4 6-5 6-7 7-8 8-9 9-10 15-6 15-14 14-13 13-12 12-11 16-15 16-17 17-18 18-19 19-20 40-16 40-24 "
    "24-23 23-22 22-21 40-25 25-26 26-27 27-28 28-29 25-34 34-33 33-32 32-31 31-30 34-35 35-36 36-37 37-38 38-39 "
    "30-39 21-29 20-21 11-20 1-10 10-11 29-30 2-9 31-38 9-12 28-31 12-19 22-28 19-22 3-8 32-37 8-13 27-32 13-18 "
    "23-27 18-23 4-7 33-36 7-14 26-33 14-17 24-26 17-24"
)
_SIZES = (50, 75, 100, 150, 200, 250, 300, 350, 400, 450, 500, 600, 750, 800, 1000, 1200, 1400, 1500, 1800)  # mm


def r28_inp() -> str:
    """Write out the EPANET file, with every pipe at the largest size."""
    places = {node: (x, y) for row, y in zip(_GRID, _Y) for node, x in zip(row, _X)}
    pipes = []
    for number, pipe in enumerate(_PIPES.split(), start=1):
        start, end = map(int, pipe.split("-"))
        length = sum(abs(a - b) for a, b in zip(places[start], places[end]))
        pipes.append(f"{number:<3} {start:<3} {end:<3} {length:<4} {_SIZES[-1]} 0.0015")
    sections = {
        "TITLE": ["R28 (CIACUA, Universidad de los Andes). Design it for a minimum pressure of 15 m."],
        "JUNCTIONS": [f"{node:<3} 0 {demand}" for node, demand in enumerate(_DEMANDS.split(), start=1)],
        "RESERVOIRS": ["40 40"],
        "PIPES": pipes,
        "OPTIONS": ["Units LPS", "Headloss D-W"],
        "COORDINATES": [f"{node:<3} {x} {y}" for node, (x, y) in sorted(places.items())],
    }
    return "".join("\n".join([f"[{name}]", *lines, "", ""]) for name, lines in sections.items()) + "[END]\n"


def r28_catalogue() -> str:
    return "diameter_mm,cost_per_m\n" + "".join(f"{size},{1.5 * size**1.45:.4f}\n" for size in _SIZES)
