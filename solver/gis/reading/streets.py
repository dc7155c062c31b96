"""The names of the pipes' streets, by which a report names its mains. They bear on no design."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...tables.cells.reading import as_text
from ..schema.recognition import key_of

if TYPE_CHECKING:
    from .convert import Converted  # which brings in wntr

_FIELDS = ("street", "street_name", "street_nam", "st_name", "road", "road_name", "calle", "rua", "logradouro")
"""In order of preference. A shapefile cuts a name at ten letters."""


def streets_of(converted: Converted | None) -> dict[str, str]:
    """Give the street of each pipe that has one, by the pipe's id."""
    pipes = [link for link in converted.links if link.role == "pipes"] if converted else []
    field_of = {key_of(name): name for name in pipes[0].row.values} if pipes else {}
    field = next((field_of[key] for key in map(key_of, _FIELDS) if key in field_of), None)
    if field is None:
        return {}
    return {pipe.id: street for pipe in pipes if (street := as_text(pipe.row.values.get(field)))}
