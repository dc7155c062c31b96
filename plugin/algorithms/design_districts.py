"""opus:designdistricts"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from ...solver.model.errors import Findings, InputError, OpusError
from ...solver.model.inputs.criteria import Criteria
from ...solver.report.saving import validate_report
from ...solver.storage.atomic import refuse_unwritable, same_file, validate_destination
from ...solver.storage.geopackage import layers_in
from ...solver.storage.model_folder import models_in
from ...solver.text import listing, tr
from .. import compat
from ..inputs.snapshot import Inputs, Snapshot, take_inputs
from ..progress import watcher_for
from .base import Algorithm, Parameters, detached, log
from .inputs import Given
from .parameters import add, add_criteria, add_layers, add_settings

if TYPE_CHECKING:
    from ...solver.districts.district import District
    from ...solver.formulation.shared_tables import Others


class DesignDistricts(Algorithm):
    def __init__(self) -> None:
        super().__init__()
        self.models: dict[str, Path | Inputs | OpusError] = {}
        self.model_files: list[Path] = []
        self.passed_over: list[str] = []

    def name(self) -> str:
        return "designdistricts"

    def displayName(self) -> str:
        return tr("Design many districts")

    def shortDescription(self) -> str:
        return tr("Designs each district of a network, or each model of a folder, and sums them up in one table.")

    def shortHelpString(self) -> str:
        return tr(
            "Give pipes and nodes with a field of the pipes that names their district, or a folder of EPANET files "
            "and GeoPackages. Each district is designed by the same criteria, several at a time.\n"
            "Districts may share a reservoir, and have closed pipes between them. Those that are joined in any other "
            "way are refused.\n"
            "The output folder gets a GeoPackage and an EPANET file for each district, and a summary. A district that "
            "fails does not stop the rest: its earlier files move to the folder 'earlier', and the run ends as "
            "failed.\n"
            "Given the last run's folder, a district that has not changed keeps its design."
        )

    def initAlgorithm(self, _: object = None) -> None:
        add_layers(self, optional=True)
        label, folder = tr("Field of the pipes that names their district"), compat.FOLDER
        add(self, QgsProcessingParameterField("DISTRICT_FIELD", label, parentLayerParameterName="PIPES", optional=True))
        models = QgsProcessingParameterFile("FOLDER", tr("…or a folder of models"), folder, optional=True)
        add(self, models, tr("Each .inp file, and each GeoPackage with the layers pipes and nodes, is a district."))
        crs = QgsProcessingParameterCrs("CRS", tr("CRS of the EPANET files' coordinates"), optional=True)
        add(self, crs, advanced=True)
        add_criteria(self, has_selection=True)
        last = QgsProcessingParameterFile(
            "LAST_RUN", tr("Start from the last run, in this folder"), folder, optional=True
        )
        add(self, last, tr("It may be the output folder."))
        reports = QgsProcessingParameterBoolean("REPORTS", tr("Write a report for each district"), defaultValue=False)
        add(self, reports)
        cores = QgsProcessingParameterNumber("CORES", tr("Districts at once"), compat.INTEGER, None, True, minValue=1)
        add(self, cores, tr("As many as there are cores, by default. The designs do not depend on it."), advanced=True)
        label = tr("End without an error though districts fail")
        allow = QgsProcessingParameterBoolean("ALLOW_FAILURES", label, defaultValue=False)
        add(self, allow, tr("For a model that goes on with the summary."), advanced=True)
        add_settings(self)
        add(self, QgsProcessingParameterFolderDestination("OUTPUT_FOLDER", tr("Folder for the designs")))
        summary = QgsProcessingParameterFileDestination(
            "OUTPUT_SUMMARY", tr("Summary"), tr("Tables (*.csv)"), optional=True, createByDefault=False
        )
        add(self, summary, tr("summary.csv in the output folder, by default."))
        self.addOutput(QgsProcessingOutputNumber("PASSED", tr("Districts with a design that meets the limits")))
        self.addOutput(QgsProcessingOutputNumber("FAILED", tr("Districts without one")))
        self.addOutput(QgsProcessingOutputNumber("COST", tr("Cost of those that passed")))

    def take(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        given = Given(self, parameters, context)
        folder, has_layers = given.file("FOLDER"), bool(compat.plain(parameters.get("PIPES")))
        if has_layers == (folder is not None) or has_layers != bool(given.text("DISTRICT_FIELD")):
            raise InputError(tr("Give pipes, nodes and a district field, or a folder of models: one of the two."))
        if folder is None:
            super().take(parameters, context)
            return
        for name, path in models_in(folder).items():
            self.model_files.append(path)
            try:
                if model := path if path.suffix.lower() == ".inp" else self._take_model(path, context):
                    self.models[name] = model
            except OpusError as error:
                self.models[name] = detached(error)
        if not self.models:
            raise InputError(tr('There is no EPANET file, and no GeoPackage of a network, in "{path}".', path=folder))

    def snapshots(self) -> list[Snapshot]:
        models = [self.inputs, *(model for model in self.models.values() if isinstance(model, Inputs))]
        return [snapshot for model in models for snapshot in model.snapshots.values()]

    def _take_model(self, path: Path, context: QgsProcessingContext) -> Inputs | None:
        present = layers_in(path)
        if not {"pipes", "nodes"} & set(present):
            self.passed_over.append(path.name)
            return None
        roles = [role for role in ("pipes", *NODE_ROLES, "pumps", "valves") if role in present]
        return take_inputs(self, {role.upper(): f"{path}|layername={role}" for role in roles}, context)

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...solver.districts.folder import Folder, last_run_in
        from ...solver.districts.running import Batch
        from ...solver.districts.tables import validate_criteria
        from ...solver.districts.upgrade import LastRun
        from .district_files import DistrictFiles

        given, findings = Given(self, parameters, context), Findings()
        criteria, settings = given.criteria(), given.settings()
        path, summary = self._places(given, parameters, context)
        validate_criteria(criteria)
        districts, others = self._districts(given, criteria, findings)
        last = given.file("LAST_RUN")
        earlier = last_run_in(last) if last else {}
        if last and not earlier:
            findings.warn(tr('"{path}" holds no earlier run, so every district is designed afresh.', path=last))
        log(feedback, findings.assumptions, findings.warnings)

        folder = Folder(path, summary, [district.name for district in districts], settings)
        files = DistrictFiles(
            self, self.models, self.model_files, given, folder, {*findings.warnings}, context, feedback
        )
        in_row_order = partial(self._districts, given, criteria, Findings(), in_row_order=True)
        last_run = LastRun(earlier, lambda: in_row_order()[0], criteria, settings, others)
        batch = Batch(criteria, settings, others, last_run.of, watcher_for(feedback))
        files.take_all(batch.run(districts, given.whole_number("CORES")))
        values = {"passed": len(files.costs), "count": len(districts), "path": summary}
        feedback.pushInfo(tr('{passed} of {count} districts have a design. The summary is "{path}".', **values))
        if files.failed and not given.flag("ALLOW_FAILURES"):
            names = listing(f'"{name}" ({status})' for name, status in sorted(files.failed.items()))
            raise OpusError(tr('These districts have no design: {names}. See "{path}".', names=names, path=summary))
        counts = {"PASSED": len(files.costs), "FAILED": len(files.failed), "COST": math.fsum(files.costs)}
        return {"OUTPUT_FOLDER": str(path), "OUTPUT_SUMMARY": str(summary), **counts}

    def _places(self, given: Given, parameters: Parameters, context: QgsProcessingContext) -> tuple[Path, Path]:
        """The output folder and the summary."""
        path, models = Path(self.parameterAsFileOutput(parameters, "OUTPUT_FOLDER", context)), given.file("FOLDER")
        if path == Path() and not parameters.get("OUTPUT_FOLDER"):
            raise InputError(tr("Give a folder for the designs."))
        if models is not None and same_file(models, path):
            raise InputError(tr("The designs would overwrite the models. Give another folder for them."))
        summary = given.output_file("OUTPUT_SUMMARY") or path / "summary.csv"
        layers = [own.file for own in self.inputs.snapshots.values() if own.file]
        validate_destination(summary, (".csv",), [*self.table_files, *layers])
        refuse_unwritable(path / "summary.csv")
        if given.flag("REPORTS"):
            validate_report(path / "report.html")
        return path, summary

    def _districts(
        self, given: Given, criteria: Criteria, findings: Findings, in_row_order: bool = False
    ) -> tuple[list[District], Others]:
        from ...solver.districts.models import district_of
        from ...solver.districts.tables import has_tables_by_id, share_tables
        from ...solver.formulation.shared_tables import Others

        def layers_of(inputs: Inputs) -> Layers:
            return replace(given.layers(inputs), in_row_order=in_row_order)

        if self.passed_over:
            message = 'These files have no layers "pipes" and "nodes", and are passed over: {names}.'
            findings.warn(tr(message, names=listing(self.passed_over)))
        if self.models:
            sources = {name: layers_of(own) if isinstance(own, Inputs) else own for name, own in self.models.items()}
            districts = [
                district_of(name, own, has_tables_by_id(criteria), criteria.encoding) for name, own in sources.items()
            ]
            known = Others()
        else:
            from ...solver.districts.splitting import split

            districts, known = split(layers_of(self.inputs), given.text("DISTRICT_FIELD"), criteria, findings)
        if criteria.selected_action and not any(criteria.selection & own.keys for own in districts):
            raise InputError(tr("An action is given for the selected pipes, and none is selected. Select some."))
        return share_tables(districts, known, criteria, findings)
