"""The algorithm `opus:designinp`."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterCrs

from ...solver.text import tr
from .parameters import add, add_criteria, add_inp, add_settings, with_builder_help
from .solving import Solving


class DesignInp(Solving):
    def name(self) -> str:
        return "designinp"

    def displayName(self) -> str:
        return tr("Design an EPANET model")

    def shortDescription(self) -> str:
        return tr("Chooses the cheapest pipe diameters that it can find for an EPANET .inp file.")

    def shortHelpString(self) -> str:
        text = tr(
            "Chooses a diameter from the catalogue for each pipe of an EPANET model, so that every junction has the "
            "minimum pressure at the start of the model's run, at a low cost.\n"
            "The catalogue is a CSV file with the columns diameter_mm (inner) and cost_per_m.\n"
            "The EPANET file that comes out is your own, with only the sized pipes changed. The output layers hold "
            "the results in opus_* fields, in the model's units."
        )
        return with_builder_help(text)

    def initAlgorithm(self, _: object = None) -> None:
        add_inp(self)
        add_criteria(self)
        add(self, QgsProcessingParameterCrs("CRS", tr("CRS of the file's coordinates"), optional=True))
        add_settings(self)
        self.add_outputs()
