"""All that an analysis rests on, and whether that has changed."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ...plugin.inputs.snapshot import Inputs
from ...solver.text import tr
from ..state.watch import NetworkCopy
from .asking import Sizes


@dataclass(eq=False)
class Basis:
    """The project at one time, as far as it bears on one analysis."""

    network: NetworkCopy
    sizes: Sizes
    criteria: str
    hydrants: object
    """What the layer of hydrants holds, if there is one."""
    _compared: tuple[NetworkCopy | None, str] = field(init=False, default=(None, ""))
    """The copy that `network` was last held against, and what had changed in it."""

    def change_in(self, later: Basis) -> str:
        """Say what is no longer as it was. Give "" if all is."""
        if (self.sizes.is_designed, self.sizes.run_apart) != (later.sizes.is_designed, later.sizes.run_apart):
            return tr("The design has changed since this analysis.")
        if self._compared[0] is not later.network:
            self._compared = (later.network, self._change_in_layers(later.network))
        if reason := self._compared[1]:
            return reason
        if self.hydrants != later.hydrants:
            return tr("The hydrants have changed since this analysis.")
        if self.criteria != later.criteria:
            return tr("The criteria, or how the layers are read, have changed since this analysis.")
        return ""

    def _change_in_layers(self, later: NetworkCopy) -> str:
        """Compare the fingerprints of only the features that differ, since a whole city's would stall each edit."""
        if later is self.network:
            return ""
        before = replace(self.network, inputs=_without_those_of(self.network.inputs, later.inputs))
        after = replace(later, inputs=_without_those_of(later.inputs, self.network.inputs))
        if before.network != after.network:
            return tr("The layers have changed since this analysis.")
        if self.sizes.is_designed and before.results != after.results:
            return tr("The design has changed since this analysis.")
        return ""


def _without_those_of(inputs: Inputs, others: Inputs) -> Inputs:
    """Leave out the features that are the very same among the others."""
    snapshots = dict(inputs.snapshots)
    for role in snapshots.keys() & others.snapshots.keys():
        twins = {feature.id(): feature for feature in others.snapshots[role].features}
        features = snapshots[role].features
        differing = [feature for feature in features if feature.id() not in twins or feature != twins[feature.id()]]
        snapshots[role] = replace(snapshots[role], features=differing)
    return replace(inputs, snapshots=snapshots)
