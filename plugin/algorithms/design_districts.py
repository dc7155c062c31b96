"""The algorithm `opus:designdistricts`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
)

from ...solver.gis.schema.layers import NODE_ROLES, Layers
from ...solver.model.errors import InputError, OpusError
from ...solver.storage.atomic import refuse_unwritable, same_file, validate_destination
from ...solver.storage.geopackage import layers_in
from ...solver.storage.model_folder import models_in
from ...solver.text import listing, tr
from .. import compat
from ..inputs.snapshot import Inputs, Snapshot, take_inputs
from ..progress import watcher_for
from .base import Algorithm, Parameters, detached
from .inputs import ParameterValues
from .parameters import add, add_criteria, add_layers, add_settings, with_builder_help


class DesignDistricts(Algorithm):
    """Designs each district of a network, or each model of a folder."""

    def __init__(self) -> None:
        super().__init__()
        self.models: dict[str, Path | Inputs | OpusError] = {}
        """By name, the models of the folder: an EPANET file, a GeoPackage's layers, or why they did not open."""
        self.model_files: list[Path] = []
        self.passed_over: list[str] = []
        """The names of the GeoPackages in the folder that hold no network."""

    def name(self) -> str:
        return "designdistricts"

    def displayName(self) -> str:
        return tr("Design many districts")

    def shortDescription(self) -> str:
        return tr("Designs each district of a network, or each model of a folder, and sums them up in one table.")

    def shortHelpString(self) -> str:
        text = tr(
            "Give pipes and nodes with a field of the pipes that names their district, or a folder of EPANET files "
            "and GeoPackages. Each district is designed by the same criteria, several at a time.\n"
            "Districts may share a reservoir, and have closed pipes between them. Those that are joined in any other "
            "way are refused.\n"
            "The output folder gets a GeoPackage and an EPANET file for each district, and a summary. A district that "
            "fails does not stop the rest: its earlier files move to the folder 'earlier', and the run ends as "
            "failed.\n"
            "Given the last run's folder, a district that has not changed keeps its design."
        )
        return with_builder_help(text)

    def initAlgorithm(self, _: object = None) -> None:
        self._add_networks()
        add_criteria(self, has_selection=True)
        self._add_batch_options()
        add_settings(self)
        self._add_outputs()

    def _add_networks(self) -> None:
        add_layers(self, optional=True)
        label = tr("Field of the pipes that names their district")
        add(self, QgsProcessingParameterField("DISTRICT_FIELD", label, parentLayerParameterName="PIPES", optional=True))
        models = QgsProcessingParameterFile("FOLDER", tr("…or a folder of models"), compat.FOLDER, optional=True)
        add(self, models, tr("Each .inp file, and each GeoPackage with the layers pipes and nodes, is a district."))
        crs = QgsProcessingParameterCrs("CRS", tr("CRS of the EPANET files' coordinates"), optional=True)
        add(self, crs, advanced=True)

    def _add_batch_options(self) -> None:
        label = tr("Start from the last run, in this folder")
        last_run = QgsProcessingParameterFile("LAST_RUN", label, compat.FOLDER, optional=True)
        add(self, last_run, tr("It may be the output folder."))
        reports = QgsProcessingParameterBoolean("REPORTS", tr("Write a report for each district"), defaultValue=False)
        add(self, reports)
        cores = QgsProcessingParameterNumber("CORES", tr("Districts at once"), compat.INTEGER, None, True, minValue=1)
        add(self, cores, tr("As many as there are cores, by default. The designs do not depend on it."), advanced=True)
        label = tr("End without an error even if districts fail")
        allow = QgsProcessingParameterBoolean("ALLOW_FAILURES", label, defaultValue=False)
        add(self, allow, tr("Lets a Processing model continue with the summary."), advanced=True)

    def _add_outputs(self) -> None:
        add(self, QgsProcessingParameterFolderDestination("OUTPUT_FOLDER", tr("Folder for the designs")))
        summary = QgsProcessingParameterFileDestination(
            "OUTPUT_SUMMARY", tr("Summary"), tr("Tables (*.csv)"), optional=True, createByDefault=False
        )
        add(self, summary, tr("summary.csv in the output folder, by default."))
        self.addOutput(QgsProcessingOutputNumber("PASSED", tr("Districts with a design that meets the limits")))
        self.addOutput(QgsProcessingOutputNumber("FAILED", tr("Districts without one")))
        self.addOutput(QgsProcessingOutputNumber("COST", tr("Cost of those that passed")))

    def take(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        """Copy the layers, or those of each GeoPackage in the folder."""
        values = ParameterValues(self, parameters, context)
        folder = values.file("FOLDER")
        has_layers = bool(compat.plain(parameters.get("PIPES")))
        has_field = bool(values.text("DISTRICT_FIELD"))
        if has_layers == (folder is not None) or has_layers != has_field:
            raise InputError(tr("Give pipes, nodes and a district field, or a folder of models: one of the two."))
        if folder is None:
            super().take(parameters, context)
            return
        for name, path in models_in(folder).items():
            self.model_files.append(path)
            try:
                model = path if path.suffix.lower() == ".inp" else self._take_geopackage(path, context)
            except OpusError as error:  # it fails this district alone
                self.models[name] = detached(error)
                continue
            if model is None:
                self.passed_over.append(path.name)
            else:
                self.models[name] = model
        if not self.models:
            raise InputError(tr('There is no EPANET file, and no GeoPackage of a network, in "{path}".', path=folder))

    def snapshots(self) -> list[Snapshot]:
        models = [self.inputs, *(model for model in self.models.values() if isinstance(model, Inputs))]
        return [snapshot for model in models for snapshot in model.snapshots.values()]

    def _take_geopackage(self, path: Path, context: QgsProcessingContext) -> Inputs | None:
        """Copy the layers of a GeoPackage. None if it holds no network."""
        present = layers_in(path)
        if "pipes" not in present and "nodes" not in present:
            return None
        roles = [role for role in ("pipes", *NODE_ROLES, "pumps", "valves") if role in present]
        return take_inputs(self, {role.upper(): f"{path}|layername={role}" for role in roles}, context)

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        # These need packages that QGIS may lack as it starts.
        from ...solver import api
        from .district_files import DistrictFiles

        values = ParameterValues(self, parameters, context)
        criteria = values.criteria()
        settings = values.settings()
        folder, summary = self._destinations(values, parameters, context)
        if self.passed_over:
            message = 'These files have no layers "pipes" and "nodes", and are skipped: {names}.'
            feedback.pushWarning(tr(message, names=listing(self.passed_over)))
        batch = api.Batch(
            networks=self._networks(values),
            district_field=values.text("DISTRICT_FIELD"),
            criteria=criteria,
            settings=settings,
            folder=folder,
            summary=summary,
            last_run=values.file("LAST_RUN"),
            cores=values.whole_number("CORES"),
            writes_closest=values.flag("CLOSEST"),
            valves={
                name: values.points("ISOLATION_VALVES", model)
                for name, model in self.models.items()
                if isinstance(model, Inputs) and self.criteria_points
            },
        )
        output = DistrictFiles(self, self.models, self.model_files, values.flag("REPORTS"), context, feedback)
        totals = api.design_districts(batch, output, watcher_for(feedback))

        passed = len(totals.costs)
        failed = len(totals.failed)
        message = '{passed} of {count} districts have a design. The summary is "{path}".'
        feedback.pushInfo(tr(message, passed=passed, count=passed + failed, path=summary))
        if failed and not values.flag("ALLOW_FAILURES"):
            names = listing(f'"{name}" ({status})' for name, status in sorted(totals.failed.items()))
            raise OpusError(tr('These districts have no design: {names}. See "{path}".', names=names, path=summary))
        return {
            "OUTPUT_FOLDER": str(folder),
            "OUTPUT_SUMMARY": str(summary),
            "PASSED": passed,
            "FAILED": failed,
            "COST": math.fsum(totals.costs),
        }

    def _destinations(
        self, values: ParameterValues, parameters: Parameters, context: QgsProcessingContext
    ) -> tuple[Path, Path]:
        """Give the output folder and the summary. Raises `InputError` if they cannot or must not be written."""
        from ...solver import api

        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT_FOLDER", context))
        if folder == Path() and not parameters.get("OUTPUT_FOLDER"):
            raise InputError(tr("Give a folder for the designs."))
        models = values.file("FOLDER")
        if models is not None and same_file(models, folder):
            raise InputError(tr("The designs would overwrite the models. Give another folder for them."))
        summary = values.output_file("OUTPUT_SUMMARY") or folder / "summary.csv"
        layer_files = [snapshot.file for snapshot in self.inputs.snapshots.values() if snapshot.file]
        validate_destination(summary, (".csv",), [*self.table_files, *layer_files])
        refuse_unwritable(folder / "summary.csv")  # it stands for any file there, since the summary may lie elsewhere
        if values.flag("REPORTS"):
            api.validate_report(folder / "report.html")
        return folder, summary

    def _networks(self, values: ParameterValues) -> Layers | dict[str, Path | Layers | OpusError]:
        if not self.models:
            return values.layers(self.inputs)
        return {
            name: values.layers(model) if isinstance(model, Inputs) else model for name, model in self.models.items()
        }
