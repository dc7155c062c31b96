"""The parameters that algorithms share."""

from __future__ import annotations

from collections.abc import Container, Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from ...solver.gis.schema.layers import DEFAULT_TOLERANCE, NODE_ROLES
from ...solver.model.inputs.criteria import CRITERIA, Criterion
from ...solver.model.inputs.options import METHODS, OPTIONS
from ...solver.model.inputs.settings import DEFAULT_METHOD, DEFAULT_SEED
from ...solver.model.pipes.action import ACTIONS
from ...solver.model.units import FLOW_UNITS, Formula
from ...solver.text import tr
from .. import compat
from .base import Algorithm

AUTOMATIC = "auto"
NONE = "none"

_MAIN = frozenset(name for name, criterion in CRITERIA.items() if criterion.page == "main")


class TableParameter(QgsProcessingParameterVectorLayer):
    """A layer, or a file, which QGIS need not be able to open."""

    def __init__(self, name: str, label: str) -> None:
        super().__init__(name, label, [compat.TABLE_SOURCE], optional=True)

    def clone(self) -> TableParameter:
        copy = type(self)(self.name(), self.description())
        copy.fromVariantMap(self.toVariantMap())
        return copy

    def checkValueIsAcceptable(self, value: Any, context: QgsProcessingContext | None = None) -> bool:
        """Accept any path, and leave its faults to the run, which can name their cause."""
        return isinstance(value, (str, Path)) or super().checkValueIsAcceptable(value, context)

    def fileFilter(self) -> str:
        return tr("Tables (*.csv *.txt *.tsv *.xlsx *.xlsm *.gpkg)")


class PointsParameter(TableParameter):
    """A layer of points, or a table that stands for one."""

    def fileFilter(self) -> str:
        return tr("Points or tables (*.gpkg *.shp *.geojson *.csv *.txt *.tsv *.xlsx *.xlsm)")


class PolygonsParameter(TableParameter):
    """A layer of polygons, or a table or a keyword that stands for one."""

    def fileFilter(self) -> str:
        return tr("Polygons or tables (*.gpkg *.shp *.geojson *.csv *.txt *.tsv *.xlsx *.xlsm)")


def add(
    algorithm: Algorithm, parameter: QgsProcessingParameterDefinition, hint: str = "", advanced: bool = False
) -> None:
    """Add a parameter, with its help."""
    parameter.setHelp(hint)
    if advanced:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    algorithm.addParameter(parameter)


def choice(
    name: str, label: str, options: list[str], default: str, optional: bool = False
) -> QgsProcessingParameterEnum:
    """Make a parameter whose value is one of these words, and not its number in the list."""
    return QgsProcessingParameterEnum(
        name, label, options, defaultValue=default, optional=optional, usesStaticStrings=True
    )


def optional_text(name: str, label: str, default: str | None = None) -> QgsProcessingParameterString:
    return QgsProcessingParameterString(name, label, default, optional=True)


def add_inp(algorithm: Algorithm, optional: bool = False) -> None:
    kinds = tr("EPANET files (*.inp *.INP)")
    add(algorithm, QgsProcessingParameterFile("INP", tr("EPANET file"), optional=optional, fileFilter=kinds))


def add_layers(algorithm: Algorithm, offer_designed_sizes: bool = False, optional: bool = False) -> None:
    """Add a network's layers, and the parameters that say how they are read."""
    labels = {
        "pipes": (tr("Pipes"), tr("Lines. Every field is optional, the diameter too.")),
        "nodes": (tr("Nodes"), tr("Points with an elevation and a demand; a source has a head.")),
        "sources": (tr("Reservoirs, if not among the nodes"), tr("Points with a head.")),
        "tanks": (tr("Tanks, if not among the nodes"), tr("Points with a head, or with an elevation and levels.")),
        "pumps": (tr("Pumps"), tr("Lines. By default, those of the pipes' imported GeoPackage.")),
        "valves": (tr("Valves"), tr("Lines. By default, those of the pipes' imported GeoPackage.")),
    }
    for role, (label, hint) in labels.items():
        kinds = [compat.POINT_SOURCE if role in NODE_ROLES else compat.LINE_SOURCE]
        if role in ("pumps", "valves"):
            kinds.append(compat.POINT_SOURCE)  # as QWater draws them
        is_optional = optional or role not in ("pipes", "nodes")
        add(algorithm, QgsProcessingParameterFeatureSource(role.upper(), label, kinds, optional=is_optional), hint)
    model = QgsProcessingParameterFile("MODEL", tr("GeoPackage of the imported model"), optional=True, extension="gpkg")
    add(
        algorithm,
        model,
        tr("Needed only if all the imported layers have been taken out of that GeoPackage."),
        advanced=True,
    )
    _add_reading(algorithm)
    if offer_designed_sizes:
        label = tr("Take the designed diameters (opus_diam) where there are any")
        add(algorithm, QgsProcessingParameterBoolean("DESIGNED_SIZES", label, defaultValue=True))


