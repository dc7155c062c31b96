"""A made-up gravity scheme with no loop: a main down a valley, and a branch to each of five villages."""

from __future__ import annotations

import math
import random

# Of each line: the node that it leaves, its first bearing in degrees, its pipes, and the fall of its ground in m.
_LINES = (
    ("Spring", 100, 20, 62),
    ("J5", 20, 7, -6),
    ("J8", 175, 9, 8),
    ("J12", 35, 8, -10),
    ("J16", 165, 7, 4),
    ("J32", 250, 5, 3),
)


def valley_inp() -> str:
    """Write the scheme as an EPANET file. Its pipes have no real diameters."""
    rng = random.Random(1)
    places = {"Spring": (0.0, 0.0, 470.0)}  # east, north and ground; the water stands 30 m above that
    junctions = []
    pipes = []
    for above, first_bearing, count, fall in _LINES:
        bearing = math.radians(first_bearing)
        for step in range(1, count + 1):
            number = len(places)
            length = rng.randint(40, 260)
            bearing += rng.uniform(-0.3, 0.3)
            east, north, ground = places[above]
            ground -= fall / count + rng.uniform(-1, 1)
            places[f"J{number}"] = (east + length * math.sin(bearing), north + length * math.cos(bearing), ground)
            demand = 8 if step == count else rng.choice((0, 0, 0.1, 0.2))  # a village, or a few taps
            junctions.append(f"J{number} {ground:.1f} {demand}")
            pipes.append(f"P{number} {above} J{number} {length} 0.1 140")
            above = f"J{number}"
    sections = {
        "TITLE": ["A made-up gravity scheme"],
        "JUNCTIONS": junctions,
        "RESERVOIRS": ["Spring 500"],
        "PIPES": pipes,
        "OPTIONS": ["Units LPS", "Headloss H-W"],
        "COORDINATES": [f"{name} {east:.2f} {north:.2f}" for name, (east, north, _) in places.items()],
    }
    return "".join(f"[{name}]\n" + "\n".join(rows) + "\n\n" for name, rows in sections.items()) + "[END]\n"
