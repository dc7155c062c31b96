"""The base class of the algorithms that search for several designs."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
)

from ....solver.model.inputs.criteria import CRITERIA
from ....solver.model.inputs.settings import DEFAULT_METHOD, DEFAULT_SEED, Settings
from ....solver.text import tr
from ... import compat
from ...outputs.destinations import Destination, destinations_of, sink_name
from ..base import Parameters
from ..inputs import ParameterValues
from ..parameters import add, add_budget, add_criteria, add_inp, add_layers
from ..solving import Solving


class Choosing(Solving):
    """An algorithm that takes a design's inputs. It has `work` of its own, and writes a design as `Solving` does."""

    def add_inputs(self, criteria: Iterable[str] = CRITERIA) -> None:
        """Add the network, as an EPANET file or as layers, and these criteria."""
        add_inp(self, optional=True)
        crs = QgsProcessingParameterCrs("CRS", tr("CRS of the file's coordinates"), optional=True)
        add(self, crs, tr("For an EPANET file. Layers have their own."))
        add_layers(self, optional=True)
        add_criteria(self, criteria, has_selection=True)

    def add_search(self) -> None:
        """Add SEED, EVALUATIONS and SECONDS."""
        seed = QgsProcessingParameterNumber("SEED", tr("Seed"), compat.INTEGER, DEFAULT_SEED, minValue=0)
        add(self, seed, tr("The same seed gives the same design."), advanced=True)
        add_budget(self, advanced=True)

    def add_file(self, name: str, label: str, kinds: str, by_default: bool = False) -> None:
        """Add an output file that may be left out."""
        file = QgsProcessingParameterFileDestination(name, label, kinds, optional=True, createByDefault=by_default)
        self.addParameter(file)

    def add_reports(self) -> None:
        self.add_file("OUTPUT_REPORT", tr("Report"), tr("HTML files (*.html)"))
        self.add_file("OUTPUT_TABLES", tr("Tables"), tr("Spreadsheets (*.xlsx)"))

    def checked_outputs(
        self, values: ParameterValues, parameters: Parameters, context: QgsProcessingContext
    ) -> tuple[dict[str, Destination], dict[str, Path]]:
        """Give the layers that are asked for, by role, and the files, by name. Refuse any that cannot be written."""
        kinds = {output.name(): output.type() for output in self.destinationParameterDefinitions()}
        roles = [name.removeprefix("OUTPUT_").lower() for name in kinds if kinds[name] == "sink"]
        destinations = destinations_of(parameters, context, {role: sink_name(role) for role in roles})
        paths = {name: values.output_file(name) for name in kinds if kinds[name] != "sink"}
        files = {name: path for name, path in paths.items() if path is not None}
        self._validate(destinations, files, values.input_files())
        return destinations, files


def settings_of(values: ParameterValues) -> Settings:
    """Read what `add_search` added."""
    seed = values.whole_number("SEED")
    return Settings(DEFAULT_METHOD, DEFAULT_SEED if seed is None else seed, *values.budget())