def _add_reading(algorithm: Algorithm) -> None:
    """Add the parameters that say how layers are to be read."""
    units = choice("UNITS", tr("Unit of the demands"), [AUTOMATIC, *FLOW_UNITS], AUTOMATIC)
    hint = tr("CFS, GPM, MGD, IMGD and AFD bring feet, inches and psi. auto: the imported model's, or else LPS.")
    add(algorithm, units, hint, advanced=True)

    formulas = [AUTOMATIC, *(formula.value for formula in Formula)]
    hint = tr("Hazen-Williams, Darcy-Weisbach or Chezy-Manning. auto: the imported model's, or else H-W.")
    add(algorithm, choice("HEADLOSS", tr("Head-loss formula"), formulas, AUTOMATIC), hint, advanced=True)

    label = tr("Roughness of pipes that have none")
    add(algorithm, QgsProcessingParameterNumber("ROUGHNESS", label, compat.DOUBLE, optional=True), advanced=True)

    label = tr("Snapping tolerance (m)")
    tolerance = QgsProcessingParameterNumber("TOLERANCE", label, compat.DOUBLE, DEFAULT_TOLERANCE, minValue=0)
    hint = tr("How far a pipe's end may lie from its node, where from_node and to_node are not filled in.")
    add(algorithm, tolerance, hint, advanced=True)

    add_field_names(algorithm)

    # Optional, or QGIS 3.22 would hold a saved model that lacks it to be invalid, whatever its default.
    repair = QgsProcessingParameterBoolean("REPAIR", tr("Repair what disagrees with the drawing"), False, optional=True)
    hint = tr(
        "Repairs the ids, ends and lengths of edited pipes, and tees that are not joined. The inputs are not changed."
    )
    add(algorithm, repair, hint, advanced=True)


def add_field_names(algorithm: Algorithm) -> None:
    fields = QgsProcessingParameterString("FIELDS", tr("Your own field names"), optional=True)
    hint = tr("For example: nodes.elevation=COTA; pipes.id=CODE. Nothing after the = ignores a field.")
    add(algorithm, fields, hint, advanced=True)


def add_criteria(
    algorithm: Algorithm, names: Iterable[str] = CRITERIA, main: Container[str] = _MAIN, has_selection: bool = False
) -> None:
    """Add these criteria, of which all but the `main` ones are advanced.

    All are optional, since a preset may stand for one. The solver says what a run lacks.
    """
    for name in names:
        criterion = CRITERIA[name]
        is_advanced = name not in main
        add(algorithm, _criterion(name.upper(), criterion), criterion.help(), is_advanced)
        if criterion.presets:
            preset = choice(f"{name.upper()}_PRESET", tr("…or a preset"), [NONE, *criterion.presets], NONE)
            hint = tr("In place of the table above. To change one, copy it from solver/presets.")
            add(algorithm, preset, hint, is_advanced)
    if has_selection:
        action = choice("SELECTED_ACTION", tr("Action for the selected pipes"), [NONE, *ACTIONS], NONE)
        add(algorithm, action, tr("It takes priority over the pipes' field and the table of actions."), advanced=True)


def with_builder_help(text: str) -> str:
    """Add to the help of an algorithm that designs a paragraph on the builder's rules."""
    rules = tr(
        "For a design that is easy to build, set the builder's rules among the advanced parameters: no widening, a "
        "minimum run of one size, a price for each change of size, and the most sizes to buy. They are off by default, "
        "and need the method guided. With split pipes, a pipe may be laid in two sizes, and the output layer has a "
        "feature for each piece."
    )
    return f"{text}\n{rules}"


def add_encoding(algorithm: Algorithm) -> None:
    """Add ENCODING to an algorithm that reads an EPANET file and takes no other criteria."""
    add_criteria(algorithm, ["encoding"], main=())


def _criterion(name: str, criterion: Criterion) -> QgsProcessingParameterDefinition:
    label = tr(criterion.label)
    # Or QGIS 3.22 would hold a saved model that lacks it to be invalid. These two were released otherwise.
    is_optional = name not in ("DEFAULT_ACTION", "EXEMPT_NO_DEMAND")
    if criterion.may_be_polygons:
        return PolygonsParameter(name, label)
    if criterion.kind == "table":
        return (PointsParameter if criterion.may_be_points else TableParameter)(name, label)
    if criterion.kind == "raster":
        return QgsProcessingParameterRasterLayer(name, label, optional=True)
    if criterion.kind == "flag":
        return QgsProcessingParameterBoolean(name, label, defaultValue=False, optional=is_optional)
    if criterion.kind == "choice":
        return choice(name, label, [AUTOMATIC, *criterion.choices], AUTOMATIC, optional=is_optional)
    return QgsProcessingParameterString(name, label, optional=True)


def add_settings(algorithm: Algorithm) -> None:
    """Add the parameters of the search."""
    closest = QgsProcessingParameterBoolean("CLOSEST", tr("If no design passes, give the closest"), defaultValue=False)
    add(algorithm, closest, tr("It is marked as failing, and FEASIBLE is false."), advanced=True)
    method = choice("METHOD", tr("Method"), list(METHODS), DEFAULT_METHOD)
    add(algorithm, method, tr("opus stops before the search."), advanced=True)
    seed = QgsProcessingParameterNumber("SEED", tr("Seed"), compat.INTEGER, DEFAULT_SEED, minValue=0)
    add(algorithm, seed, tr("The same seed gives the same design."), advanced=True)
    add_budget(algorithm, advanced=True)
    add_options(algorithm)


def add_budget(algorithm: Algorithm, advanced: bool) -> None:
    number = QgsProcessingParameterNumber
    add(algorithm, number("EVALUATIONS", tr("Maximum hydraulic solves"), compat.INTEGER, optional=True), "", advanced)
    add(algorithm, number("SECONDS", tr("Time limit (s)"), compat.DOUBLE, optional=True), "", advanced)


def add_options(algorithm: Algorithm) -> None:
    """Add the methods' options. Their ranges are left to the solver, whose message states them."""
    for name, option in OPTIONS.items():
        if option.choices:
            parameter = choice(name.upper(), tr(option.meaning), [AUTOMATIC, *option.choices], AUTOMATIC)
        else:
            kind = compat.INTEGER if option.kind is int else compat.DOUBLE
            parameter = QgsProcessingParameterNumber(name.upper(), tr(option.meaning), kind, optional=True)
        add(algorithm, parameter, tr("For {methods}.", methods=", ".join(option.methods)), advanced=True)
