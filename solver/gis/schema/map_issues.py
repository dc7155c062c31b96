"""Problems that have a place on the map, and what to do about each. Light to import."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...model.errors import Findings
from ...text import tr

ERROR, WARNING, NOTE = ("error", "warning", "note")
"""An error stops a design, a warning needs a look, and a note records a change."""
_MOST_LOGGED = 3  # of each kind; the layer of problems has them all, and the log stays short


@dataclass(frozen=True)
class Kind:
    """A kind of problem: how grave it is, what it is called, and what to do about it."""

    level: str
    label: str
    remedy: str


@dataclass(frozen=True)
class MapIssue:
    """One problem, which becomes a point of the layer of problems."""

    kind: str
    """A key of `kinds()`."""
    place: tuple[float, float] | None
    """In the map's coordinates."""
    features: str
    """As the user knows them in the input."""
    what: str
    metres: float | None = None
    """The gap, length or height that is in question."""


def kinds() -> dict[str, Kind]:
    """Return the kinds of problem by name, the gravest first."""
    return {
        "no_source": Kind(ERROR, tr("No source"), tr("Give a point with a head, as a source, where the water enters.")),
        "island": Kind(ERROR, tr("Island"), tr("Draw the pipe that joins it, give it a source, or delete it.")),
        "stray_point": Kind(
            ERROR, tr("Point off the pipes"), tr("Move it onto a line, draw its pipe, or raise POINT_DISTANCE.")
        ),
        "no_elevation": Kind(ERROR, tr("No elevation"), tr("Give a DEM, or a point with an elevation at each node.")),
        "missing_value": Kind(ERROR, tr("Missing value"), tr("Enter it, or name the field that has it in FIELDS.")),
        "near_miss": Kind(WARNING, tr("Near miss"), tr("If the pipes do meet, snap the end or raise the tolerance.")),
        "overlap": Kind(WARNING, tr("Overlap"), tr("If there is only one pipe in the ground, trim the other line.")),
        "duplicate": Kind(
            WARNING,
            tr("Duplicate"),
            tr("Delete the wrong line. If there are two pipes, draw them further apart than the tolerance."),
        ),
        "crossing": Kind(
            WARNING, tr("Crossing, not joined"), tr("If the pipes do meet, end a line here or join at crossings.")
        ),
        "ambiguous": Kind(WARNING, tr("More than one pipe in reach"), tr("If the choice is wrong, redraw it clearly.")),
        "separate": Kind(
            WARNING, tr("Separate system"), tr("If it is joined to the rest, draw the pipe that does so.")
        ),
        "high_ground": Kind(
            WARNING, tr("High ground"), tr("Add a point here and build again, so that its pressure is checked.")
        ),
        "heights_differ": Kind(WARNING, tr("Heights disagree"), tr("Check their units and datum, and correct one.")),
        "direction": Kind(
            WARNING,
            tr("Direction assumed"),
            tr('Check the arrow. To settle it, give the point a "direction": "along" or "against" its line as drawn.'),
        ),
        "demand_at_source": Kind(
            WARNING, tr("Demand at a source"), tr("If pipes carry this water, move the point to where it is drawn off.")
        ),
        "twin_points": Kind(WARNING, tr("Point drawn twice?"), tr("If they are one and the same, delete one.")),
        "not_drawn": Kind(WARNING, tr("Line left out"), tr("If it is a pipe, redraw it or lower the tolerance.")),
        "far": Kind(WARNING, tr("Far from the pipes"), tr("Draw the pipe that serves it, or leave it out.")),
        "snapped": Kind(NOTE, tr("Gap closed"), tr("If the pipes do not meet, lower the tolerance or move the end.")),
        "merged": Kind(NOTE, tr("Points merged"), tr("If they are different nodes, move them apart.")),
    }


def count(problems: Sequence[MapIssue], level: str) -> int:
    """Count the problems of one level."""
    known = kinds()
    return sum(known[problem.kind].level == level for problem in problems)


def summarise(problems: Sequence[MapIssue], findings: Findings) -> None:
    """Put the first few problems of each kind in the log, for those who never open the layer."""
    for name, kind in kinds().items():
        of_kind = [problem for problem in problems if problem.kind == name]
        if not of_kind:
            continue
        lines = [f"{problem.features}: {problem.what}".removeprefix(": ") for problem in of_kind[:_MOST_LOGGED]]
        if len(of_kind) > len(lines):
            lines.append(tr("The layer of problems has {count} more.", count=len(of_kind) - len(lines)))
        heading = f"{kind.label} ({len(of_kind)}). {kind.remedy}"
        report = findings.assume if kind.level == NOTE else findings.warn
        report("\n- ".join([heading, *lines]))
