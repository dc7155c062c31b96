"""The parameters of `opus:extend`, and their values as the solver takes them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
)

from ....solver.gis.building.options import HEIGHT_UNITS
from ....solver.gis.extending.options import EXISTING_ACTIONS, NEW_ACTIONS, ExtendOptions
from ....solver.model.errors import InputError
from ....solver.model.units import METRIC, Units
from ....solver.tables.cells.numbers import NumberError, is_bare, to_si
from ....solver.text import tr
from ... import compat
from ..base import Algorithm
from ..inputs import ParameterValues
from ..parameters import NONE, add, add_layers, choice, optional_text

ALL = "all"


def add_extend_parameters(algorithm: Algorithm) -> None:
    """Add the inputs: the model's layers, and all that describes the new works."""
    add_layers(algorithm)
    roughness = algorithm.parameterDefinition("ROUGHNESS")
    roughness.setDescription(tr("Roughness of the new pipes"))
    roughness.setHelp(tr("By default, the median of the existing pipes. A catalogue's roughness comes first."))
    for name in ("SOURCES", "TANKS", "PUMPS", "VALVES"):  # an imported model needs none, and they would hide LINES
        parameter = algorithm.parameterDefinition(name)
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    hint = tr("Drawn or from CAD, in any CRS. Leave it out if they are drawn into the layer of pipes.")
    add(algorithm, _layer("LINES", tr("New lines"), compat.LINE_SOURCE), hint)
    dem = QgsProcessingParameterRasterLayer("DEM", tr("DEM"), optional=True)
    add(algorithm, dem, tr("One band, in any CRS."))
    _add_demands(algorithm)
    _add_hydrants(algorithm)
    _add_advanced(algorithm)


def _add_demands(algorithm: Algorithm) -> None:
    lots = _layer("LOTS", tr("Lots or buildings"), compat.POINT_SOURCE, compat.POLYGON_SOURCE)
    add(algorithm, lots, tr("Points or polygons. Each draws from the nearest new pipe."))
    hint = tr("The base demand, which the pattern multiplies. Or: 0.5gpm.")
    add(algorithm, optional_text("LOT_DEMAND", tr("Demand of each lot (L/s)")), hint)
    label = tr("Field with each lot's demand")
    field = QgsProcessingParameterField("DEMAND_FIELD", label, parentLayerParameterName="LOTS", optional=True)
    add(algorithm, field, tr("In the model's unit of flow, unless the field's name has another."))
    hint = tr("It is shared among the lots, or with none by the length of new pipe. Or: 40gpm.")
    add(algorithm, optional_text("TOTAL_DEMAND", tr("Total demand (L/s)")), hint)


def _add_hydrants(algorithm: Algorithm) -> None:
    marks = choice("HYDRANTS", tr("Mark new junctions as hydrants"), [NONE, ALL], NONE)
    add(algorithm, marks, tr("all: every new junction but the taps."))
    points = _layer("HYDRANT_POINTS", tr("Hydrants, as points"), compat.POINT_SOURCE)
    add(algorithm, points, tr("Each gets a junction on the nearest new pipe."))
    hint = tr("The longest way along the new pipes from one hydrant to the next. Or: 500ft.")
    add(algorithm, optional_text("HYDRANT_SPACING", tr("Spacing of hydrants (m)")), hint)


def _add_advanced(algorithm: Algorithm) -> None:
    defaults = ExtendOptions()
    crossings = QgsProcessingParameterBoolean("JOIN_CROSSINGS", tr("Join new lines that cross"), defaultValue=True)
    for parameter, hint in (
        (
            optional_text("SNAP", tr("Snapping distance of the new lines (m)"), str(defaults.snap)),
            tr("The widest gap or overshoot that is closed. Or: 2ft."),
        ),
        (crossings, tr("A line that crosses an existing main is never joined to it.")),
        (
            choice("HEIGHT_UNIT", tr("Unit of the DEM and of Z"), list(HEIGHT_UNITS), HEIGHT_UNITS[0]),
            tr("auto: the unit that the DEM states, or else the one that fits the model's elevations at the taps."),
        ),
        (
            optional_text("PATTERN", tr("Pattern of the new junctions")),
            tr("By default, the one that most junctions with a demand follow."),
        ),
        (
            choice("EXISTING_ACTION", tr("Action for the existing pipes"), list(EXISTING_ACTIONS), EXISTING_ACTIONS[0]),
            tr("For those that have none. blank leaves it to the design."),
        ),
        (choice("NEW_ACTION", tr("Action for the new pipes"), list(NEW_ACTIONS), NEW_ACTIONS[0]), ""),
        (
            optional_text("PREFIX", tr("Prefix of the new ids"), defaults.prefix),
            tr("With N, the pipes are NP1, NP2 and so on, and the junctions NJ1, NJ2."),
        ),
    ):
        add(algorithm, parameter, hint, advanced=True)


def _layer(name: str, label: str, *kinds: Any) -> QgsProcessingParameterFeatureSource:
    return QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=True)


def options_in(values: ParameterValues, drawn_in_feet: bool) -> ExtendOptions:
    """Read the options. Raises `InputError` for a number that is none."""
    snap = _measure(values, "SNAP", "length")
    return ExtendOptions(
        snap=ExtendOptions.snap if snap is None else snap,
        join_crossings=values.flag("JOIN_CROSSINGS"),
        height_unit=values.word("HEIGHT_UNIT"),
        drawn_in_feet=drawn_in_feet,
        demand_field=values.text("DEMAND_FIELD"),
        lot_demand=_measure(values, "LOT_DEMAND", "flow"),
        total_demand=_measure(values, "TOTAL_DEMAND", "flow"),
        pattern=values.text("PATTERN").strip(),
        mark_all_hydrants=values.word("HYDRANTS") == ALL,
        hydrant_spacing=_measure(values, "HYDRANT_SPACING", "length"),
        existing_action=values.word("EXISTING_ACTION"),
        new_action=values.word("NEW_ACTION"),
        prefix=values.text("PREFIX").strip(),
    )


def warn_of_bare_numbers(values: ParameterValues, units: Units) -> list[str]:
    """Warn of each number that has no unit, where the user may have meant it in the model's."""
    warnings = []
    for name, quantity in (("LOT_DEMAND", "flow"), ("TOTAL_DEMAND", "flow"), ("HYDRANT_SPACING", "length")):
        text = values.text(name).strip()
        metric = METRIC.of(quantity)
        if text and is_bare(text) and units.of(quantity) != metric:
            message = '{name} is read as {value} {metric}. For the unit of the model, write "{value} {unit}".'
            warnings.append(tr(message, name=name, value=text, metric=metric.symbol, unit=units.of(quantity).symbol))
    return warnings


def _measure(values: ParameterValues, name: str, quantity: str) -> float | None:
    """Read a number that may carry its unit, and is otherwise metric."""
    text = values.text(name).strip()
    mark = None if "," in text else "."  # 1,250 may be either, and is refused
    try:
        return to_si(text, quantity, METRIC.of(quantity), mark) if text else None
    except NumberError as error:
        raise InputError(f"{name}: {error}") from None
