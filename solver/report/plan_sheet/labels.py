"""What the labels of a plan say, and which sheet each belongs to."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import shapely

from ...model.drawings.paper import length_format
from ...model.drawings.plan import MapSheet
from ...model.drawings.works import Main, PlanMark, PlanPoint, Works
from ...model.units import Units, shown
from ...text import tr
from .placing import LabelRequest


def wanted_labels(
    works: Works, sheets: Sequence[MapSheet], is_whole: bool, names: Sequence[tuple[str, Any]]
) -> list[LabelRequest]:
    """List the labels in the order in which they choose their places. `names` are of streets, with their lines."""
    cores = shapely.STRtree([shapely.box(*sheet.core) for sheet in sheets])

    def on_sheets(name: str, text: str, kind: str, shape: Any, is_required: bool) -> Iterator[LabelRequest]:
        """Label a line on each sheet that it crosses. Only the label of its longest part can be required."""
        found = sorted(cores.query(shape, "intersects").tolist())
        if shape.length == 0:
            parts = [(shape.centroid, index) for index in found[:1]]
        else:
            parts = [(_part_in(shape, cores.geometries[index]), index) for index in found]
        for rank, (part, index) in enumerate(sorted(parts, key=lambda pair: -pair[0].length)):
            if rank == 0 or part.length > 0:
                yield LabelRequest(name, text, kind, part, sheets[index].extent, is_required and rank == 0, rank > 0)

    wanted: list[LabelRequest] = []
    # A short pipe has the fewest places to choose from.
    for main in sorted(works.mains, key=lambda main: main.line.length):
        if main.size:
            kind = "pipe" if main.is_new else "existing"
            text = _main_text(main, works.units, is_whole)
            wanted += on_sheets(main.id, text, kind, main.line, main.is_new or is_whole)
    usual_case = works.usual_case(is_whole)
    for place in works.places:
        is_required = place.is_new or is_whole
        if place.id and place.is_drawn(is_whole):
            text = _place_text(place, works.units, place.case != usual_case) if is_required else place.id
            wanted += on_sheets(place.id, text, "node" if is_required else "existing", place.point, is_required)
    for name, shape in names:
        wanted += on_sheets(name, name, "background", shape, False)
    return wanted


def _part_in(line: Any, core: Any) -> Any:
    """Give the longest part of a line that lies on a sheet."""
    if line.geom_type == "LineString" and core.covers(line):
        return line
    return max(shapely.get_parts(line.intersection(core)), key=lambda part: part.length)


def _main_text(main: Main, units: Units, is_whole: bool) -> str:
    size = main.size if main.is_new else tr("Ex. {size}", size=main.size)
    if not main.is_new and not is_whole:
        return size
    length = shown(main.length, units.length, length_format(units))
    lines = [size, f"{main.id}: {length}"]
    return "\n".join([*lines, tr("FAILS")] if main.fails else lines)


def _place_text(place: PlanPoint, units: Units, names_case: bool) -> str:
    lines = [tr("{id} (tap)", id=place.id) if PlanMark.TAP in place.marks else place.id]
    if place.elevation is not None:
        lines.append(tr("El. {elevation}", elevation=shown(place.elevation, units.length, ",.1f")))
    if place.pressure is not None:
        lines.append(tr("p = {pressure}", pressure=shown(place.pressure, units.pressure, ",.1f")))
    if place.setting is not None:
        lines.append(tr("Set to {pressure}", pressure=shown(place.setting, units.pressure, ",.1f")))
    if place.case and names_case:
        lines.append(f"({place.case})")
    return "\n".join([*lines, tr("FAILS")] if place.fails else lines)
