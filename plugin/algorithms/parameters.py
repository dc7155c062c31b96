"""The parameters that algorithms share, each group with the function that reads it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...solver.errors import InputError
from ...solver.gis.layers import DEFAULT_TOLERANCE, NODE_ROLES, Reading, parse_fields
from ...solver.model.units import FLOW_UNITS, Formula, Units
from ...solver.search.methods import DEFAULT_METHOD, DEFAULT_SEED, Settings
from ...solver.search.options import METHODS
from ...solver.text import tr
from .. import compat
from .base import Algorithm, Parameters

if TYPE_CHECKING:
    from ...solver.job import Criteria

_AUTOMATIC = "auto"


def add(
    algorithm: Algorithm, parameter: QgsProcessingParameterDefinition, hint: str = "", advanced: bool = False
) -> None:
    parameter.setHelp(hint)
    if advanced:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    algorithm.addParameter(parameter)


def _choice(name: str, label: str, options: list[str], default: str) -> QgsProcessingParameterEnum:
    return QgsProcessingParameterEnum(name, label, options, defaultValue=default, usesStaticStrings=True)


def _table(name: str, label: str, optional: bool = True) -> QgsProcessingParameterFile:
    return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=tr("Tables (*.csv *.txt *.tsv)"))


def add_inp(algorithm: Algorithm) -> None:
    add(algorithm, QgsProcessingParameterFile("INP", tr("EPANET file"), fileFilter=tr("EPANET files (*.inp *.INP)")))


def add_layers(algorithm: Algorithm, offer_designed_sizes: bool = False) -> None:
    labels = {
        "pipes": (tr("Pipes"), tr("Lines. Every field is optional, the diameter too.")),
        "nodes": (tr("Nodes"), tr("Points with an elevation and a demand; a source has a head.")),
        "sources": (tr("Reservoirs, if not among the nodes"), tr("Points with a head.")),
        "tanks": (tr("Tanks, if not among the nodes"), tr("Points with a head, or with an elevation and levels.")),
        "pumps": (tr("Pumps"), tr("Lines. By default, those of the pipes' imported GeoPackage.")),
        "valves": (tr("Valves"), tr("Lines. By default, those of the pipes' imported GeoPackage.")),
    }
    for role, (label, hint) in labels.items():
        kinds, optional = (
            [compat.POINT_SOURCE if role in NODE_ROLES else compat.LINE_SOURCE],
            role not in ("pipes", "nodes"),
        )
        add(algorithm, QgsProcessingParameterFeatureSource(role.upper(), label, kinds, optional=optional), hint)
    formulas = [_AUTOMATIC, *(formula.value for formula in Formula)]
    for parameter, hint in (
        (
            _choice("UNITS", tr("Unit of the demands"), [_AUTOMATIC, *FLOW_UNITS], _AUTOMATIC),
            tr("CFS, GPM, MGD, IMGD and AFD bring feet, inches and psi. auto: the imported model's, or else LPS."),
        ),
        (
            _choice("HEADLOSS", tr("Head-loss formula"), formulas, _AUTOMATIC),
            tr("Hazen-Williams, Darcy-Weisbach or Chezy-Manning. auto: the imported model's, or else H-W."),
        ),
        (
            QgsProcessingParameterNumber(
                "ROUGHNESS", tr("Roughness of pipes that have none"), compat.DOUBLE, optional=True
            ),
            "",
        ),
        (
            QgsProcessingParameterNumber(
                "TOLERANCE", tr("Snapping tolerance (m)"), compat.DOUBLE, DEFAULT_TOLERANCE, minValue=0
            ),
            tr("How far a pipe's end may lie from its node, where from_node and to_node are not filled in."),
        ),
        (
            QgsProcessingParameterString("FIELDS", tr("Your own field names"), optional=True),
            tr("For example: nodes.elevation=COTA; pipes.id=CODE. Nothing after the = ignores a field."),
        ),
    ):
        add(algorithm, parameter, hint, advanced=True)
    if offer_designed_sizes:
        label = tr("Take the designed diameters (opus_diam) where there are any")
        add(algorithm, QgsProcessingParameterBoolean("DESIGNED_SIZES", label, defaultValue=True))


def add_criteria(algorithm: Algorithm, required: bool) -> None:
    add(algorithm, _table("CATALOGUE", tr("Catalogue of sizes and prices"), not required), "diameter_mm, cost_per_m")
    pressure = QgsProcessingParameterString("MIN_PRESSURE", tr("Minimum pressure (m)"), optional=not required)
    add(algorithm, pressure, tr("At every junction. In metres, or with a unit: 40psi, 150kPa."))
    velocity = QgsProcessingParameterString("MAX_VELOCITY", tr("Maximum velocity (m/s)"), optional=True)
    add(algorithm, velocity, tr("In every pipe. In m/s, or with a unit: 10ft/s."))
    add(algorithm, _table("LOAD_CASES", tr("Load cases")), "case, node, demand_lps, min_pressure_m", advanced=True)
    add(algorithm, _table("NODE_LIMITS", tr("Limits by node")), "id, min_pressure_m, max_pressure_m", advanced=True)
    add(algorithm, _table("PIPE_ACTIONS", tr("Actions by pipe")), "id, action", advanced=True)


def add_settings(algorithm: Algorithm) -> None:
    number = QgsProcessingParameterNumber
    for parameter, hint in (
        (_choice("METHOD", tr("Method"), list(METHODS), DEFAULT_METHOD), tr("opus stops before the search.")),
        (
            number("SEED", tr("Seed"), compat.INTEGER, DEFAULT_SEED, minValue=0),
            tr("The same seed gives the same design."),
        ),
        (number("EVALUATIONS", tr("Most hydraulic solves"), compat.INTEGER, optional=True, minValue=1), ""),
        (number("SECONDS", tr("Time limit (s)"), compat.DOUBLE, optional=True, minValue=0), ""),
    ):
        add(algorithm, parameter, hint, advanced=True)


class Given:
    """The values of an algorithm's parameters, as the solver takes them."""

    def __init__(self, algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context

    def _get(self, kind: str, name: str) -> Any:
        """None where the parameter is not set and has no default."""
        definition = self._algorithm.parameterDefinition(name)
        value = compat.plain(self._parameters.get(name))
        if definition is None or (value in (None, "") and compat.plain(definition.defaultValue()) is None):
            return None
        return getattr(self._algorithm, f"parameterAs{kind}")(self._parameters, name, self._context)

    def file(self, name: str) -> Path | None:
        path = self._get("File", name)
        return Path(path) if path else None

    def output_file(self, name: str) -> Path | None:
        path = self._get("FileOutput", name)
        return Path(path) if path else None

    def inp(self) -> Path:
        return self.file("INP") or Path()

    def _option(self, name: str) -> str:
        # Processing would quietly take the default in place of a name that it does not know.
        value, options = self._get("String", name), self._algorithm.parameterDefinition(name).options()
        if value not in options:
            raise InputError(
                tr('{name} cannot be "{value}". Choose from {names}.', name=name, value=value, names=", ".join(options))
            )
        return value

    def reading(self) -> Reading:
        units, formula = self._option("UNITS"), self._option("HEADLOSS")
        return Reading(
            units=None if units == _AUTOMATIC else Units(units),
            formula=None if formula == _AUTOMATIC else Formula(formula),
            roughness=self._get("Double", "ROUGHNESS"),
            tolerance=self._get("Double", "TOLERANCE"),
            fields=parse_fields(self._get("String", "FIELDS") or ""),
            designed_sizes=bool(self._get("Boolean", "DESIGNED_SIZES")),
        )

    def criteria(self) -> Criteria:
        from ...solver.job import Criteria

        return Criteria(
            catalogue=self.file("CATALOGUE"),
            min_pressure=self._get("String", "MIN_PRESSURE"),
            max_velocity=self._get("String", "MAX_VELOCITY"),
            node_limits=self.file("NODE_LIMITS"),
            pipe_actions=self.file("PIPE_ACTIONS"),
            load_cases=self.file("LOAD_CASES"),
        )

    def settings(self) -> Settings:
        return Settings(
            self._option("METHOD"),
            self._get("Int", "SEED"),
            self._get("Int", "EVALUATIONS"),
            self._get("Double", "SECONDS"),
        )
