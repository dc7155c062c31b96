"""The layers' roles and fields, and the values that hand layers over. Light to import: QGIS reads it as it starts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...model.errors import InputError
from ...storage.geopackage import drawn_layers
from ...text import tr
from . import analysis_fields, result_fields
from .vocabulary import LINK_NAMES

if TYPE_CHECKING:
    from ...model.records import Table
    from ...model.units import Formula, Units
    from .model_tables import ModelTables

NODE_ROLES = ("nodes", "sources", "tanks")
LINK_ROLES = ("pipes", "pumps", "valves")
DEFAULT_TOLERANCE = 0.1
"""In metres. More would forgive rougher drawing, and would also join ends that only lie close together."""
LAYER_SUFFIXES = (".gpkg", ".shp", ".geojson")

PLUGINS = ("Gusnet", "QGISRed", "QWater")
"""The tools that keep settings apart from their layers."""

ID_PREFIX = {"nodes": "", "sources": "R", "tanks": "T", "pipes": "", "pumps": "PU", "valves": "V"}
"""By role, what is put before the number of a feature that has no id. It keeps the roles' ids apart."""

KINDS = ("junction", "reservoir", "tank")
WATER_LEVELS = ("init_level", "min_level", "max_level")
TANK_LEVELS = (*WATER_LEVELS, "tank_diam")
"""The fields that a tank needs in order to fill and drain."""

FLOW_TEST_FIELDS = ("static_p", "resid_p", "test_flow")
"""The fields of a source that is given by a hydrant flow test, in place of a head."""

INLET_FIELDS = ("inlet", "inlet_lvl", "inlet_pipe")
"""The fields of a tank that is filled through a float valve."""
TANK_SIZING_FIELDS = ("fill_hours", "fill_start", "fire_res", "emerg_hrs", "size_tank")
"""A tank's own values of the criteria by which tanks are sized."""

HEAD_RANGE_FIELDS = ("min_head", "max_head", "min_height", "max_height")
LIFT_RANGE_FIELDS = ("min_lift", "max_lift")
"""The ranges of a source's head, and of a pump's lift, where a design is to choose them."""

_TANK = (*TANK_LEVELS, "min_volume", "vol_curve", "overflow")
NODE_LIMIT_FIELDS = ("min_press", "max_press", "hydrant", "fire_flow")
_NODE = (
    "id",
    "type",
    "elevation",
    "demand",
    "head",
    *NODE_LIMIT_FIELDS,
    "pattern",
    "emitter",
    *_TANK,
    *FLOW_TEST_FIELDS,
    *HEAD_RANGE_FIELDS,
    "head_cost",
    "pumped",
    *INLET_FIELDS,
    *TANK_SIZING_FIELDS,
)
PIPE_RULE_FIELDS = ("action", "group_id", "new_mat", "min_size", "max_size", "cost_fact")
ASSET_TEXT_FIELDS = ("material", "pipe_class", "lifecycle")
ASSET_FIELDS = ("nom_size", *ASSET_TEXT_FIELDS)
"""The pipes of a model that the dock opens get these, to take an accepted design. No run reads them."""
ENDS = ("from_node", "to_node")
_LINK = ("id", *ENDS)
FIELDS = {
    **dict.fromkeys(NODE_ROLES, _NODE),
    "pipes": (*_LINK, "length", "diameter", "roughness", "minor_loss", "status", *PIPE_RULE_FIELDS, "model_id"),
    "pumps": (*_LINK, "curve", "power", "speed", "pattern", "status", *LIFT_RANGE_FIELDS, "head_cost", "duty_flow"),
    "valves": (*_LINK, "valve_type", "diameter", "setting", "curve", "minor_loss", "status"),
}
"""The fields that each layer may have."""
HYDRANTS = "hydrants"
MAPPED_FIELDS = {**FIELDS, HYDRANTS: ("id", "elevation", "fire_flow")}
"""The same, with a layer that is no part of the network, and that a field mapping may name too."""

TEXT_FIELDS = frozenset(
    (
        *_LINK,
        "type",
        "pattern",
        "vol_curve",
        "overflow",
        "inlet",
        "inlet_pipe",
        "fill_start",
        "size_tank",
        "status",
        "action",
        "group_id",
        "new_mat",
        "hydrant",
        "pumped",
        *ASSET_TEXT_FIELDS,
        result_fields.WORK,
        result_fields.ITEM,
        result_fields.MATERIAL,
        result_fields.RATING,
        result_fields.SEAL,
        result_fields.BREAKS,
        "node",
        result_fields.CURRENCY,
        analysis_fields.LIMITED_BY,
        analysis_fields.MAIN,
        analysis_fields.SEGMENT,
        analysis_fields.LOWEST_NODE,
        result_fields.SIZED_BY,
        result_fields.JOINT,
        result_fields.DUTY,
        result_fields.HEADS,
        "curve",
        "valve_type",
        "model_id",
    )
)
"""The fields that hold text. Their type cannot be told from their values where all of those are NULL."""

