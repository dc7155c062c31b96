"""The fields that we add to layers, each named once. A name has at most 10 characters, to fit a shapefile.

To add a result: name it here, list it in `pipe_fields` or `node_fields`, and give its value in `writing/results.py`.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import Enum

from ...model.units import Units
from ...text import tr

PREFIX = "opus_"

# Pipes: the design.
DIAMETER = "opus_diam"
WORK = "opus_act"
ITEM = "opus_item"
PARALLEL_DIAMETER = "opus_par"
ROUGHNESS = "opus_rough"
COST = "opus_cost"
CURRENCY = "opus_curr"
"""A layer gets this only from a run whose costs have one."""
FLOW = "opus_flow"
VELOCITY = "opus_vel"
HEAD_LOSS = "opus_hloss"
SIZED_BY = "opus_why"
"""The load case that would fail if the pipe were one size smaller."""
EXISTING_DIAMETER = "opus_was"
"""The pipe's `diameter` at the run, to notice that it was edited since."""
READING = "opus_read"
"""How the layers were read for a design, so that a check of it reads them alike."""
LOCK = "opus_lock"
"""1 where a design is to leave the pipe's size as it is."""
WIDENS = "opus_widen"
"""1 where a pipe is wider than the one that feeds it, and otherwise NULL."""
NOMINAL = "opus_nom"
MATERIAL = "opus_mat"
RATING = "opus_rated"
"""These three are of the item to buy, as the catalogue gives them."""
SEAL = "opus_seal"
"""The run's verdict, with digests that show whether the pipes were edited since."""
ACCEPTING_FIELDS = (NOMINAL, MATERIAL, RATING, SEAL)
"""Only accepting a design reads these."""

# A split pipe that is one feature. `DIAMETER`, `ITEM` and `ROUGHNESS` are then of its wider piece.
SECOND_DIAMETER = "opus_diam2"
SECOND_ITEM = "opus_item2"
SECOND_ROUGHNESS = "opus_rgh2"
FIRST_LENGTH = "opus_len1"
SECOND_LENGTH = "opus_len2"
"""With `FIRST_LENGTH` it makes up the pipe, which shows whether the line was cut or lengthened since."""
SECOND_NODE = "opus_node2"
"""The id of the node at which the second size lies. Unlike "the end", it stays true if the line is reversed."""
SECOND_AT_START = "opus_back2"
"""1 where that node is at the line's first vertex. It is only for the style, which cannot look up a node."""
SPLIT_FIELDS = (
    SECOND_DIAMETER,
    SECOND_ITEM,
    SECOND_ROUGHNESS,
    FIRST_LENGTH,
    SECOND_LENGTH,
    SECOND_NODE,
    SECOND_AT_START,
)
"""A layer gets these only once it has to hold a split."""

BREAKS = "opus_brk"
"""A pipe's pressure breaks. A layer gets this only from a design that has some."""
IN_VALVES = "valves"
"""Its value where those breaks are features of the layer of valves."""

# The layer of pressure breaks: the pressures at an inlet.
BREAK_STATIC = "opus_stat"
BREAK_WORKING = "opus_work"

# Nodes: the design.
PRESSURE = "opus_press"
HEAD = "opus_head"
MARGIN = "opus_marg"
LOAD_CASE = "opus_case"
JOINT = "opus_joint"
"""How the size changes at a node: a `Joint`, or NULL."""

IN_STUDY_AREA = "opus_study"
DROP = "opus_drop"
"""The most pressure that a junction loses against today, with no fire and no outage."""
STUDY_FIELDS = (IN_STUDY_AREA, DROP)
"""A layer gets these only from a run that has a study area."""

# The heads that a design has chosen. A layer gets these only where it has one to hold.
LEVEL = "opus_level"
"""The head of a reservoir, or the floor of a tank."""
HEIGHT = "opus_rise"
OWN_LEVEL = "opus_from"
"""The node's `head` or `elevation` at the run, to notice that it was edited since."""
LEVEL_FIELDS = (LEVEL, HEIGHT, OWN_LEVEL)
DUTY = "opus_duty"
"""The duty points of the pumps that feed a node, as JSON."""
HEADS = "opus_heads"
"""In pipes: the sources and pumps on whose heads the sizes rest, and the tanks that were resized."""

# Tanks. A layer gets these only where it has a volume to hold.
VOLUME = "opus_vol"
NEEDED_VOLUME = "opus_vneed"
TANK_DIAMETER = "opus_tdiam"
OWN_TANK_DIAMETER = "opus_twas"
"""The tank's `tank_diam` at the run, to notice that it was edited since."""
TANK_FIELDS = (VOLUME, NEEDED_VOLUME, TANK_DIAMETER, OWN_TANK_DIAMETER)

# Pipes and nodes alike.
MEETS_LIMITS = "opus_ok"

