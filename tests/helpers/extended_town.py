"""The made-up town in feet and gpm, with a subdivision written into its EPANET file."""

import math

from opus_water.tests.helpers import us_town

# Feet east and north of the town's south-west corner, and the ground.
_NODES = {
    "A": (4700, 600, 443),
    "B": (5300, 600, 447),
    "C": (5300, 1200, 446),
    "D": (5300, 1800, 440),
    "E": (4700, 1800, 436),
    "F": (4700, 1200, 441),
    "G": (5900, 1200, 452),
    "H": (5750, 600, 450),
}
TAPS = {"J-44": (4200, 600), "J-46": (4200, 1800)}
NEW_NODES = list(_NODES)
NEW_PIPES = {
    "N1": ("J-44", "A"),
    "N2": ("A", "B"),
    "N3": ("H", "B"),
    "N4": ("B", "C"),
    "N5": ("C", "D"),
    "N6": ("E", "D"),
    "N7": ("J-46", "E"),
    "N8": ("A", "F"),
    "N9": ("F", "E"),
    "N10": ("C", "G"),
}
HYDRANTS = ["B", "E", "G", "H"]


def extended_town(folder, inches=8):
    """Write the file, with the new pipes of this size."""
    places = {**TAPS, **{name: (x, y) for name, (x, y, _) in _NODES.items()}}
    lengths = {pipe: math.dist(*map(places.get, ends)) for pipe, ends in NEW_PIPES.items()}
    added = {
        "JUNCTIONS": [f"{name} {ground} 6 day" for name, (*_, ground) in _NODES.items()],
        "PIPES": [f"{pipe} {' '.join(ends)} {lengths[pipe]} {inches} 150" for pipe, ends in NEW_PIPES.items()],
        "COORDINATES": [f"{name} {1_980_000 + x} {760_000 + y}" for name, (x, y, _) in _NODES.items()],
    }
    text = us_town.INP.read_text()
    for section, rows in added.items():
        text = text.replace(f"[{section}]\n", f"[{section}]\n" + "".join(f"{row}\n" for row in rows))
    (folder / "town.inp").write_text(text)
    return folder / "town.inp"


def fire_criteria(**others):
    """Give the keywords that size the subdivision for 1,000 gpm at 20 psi, and keep the town's pipes."""
    return {
        "catalogue": "pvc-us",
        "min_pressure": "35 psi",
        "fire_flow": "1000 gpm",
        "fire_pressure": "20 psi",
        "default_action": "keep",
        "pipe_actions": [{"id": pipe, "action": "size"} for pipe in NEW_PIPES],
        "node_limits": [{"id": name, "hydrant": 1} for name in HYDRANTS],
        "study_area": "new",
        **others,
    }
