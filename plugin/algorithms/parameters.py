"""The parameters that algorithms share."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...solver.gis.layers import DEFAULT_TOLERANCE, NODE_ROLES
from ...solver.model.units import FLOW_UNITS, Formula
from ...solver.search.methods import DEFAULT_METHOD, DEFAULT_SEED
from ...solver.search.options import METHODS, OPTIONS
from ...solver.text import tr
from .. import compat
from .base import Algorithm

AUTOMATIC = "auto"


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


def add_inp(algorithm: Algorithm, optional: bool = False) -> None:
    add(
        algorithm,
        QgsProcessingParameterFile(
            "INP", tr("EPANET file"), optional=optional, fileFilter=tr("EPANET files (*.inp *.INP)")
        ),
    )


def add_layers(algorithm: Algorithm, offer_designed_sizes: bool = False, optional: bool = False) -> None:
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
        may_lack = optional or role not in ("pipes", "nodes")
        add(algorithm, QgsProcessingParameterFeatureSource(role.upper(), label, kinds, optional=may_lack), hint)
    model = QgsProcessingParameterFile("MODEL", tr("GeoPackage of the imported model"), optional=True, extension="gpkg")
    add(algorithm, model, tr("Only for imported layers that have all been taken out of it."), advanced=True)
    formulas = [AUTOMATIC, *(formula.value for formula in Formula)]
    for parameter, hint in (
        (
            _choice("UNITS", tr("Unit of the demands"), [AUTOMATIC, *FLOW_UNITS], AUTOMATIC),
            tr("CFS, GPM, MGD, IMGD and AFD bring feet, inches and psi. auto: the imported model's, or else LPS."),
        ),
        (
            _choice("HEADLOSS", tr("Head-loss formula"), formulas, AUTOMATIC),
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
    method = _choice("METHOD", tr("Method"), list(METHODS), DEFAULT_METHOD)
    add(algorithm, method, tr("opus stops before the search."), advanced=True)
    seed = QgsProcessingParameterNumber("SEED", tr("Seed"), compat.INTEGER, DEFAULT_SEED, minValue=0)
    add(algorithm, seed, tr("The same seed gives the same design."), advanced=True)
    add_budget(algorithm, advanced=True)
    add_options(algorithm)


def add_budget(algorithm: Algorithm, advanced: bool) -> None:
    number = QgsProcessingParameterNumber
    add(algorithm, number("EVALUATIONS", tr("Most hydraulic solves"), compat.INTEGER, optional=True), "", advanced)
    add(algorithm, number("SECONDS", tr("Time limit (s)"), compat.DOUBLE, optional=True), "", advanced)


def add_options(algorithm: Algorithm) -> None:
    """Their ranges are left to the solver, whose message says what they are."""
    for name, option in OPTIONS.items():
        if option.choices:
            parameter = _choice(name.upper(), tr(option.meaning), [AUTOMATIC, *option.choices], AUTOMATIC)
        else:
            kind = compat.INTEGER if option.kind is int else compat.DOUBLE
            parameter = QgsProcessingParameterNumber(name.upper(), tr(option.meaning), kind, optional=True)
        add(algorithm, parameter, tr("For {methods}.", methods=", ".join(option.methods)), advanced=True)