# OPUS's trace.
IN_TREE = "opus_tree"
DESIGN_FLOW = "opus_qdes"
TARGET_LOSS = "opus_hdes"
CONTINUOUS_DIAMETER = "opus_dcont"
SUMP = "opus_sump"
TARGET_HEAD = "opus_htarg"
SAG = "opus_sag"

# A network built from lines.
SOURCE_ID = "opus_src"
SOURCE_KEY = "opus_fid"
PIECE = "opus_piece"
NEEDED_LAYERS = "opus_needs"
"""The roles of the other layers, such as pumps, that a built pipe is joined to."""
ELEVATION_ORIGIN = "opus_zfrom"
UNITS = "opus_units"
"""In built nodes and allocated demands: the units of their values."""
TOOL = "opus_tool"
"""In built nodes, whose fields have our names: which other plugin they came from."""
ISSUE_KIND = "opus_kind"

# An extension.
DOUBTFUL_ELEVATION = "opus_zest"
"""A copy of an elevation that was estimated, or is in doubt. Runs warn for as long as the junction has that one."""

# Allocated demands.
ALLOCATED = "opus_alloc"
PRIOR_DEMAND = "opus_prior"


class Joint(str, Enum):
    """How the size changes at a node. Where several are true, the first holds."""

    SPLIT = "split"
    """Between the two pieces of a split pipe. It is read too: such a node has no limit."""
    WIDENING = "widening"
    """A wider pipe leaves it than the one that feeds it."""
    CHANGE = "change"
    """Two new pipes of different sizes meet along a line."""
    REDUCER = "reducer"
    """Any other meeting of sizes that a new pipe is part of, as at a tee."""


@dataclass(frozen=True)
class ResultField:
    """A field that we write, with the Python type of its values and the alias that QGIS shows for it."""

    name: str
    kind: type
    alias: str


def unneeded_fields(results: Collection[Mapping[str, object]]) -> set[str]:
    """Name the fields that few runs need, such as those of a study area, where these features' results have none."""
    fields_by_sign = {IN_STUDY_AREA: STUDY_FIELDS, CURRENCY: (CURRENCY,), BREAKS: (BREAKS,)}
    fields_by_sign.update({LEVEL: LEVEL_FIELDS, DUTY: (DUTY,), HEADS: (HEADS,)})
    fields_by_sign.update({VOLUME: (VOLUME, NEEDED_VOLUME), TANK_DIAMETER: (TANK_DIAMETER, OWN_TANK_DIAMETER)})
    absent = (sign for sign in fields_by_sign if all(values.get(sign) is None for values in results))
    return {name for sign in absent for name in fields_by_sign[sign]}


def pipe_fields(units: Units) -> tuple[ResultField, ...]:
    """List the results that each pipe gets, in the order of their columns."""
    return (
        ResultField(DIAMETER, float, tr("Diameter ({unit})", unit=units.diameter.symbol)),
        ResultField(WORK, str, tr("What is to be done")),
        ResultField(ITEM, str, tr("Item to buy")),
        ResultField(PARALLEL_DIAMETER, float, tr("Diameter of the parallel pipe ({unit})", unit=units.diameter.symbol)),
        ResultField(ROUGHNESS, float, tr("Roughness of the new pipe")),
        ResultField(COST, float, tr("Cost (catalogue's currency)")),
        ResultField(FLOW, float, tr("Flow ({unit})", unit=units.flow.symbol)),
        ResultField(VELOCITY, float, tr("Velocity ({unit})", unit=units.velocity.symbol)),
        ResultField(HEAD_LOSS, float, tr("Head loss ({unit})", unit=units.length.symbol)),
        ResultField(MEETS_LIMITS, int, tr("Meets the limits (1 or 0)")),
        ResultField(SIZED_BY, str, tr("Load case that sets the size")),
        ResultField(
            EXISTING_DIAMETER,
            float,
            tr("Existing diameter at the time of the run ({unit})", unit=units.diameter.symbol),
        ),
        ResultField(READING, str, tr("How the layers were read")),
        ResultField(WIDENS, int, tr("Wider than the pipe that feeds it (1 if so)")),
        ResultField(NOMINAL, float, tr("Nominal size to buy ({unit})", unit=units.diameter.symbol)),
        ResultField(MATERIAL, str, tr("Material to buy")),
        ResultField(RATING, str, tr("Pressure class to buy")),
        ResultField(SEAL, str, tr("Verdict of the run, and its seal")),
        ResultField(CURRENCY, str, tr("Currency")),
        ResultField(HEADS, str, tr("Heads on which the sizes rest")),
        ResultField(SECOND_DIAMETER, float, tr("Second diameter, if split ({unit})", unit=units.diameter.symbol)),
        ResultField(SECOND_ITEM, str, tr("Second item to buy")),
        ResultField(SECOND_ROUGHNESS, float, tr("Roughness of the second item")),
        ResultField(FIRST_LENGTH, float, tr("Length of the first size ({unit})", unit=units.length.symbol)),
        ResultField(SECOND_LENGTH, float, tr("Length of the second size ({unit})", unit=units.length.symbol)),
        ResultField(SECOND_NODE, str, tr("Node at which the second size lies")),
        ResultField(SECOND_AT_START, int, tr("The second size is at the start of the line (1 if so)")),
        ResultField(BREAKS, str, tr("Pressure breaks")),
    )


