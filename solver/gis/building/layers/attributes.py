"""The ids of the built features, and the fields that they take over from the input."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import count

from ....model.errors import Findings
from ....tables.cells.reading import simplified
from ....text import listing, tr
from ...features.layer_cells import LayerCells, is_label
from ...schema import result_fields
from ...schema.layers import names_of
from ...schema.recognition import is_candidate


def unique_ids(preferred: Sequence[str], stems: Sequence[str], findings: Findings) -> list[str]:
    """Give each feature its preferred id if it is the first to ask for it, and otherwise its stem and a number."""
    first_to_ask: dict[str, int] = {}
    for index, name in enumerate(preferred):
        if name:
            first_to_ask.setdefault(name, index)
    taken = set(first_to_ask)
    numbers = {stem: count(1) for stem in stems}
    ids = []
    for index, (name, stem) in enumerate(zip(preferred, stems)):
        if first_to_ask.get(name) != index:
            candidates = (f"{stem}{number}" for number in numbers[stem])
            name = next(candidate for candidate in candidates if candidate not in taken)
            taken.add(name)
        ids.append(name)
    if changed := [f"{old} → {new}" for old, new in zip(preferred, ids) if old not in ("", new)]:
        findings.warn(tr("Ids that are used more than once are changed: {ids}.", ids=listing(changed)))
    return ids


def carried_fields(
    cells: LayerCells, role: str, rewritten: Collection[str], also_kept: Collection[str]
) -> dict[str, str]:
    """Choose the fields that are copied to the output. Return the input's name for each name in the output.

    A field that is read takes the standard name, so that the output needs no mapping, unless its name gives its unit.
    Those that are read as one of `rewritten` are dropped, unless they are `also_kept`. These, and any that a design
    would read though the build did not, get the prefix `src_`.
    """
    read = {field: name for name in reversed(names_of(role)) if (field := cells.field(name))}
    carried = {}
    for name in names_of(role):
        if (field := cells.field(name)) and name not in rewritten:
            name_gives_unit = name in cells.found.units and not cells.is_mapped(name)
            carried[field if simplified(field) == name or name_gives_unit else name] = field
    others = {}
    for field in cells.table.fields:
        if field.lower() == "fid" or _is_result(field):  # a key would repeat, and results are stale
            continue
        is_harmless = is_label(field) or field in cells.found.nominal or not is_candidate(role, field)
        if read.get(field) in also_kept or (field not in read and not is_harmless):
            others[_unused_name(f"src_{field}", cells.table.fields)] = field
        elif field not in read:
            others[field] = field
    if stale := [field for field in cells.table.fields if _is_result(field) and field not in read]:
        message = 'The earlier results in "{layer}" are left out: {fields}.'
        cells.findings.assume(tr(message, layer=cells.table.name, fields=listing(stale)))
    return {**carried, **others}


def _is_result(field: str) -> bool:
    return field.lower().startswith(result_fields.PREFIX)


def _unused_name(name: str, taken: Iterable[str]) -> str:
    """Add underscores to the name until it differs from all that are taken, in more than case."""
    lowered = {field.lower() for field in taken}
    while name.lower() in lowered:
        name += "_"
    return name
