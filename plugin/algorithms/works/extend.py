"""The algorithm `opus:extend`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsField,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFileDestination,
)

from ....solver.gis.extending.options import LONGEST_ID, WORKS_ROLES, ExtendOptions
from ....solver.gis.schema.layers import FIELDS, NODE_ROLES, PLUGINS, Layers
from ....solver.gis.schema.recognition import recognise
from ....solver.model.errors import Fault, Findings, InputError
from ....solver.storage.geopackage import refuse_replacing
from ....solver.text import tr
from ...compat import is_of_kind
from ...inputs.raster import RasterCopy, is_any_in_feet, take_dem
from ...inputs.snapshot import Snapshot, take_layer
from ...outputs.destinations import sink_name, validate_outputs
from ...outputs.field_limits import has_room
from ...passwords import without_passwords
from ...styles.loading import load_with_saved_style
from ...transforms import is_on_earth
from ..base import Algorithm, Parameters, log
from ..inputs import ParameterValues
from ..parameters import add
from ..preparing import advance
from .extend_parameters import add_extend_parameters, options_in, warn_of_bare_numbers

if TYPE_CHECKING:
    from ....solver.api import Extension


class Extend(Algorithm):
    def __init__(self) -> None:
        super().__init__()
        self.works: dict[str, Snapshot] = {}
        """The lines, the lots and the hydrants, by role."""
        self.raster: RasterCopy | None = None

    def name(self) -> str:
        return "extend"

    def displayName(self) -> str:
        return tr("Extend a model")

    def shortDescription(self) -> str:
        return tr("Adds new lines to a model as pipes and junctions that tap its mains.")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a GeoPackage with the whole model and the new works, ready to design. The inputs are not changed.\n"
            "A line taps a main where it ENDS on it: at a junction if one is that near, or else the main is cut. A "
            "line that only crosses a main is not joined to it. Lines that were drawn into the layer of pipes count "
            "too.\n"
            "Elevations come from the DEM, or else from the lines' Z. With neither they are estimated from the taps, "
            "and every design warns of that.\n"
            "The lots' demands go to the new junctions, with the model's pattern. Existing pipes are kept and new "
            "ones sized, unless they have an action already."
        )

    def initAlgorithm(self, _: object = None) -> None:
        add_extend_parameters(self)
        add(self, QgsProcessingParameterFileDestination("OUTPUT", tr("GeoPackage"), tr("GeoPackages (*.gpkg)")))
        for role, label in _layer_titles().items():
            self.addOutput(QgsProcessingOutputVectorLayer(sink_name(role), label))
        for name, label in (
            ("NEW_PIPES", tr("New pipes")),
            ("NEW_JUNCTIONS", tr("New junctions")),
            ("TAPS", tr("Taps")),
            ("NEW_HYDRANTS", tr("New hydrants")),
            ("NEW_LENGTH", tr("Length of new pipe, in the model's unit")),
            ("NEW_DEMAND", tr("New demand, in the model's unit")),
            ("WARNINGS", tr("Problems to review")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def take(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        super().take(parameters, context)
        for role in WORKS_ROLES:
            name = role.upper()
            if taken := take_layer(self, parameters, name, context):
                self.works[role] = taken[0]
            elif parameters.get(name):
                problem = tr("The layer {name} cannot be opened. Check its path and its name.", name=name)
                raise InputError([Fault(problem, without_passwords(str(parameters[name])))])
        self.raster = take_dem(self, parameters, context)

    def snapshots(self) -> list[Snapshot]:
        return [*super().snapshots(), *self.works.values()]

    def plan(self, parameters: Parameters, context: QgsProcessingContext) -> tuple[Layers, Extension | None]:
        """Read the model, and work out its extension. That is None if there are no new lines."""
        from ....solver import api
        from ...inputs.records import tables_of

        values = ParameterValues(self, parameters, context)
        model = self.inputs.snapshots
        options = options_in(values, is_any_in_feet(self.snapshots(), self.raster))
        tables = tables_of({**model, **self.works}, context.transformContext(), keep_z=True)
        reading = values.whole_reading()
        layers = Layers({role: tables[role] for role in model}, self.inputs.models, reading, self.inputs.apart)
        findings = Findings()
        self._check_systems(findings)
        dem = self.raster.as_dem(self._map_crs(), context.transformContext(), findings) if self.raster else None
        options = _fitted_to_fields(options, model, layers)
        extension = api.plan_extension(layers, {role: tables[role] for role in self.works}, dem, options)
        if extension is None:
            return layers, None
        return layers, replace(extension, warnings=[*findings.warnings, *extension.warnings])

    def _map_crs(self) -> Any:
        """Give the CRS of the pipes. A model that has none is taken to be on the DEM's map."""
        crs = self.inputs.snapshots["pipes"].crs
        return self.raster.crs if self.raster and not is_on_earth(crs) else crs

    def _check_systems(self, findings: Findings) -> None:
        """Warn of each layer that cannot be brought onto the model's map, and so is taken to be on it."""
        has_crs = is_on_earth(self.inputs.snapshots["pipes"].crs)
        for layer in self.works.values():
            if has_crs and not is_on_earth(layer.crs):
                findings.warn(tr('"{layer}" has no CRS, and is taken to be in that of the pipes.', layer=layer.name))
            elif not has_crs and is_on_earth(layer.crs):
                findings.warn(tr('The pipes have no CRS, and are taken to be in that of "{layer}".', layer=layer.name))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...outputs.extending.new_file import write_extended_model
        from ...outputs.geopackage import ROLES

        path = self._destination(parameters, context)
        layers, extension = self.plan(parameters, context)
        if extension is None:
            raise InputError(tr("There are no new lines. Draw some into the layer of pipes, or give a layer of lines."))
        advance(feedback, 70)
        model = extension.whole_model(layers)
        warnings = [*extension.warnings, *write_extended_model(path, model, self.inputs.snapshots, extension.units)]
        warnings += warn_of_bare_numbers(ParameterValues(self, parameters, context), extension.units)
        sources = {role: f"{path}|layername={role}" for role in (*ROLES, *model.tables)}
        if (tool := extension.conventions.tool) in PLUGINS:
            message = (
                "{tool}'s options, patterns and further demands are NOT copied into the new layers. A design applies "
                "them if it finds them, and warns if it does not."
            )
            warnings.append(tr(message, tool=tool))
        log(feedback, [*extension.notes, extension.summary], warnings)
        for role, table in model.tables.items():
            if table.rows and context.project() is not None:
                details = QgsProcessingContext.LayerDetails(role, context.project(), sink_name(role))
                details.forceName = True
                details.layerSortKey = int(role in NODE_ROLES)  # on top of the lines, from QGIS 3.32 on
                load_with_saved_style(sources[role], details, context)
        return {
            "OUTPUT": str(path),
            **{sink_name(role): sources.get(role) for role in FIELDS},
            "NEW_PIPES": len(extension.pipes),
            "NEW_JUNCTIONS": len(extension.junctions),
            "TAPS": len(extension.taps),
            "NEW_HYDRANTS": len(extension.hydrants),
            "NEW_LENGTH": extension.length / extension.units.length.si,
            "NEW_DEMAND": extension.demand / extension.units.flow.si,
            "WARNINGS": len(warnings),
        }

    def _destination(self, parameters: Parameters, context: QgsProcessingContext) -> Path:
        """Find the GeoPackage to write, and refuse one that is an input or holds other data."""
        path = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        if path.suffix.lower() != ".gpkg":
            raise InputError(tr('"{path}" must end in one of {ends}.', path=path, ends=".gpkg"))
        files = ParameterValues(self, parameters, context).input_files()
        files += [self.raster.file] if self.raster and self.raster.file else []
        validate_outputs([path], files, self.snapshots())
        refuse_replacing(path, ours=tuple(FIELDS))
        return path


