"""Which of the user's fields take which part of a design."""

from __future__ import annotations

from dataclasses import dataclass

from ...solver.model.errors import InputError
from ...solver.text import tr

AUTOMATIC = "auto"
SIZE_UNITS = (AUTOMATIC, "mm", "cm", "m", "in")
SIZES = ("diameter", "nominal")
"""The parts that have a unit."""


def part_titles() -> dict[str, str]:
    """Name the parts of a design that can be written."""
    return {
        "diameter": tr("Inner diameter"),
        "nominal": tr("Nominal size"),
        "material": tr("Material"),
        "class": tr("Pressure class"),
        "status": tr("Status"),
    }


@dataclass(frozen=True)
class FieldMapping:
    """What the user asks for. Each name, in capitals, is a parameter of `opus:accept`. A blank field gets nothing."""

    diameter_field: str = ""
    diameter_unit: str = AUTOMATIC
    nominal_field: str = ""
    nominal_unit: str = AUTOMATIC
    material_field: str = ""
    class_field: str = ""
    status_field: str = ""
    status: str = ""
    target_id: str = ""
    """The field by which another layer's features are matched. Where blank, the one that is recognised as the id."""
    wording: str = ""
    """The layer's words for the catalogue's, as `parse_wording` reads them."""
    as_existing: bool = True
    """Whether a pipe's roughness and action follow, where its size goes into the field that the model reads."""

    @property
    def fields(self) -> dict[str, str]:
        """By part, the field that takes it."""
        return {part: field for part in part_titles() if (field := getattr(self, f"{part}_field"))}

    def unit_of(self, size: str) -> str:
        return getattr(self, f"{size}_unit")


def parse_wording(text: str) -> dict[str, str]:
    """Read pairs such as `PVC=PVC-U; PN10=10`. Raises `InputError`."""
    wording = {}
    for entry in filter(str.strip, text.split(";")):
        ours, _, theirs = map(str.strip, entry.partition("="))
        if not ours or not theirs:
            raise InputError(tr('The wording "{entry}" is not of the form PVC=PVC-U.', entry=entry.strip()))
        wording[ours] = theirs
    return wording
