"""The algorithm `opus:check`."""

from __future__ import annotations

from ...solver.text import tr
from .parameters import add_criteria, add_layers
from .solving import Solving


class Check(Solving):
    designing = False

    def name(self) -> str:
        return "check"

    def displayName(self) -> str:
        return tr("Check a network")

    def shortDescription(self) -> str:
        return tr("Simulates, prices and judges the diameters as they are.")

    def shortHelpString(self) -> str:
        text = tr(
            "Runs EPANET on the layers with the diameters that they have, and holds the result against the limits. "
            "With a catalogue it also gives the cost.\n"
            "Where a pipe has a designed diameter (opus_diam) that is the one checked, so you can change a design "
            "and check it again.\n"
            "A network that misses a limit is no error: FEASIBLE is false, the log names the nodes and pipes, and "
            "the output layers mark them."
        )
        rules = tr(
            "Builder's rules that you set among the advanced parameters are checked too: a widening, a run that is too "
            "short, or too many sizes then fails the network. They are off by default."
        )
        return f"{text}\n{rules}"

    def initAlgorithm(self, _: object = None) -> None:
        add_layers(self, offer_designed_sizes=True)
        add_criteria(self, has_selection=True)
        self.add_outputs()