def _layer_titles() -> dict[str, str]:
    return {
        "pipes": tr("Pipes"),
        "nodes": tr("Nodes"),
        "sources": tr("Reservoirs, if not among the nodes"),
        "tanks": tr("Tanks, if not among the nodes"),
        "pumps": tr("Pumps"),
        "valves": tr("Valves"),
    }


def _fitted_to_fields(options: ExtendOptions, model: Mapping[str, Snapshot], layers: Layers) -> ExtendOptions:
    """Tell the solver what the layers' fields can hold: a shapefile's ids may be short, and its hydrants numbers."""

    def field_of(role: str, name: str) -> QgsField | None:
        fields = model[role].fields
        found = recognise(role, fields.names(), layers.reading.fields.get(role)).fields.get(name)
        return fields.field(found) if found in fields.names() else None

    ids = [field for role in ("pipes", "nodes") if (field := field_of(role, "id")) is not None]
    lengths = [field.length() for field in ids if not field.isNumeric() and field.length() > 0]
    hydrant = field_of("nodes", "hydrant")
    takes_word = hydrant is None or (is_of_kind(hydrant, str) and has_room(hydrant, "yes"))
    return replace(options, longest_id=min([LONGEST_ID, *lengths]), hydrant_mark="yes" if takes_word else 1)