QGISRED_TABLES = ("Options", "Curves", "Patterns", "Demands", "Controls", "Rules", "IsolationValves")
Records = Sequence[Mapping[str, object]]


@dataclass(frozen=True)
class Reading:
    """How layers are to be read. What is None comes from the model's tables, or is the default."""

    units: Units | None = None
    formula: Formula | None = None
    roughness: float | None = None
    """For pipes that have none, in the unit of the pipes' field."""
    tolerance: float = DEFAULT_TOLERANCE
    """How many metres a link's end may lie from its node."""
    fields: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For a role, the user's name of each field that has another than ours; "" ignores a field."""
    designed_sizes: bool = True
    """Whether a check or an export takes `opus_diam` in place of `diameter`, where a pipe has it."""
    repair: bool = False
    """Whether the copy that is read is first made to agree with its drawing, as after a pipe was split."""


@dataclass(frozen=True)
class Projection:
    """How layers that were read outside QGIS are drawn and measured, so that another can be brought onto their map."""

    crs: str
    """That of the pipes, as WKT."""
    ground: str | None
    """The PROJ string of their shapes in metres, if they have a place on Earth."""


@dataclass(frozen=True, eq=False)
class Layers:
    """A network's layers, with all else that is needed to read them."""

    tables: Mapping[str, Table]
    """By role. Pipes and nodes must be there."""
    models: Sequence[ModelTables] = ()
    """Those that lie with the layers. The pipes' `model_id` says which is theirs."""
    reading: Reading = Reading()
    apart: Mapping[str, Records] = field(default_factory=dict)
    """What another tool keeps apart from its layers: `QGISRED_TABLES` in lower case, and one record of `project`."""
    in_row_order: bool = False
    """Whether features are read in the order of their rows, as only a digest of release 0.1.0 needs."""
    projection: Projection | None = None

    def without_design(self) -> Layers:
        """Return the layers as a design reads them: with the existing sizes, and not those of an earlier design."""
        return replace(self, reading=replace(self.reading, designed_sizes=False))


@dataclass(frozen=True, eq=False)
class WholeModel:
    """Layers that are to be written, with the tables that go with them."""

    tables: Mapping[str, Table]
    model: ModelTables | None


def names_of(role: str) -> tuple[str, ...]:
    """List the fields that are read in a layer of this role: ours, and those that only other tools have."""
    return tuple(dict.fromkeys((*MAPPED_FIELDS[role], *LINK_NAMES.get(role, ()))))


def is_layer_file(file: Path, layer: str) -> bool:
    """Tell whether a file's layer has a geometry, and is no mere table. With no name, any of its layers may."""
    if file.suffix.lower() == ".gpkg":
        return any(layer.casefold() in ("", name.casefold()) for name in drawn_layers(file))
    return file.suffix.lower() in LAYER_SUFFIXES


def qgisred_files(pipes: Path) -> dict[str, Path]:
    """Find the tables that lie beside a file named <network>_Pipes.shp, by their key in `Layers.apart`."""
    if not pipes.name.lower().endswith("_pipes.shp") or not pipes.is_file():
        return {}
    stem = pipes.name.lower().removesuffix("pipes.shp")
    beside = {file.name.lower(): file for file in pipes.parent.iterdir()}
    files = {name: file for name in map(str.lower, QGISRED_TABLES) if (file := beside.get(f"{stem}{name}.dbf"))}
    # The demands are points. QGISRed's source has the first name, and its manual the second.
    if points := beside.get(f"{stem}demands.shp") or beside.get(f"{stem}multipledemands.shp"):
        files["demands"] = points
    return files


def parse_fields(text: str) -> dict[str, dict[str, str]]:
    """Read a field mapping.

    >>> parse_fields("nodes.elevation=COTA; pipes.status=")
    {'nodes': {'elevation': 'COTA'}, 'pipes': {'status': ''}}
    """
    mapping: dict[str, dict[str, str]] = {}
    for entry in filter(str.strip, text.split(";")):
        target, equals, layer_field = entry.partition("=")
        role, _, name = target.strip().lower().partition(".")
        if not equals or role not in MAPPED_FIELDS:
            message = 'The field mapping "{entry}" is not of the form nodes.elevation=COTA. The layers are: {roles}.'
            raise InputError(tr(message, entry=entry.strip(), roles=", ".join(FIELDS)))
        if name not in names_of(role):
            message = 'The field mapping "{entry}" names no field that is read. Those of {role} are: {names}.'
            raise InputError(tr(message, entry=entry.strip(), role=role, names=", ".join(MAPPED_FIELDS[role])))
        mapping.setdefault(role, {})[name] = layer_field.strip()
    return mapping