def node_fields(units: Units) -> tuple[ResultField, ...]:
    """List the results that each node gets, in the order of their columns."""
    return (
        ResultField(PRESSURE, float, tr("Pressure ({unit})", unit=units.pressure.symbol)),
        ResultField(HEAD, float, tr("Head ({unit})", unit=units.length.symbol)),
        ResultField(MARGIN, float, tr("Margin to the limit ({unit})", unit=units.pressure.symbol)),
        ResultField(LOAD_CASE, str, tr("Governing load case")),
        ResultField(MEETS_LIMITS, int, tr("Meets the limits (1 or 0)")),
        ResultField(JOINT, str, tr("Change of size")),
        ResultField(IN_STUDY_AREA, int, tr("In the study area (1 or 0)")),
        ResultField(DROP, float, tr("Drop in pressure from today ({unit})", unit=units.pressure.symbol)),
        ResultField(LEVEL, float, tr("Chosen head, or floor of a tank ({unit})", unit=units.length.symbol)),
        ResultField(HEIGHT, float, tr("Chosen height ({unit})", unit=units.length.symbol)),
        ResultField(OWN_LEVEL, float, tr("Its own level at the time of the run ({unit})", unit=units.length.symbol)),
        ResultField(DUTY, str, tr("Chosen duty of the pumps that feed it")),
        ResultField(VOLUME, float, tr("Volume of a tank ({unit})", unit=units.volume.symbol)),
        ResultField(NEEDED_VOLUME, float, tr("Volume that it needs ({unit})", unit=units.volume.symbol)),
        ResultField(TANK_DIAMETER, float, tr("Designed diameter of a tank ({unit})", unit=units.length.symbol)),
        ResultField(OWN_TANK_DIAMETER, float, tr("Its own diameter at the run ({unit})", unit=units.length.symbol)),
    )


def break_fields(units: Units) -> tuple[ResultField, ...]:
    """List the fields of the layer of pressure breaks."""
    length = units.length.symbol
    pressure = units.pressure.symbol
    return (
        ResultField("id", str, tr("Pressure break")),
        ResultField("kind", str, tr("Kind")),
        ResultField("pipe", str, tr("Pipe")),
        ResultField("chainage", float, tr("From the pipe's first node ({unit})", unit=length)),
        ResultField("node", str, tr("At junction")),
        ResultField("elevation", float, tr("Elevation ({unit})", unit=length)),
        ResultField("setting", float, tr("Setting ({unit})", unit=pressure)),
        ResultField(BREAK_STATIC, float, tr("Static pressure at the inlet ({unit})", unit=pressure)),
        ResultField(BREAK_WORKING, float, tr("Lowest pressure at the inlet ({unit})", unit=pressure)),
        ResultField(FLOW, float, tr("Flow ({unit})", unit=units.flow.symbol)),
        ResultField(COST, float, tr("Cost (catalogue's currency)")),
        ResultField(MEETS_LIMITS, int, tr("Meets the limits (1 or 0)")),
    )


def _trace_pipe_fields(units: Units) -> tuple[ResultField, ...]:
    return (
        ResultField("id", str, tr("Pipe")),
        ResultField(LOAD_CASE, str, tr("Load case")),
        ResultField(IN_TREE, int, tr("In the tree (1 or 0)")),
        ResultField(DESIGN_FLOW, float, tr("Design flow ({unit})", unit=units.flow.symbol)),
        ResultField(TARGET_LOSS, float, tr("Target head loss ({unit})", unit=units.length.symbol)),
        ResultField(CONTINUOUS_DIAMETER, float, tr("Continuous diameter ({unit})", unit=units.diameter.symbol)),
    )


def _trace_node_fields(units: Units) -> tuple[ResultField, ...]:
    return (
        ResultField("id", str, tr("Node")),
        ResultField(LOAD_CASE, str, tr("Load case")),
        ResultField(SUMP, int, tr("Sump (1 or 0)")),
        ResultField(TARGET_HEAD, float, tr("Target head ({unit})", unit=units.length.symbol)),
        ResultField(SAG, float, tr("Sag")),
    )


RESULT_FIELDS = {
    "pipes": pipe_fields,
    "nodes": node_fields,
    "breaks": break_fields,
    "working_pipes": _trace_pipe_fields,
    "working_nodes": _trace_node_fields,
}
"""By the role of an output layer, the function that lists its fields."""
