"""Small models for outages, as their sections, and the pressures by wntr once a pipe is deleted from them."""

from opus_water.tests.helpers.epanet_files import Simulation
from opus_water.tests.helpers.small_models import model

# A ring from R by A, B and C, with a branch to D and E.
RING = {
    "junctions": "A 10 6; B 12 6; C 14 4; D 15 2; E 15 1",
    "reservoirs": "R 60",
    "pipes": "1 R A 400 200 130; 2 A B 400 150 130; 3 B C 400 100 130; 4 R C 900 150 130; 5 C D 200 100 130; "
    "6 D E 200 80 130",
}
RING_PARTS = {"1": "", "2": "", "3": "", "4": "", "5": "D E", "6": "E"}
"""The junctions that each outage parts."""

_LINKS = ("pipes", "pumps", "valves")


def with_rows(sections, **more):
    """The same model, with further rows in some sections."""
    return sections | {name: "; ".join(filter(None, [sections.get(name), rows])) for name, rows in more.items()}


def pressures_without(sections, pipe, parted="", **load):
    """Delete a pipe, the parted junctions and every row that names one of them, and solve what is left."""
    nodes = set(parted.split())
    rows = {name: [row.split() for row in text.split("; ")] for name, text in sections.items()}
    links = {pipe} | {row[0] for name in _LINKS for row in rows.get(name, ()) if nodes & set(row[1:3])}
    deleted = dict.fromkeys((*_LINKS, "status"), (0, links)) | {"controls": (1, links)}
    deleted |= dict.fromkeys(("junctions", "demands", "emitters"), (0, nodes))
    for name in deleted.keys() & rows.keys():
        place, ids = deleted[name]
        rows[name] = [row for row in rows[name] if row[place] not in ids]
    text = model(**{name: "; ".join(map(" ".join, kept)) for name, kept in rows.items()})
    return Simulation(text, **load).pressure
