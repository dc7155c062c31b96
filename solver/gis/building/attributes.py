"""Ids, and the carrying over of the input's fields."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import count

from ...model.errors import Findings
from ...tables.cells.reading import simplified
from ...text import listing, tr
from ..features.layer_cells import LayerCells, is_label
from ..schema.layers import names_of
from ..schema.recognition import is_candidate


def unique_ids(wishes: Sequence[str], stems: Sequence[str], findings: Findings) -> list[str]:
    """Each gets its wish, if it has one and is the first to ask. The rest get their stem and a number."""
    first = {wish: place for place, wish in reversed(list(enumerate(wishes))) if wish}
    taken = set(first)
    numbers = {stem: count(1) for stem in stems}
    ids = []
    for place, (wish, stem) in enumerate(zip(wishes, stems)):
        if first.get(wish) != place:
            wish = next(name for number in numbers[stem] if (name := f"{stem}{number}") not in taken)
            taken.add(wish)
        ids.append(wish)
    if changed := [f"{wish} → {name}" for wish, name in zip(wishes, ids) if wish not in ("", name)]:
        findings.warn(tr("Ids that are used more than once are changed: {ids}.", ids=listing(changed)))
    return ids


def carried_fields(
    cells: LayerCells, role: str, rewritten: Collection[str], also_kept: Collection[str]
) -> dict[str, str]:
    """The fields that go to the output as they are: for the name there, the input's name.

    A field that is read takes our name, so that the output needs no mapping, unless its own gives its unit. Those that
    serve as `rewritten` go, unless they are `also_kept`. These, and any that a design would read though we did not,
    get the prefix `src_`.
    """
    read = {field: name for name in reversed(names_of(role)) if (field := cells.field(name))}
    carried = {}
    for name in names_of(role):
        if (field := cells.field(name)) and name not in rewritten:
            names_unit = name in cells.found.units and not cells.is_mapped(name)
            carried[field if simplified(field) == name or names_unit else name] = field
    others = {}
    for field in cells.table.fields:
        if field.lower() == "fid" or field.lower().startswith("opus_"):  # a key would repeat, and results are stale
            continue
        is_harmless = is_label(field) or field in cells.found.nominal or not is_candidate(role, field)
        if read.get(field) in also_kept or (field not in read and not is_harmless):
            others[_free(f"src_{field}", cells.table.fields)] = field
        elif field not in read:
            others[field] = field
    if stale := [field for field in cells.table.fields if field.lower().startswith("opus_") and field not in read]:
        message = 'The earlier results in "{layer}" are left out: {fields}.'
        cells.findings.assume(tr(message, layer=cells.table.name, fields=listing(stale)))
    return {**carried, **others}


def _free(name: str, taken: Iterable[str]) -> str:
    lowered = {own.lower() for own in taken}
    return next(own for own in (name + "_" * more for more in count()) if own.lower() not in lowered)
