"""The algorithm `opus:design`."""

from __future__ import annotations

from ...solver.text import tr
from .parameters import add_criteria, add_layers, add_settings, with_builder_help
from .solving import Solving


class DesignLayers(Solving):
    def name(self) -> str:
        return "design"

    def displayName(self) -> str:
        return tr("Design a network")

    def shortDescription(self) -> str:
        return tr("Chooses the cheapest pipe diameters that it can find for pipe and node layers.")

    def shortHelpString(self) -> str:
        text = tr(
            "Chooses a diameter from the catalogue for each pipe, so that every junction has the minimum pressure "
            "at a low cost. EPANET judges the result. The input layers are not changed.\n"
            "Nodes need an elevation and a demand; a source needs a head. Pipes need only be drawn from node to "
            "node, or have from_node and to_node; length and roughness are read where they are given. Values are in "
            "m, mm and L/s, unless the imported model or the advanced parameters say otherwise.\n"
            "The catalogue is a CSV file with the columns diameter_mm (inner) and cost_per_m.\n"
            "The outputs are copies of the layers with the results in opus_* fields. Give one GeoPackage for both "
            "to have them in one file. Cancelling keeps the best design so far. If no design meets the limits, the "
            "run fails and says which nodes are short."
        )
        return with_builder_help(text)

    def initAlgorithm(self, _: object = None) -> None:
        add_layers(self)
        add_criteria(self, has_selection=True)
        add_settings(self)
        self.add_outputs()
