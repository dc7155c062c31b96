"""What an analysis is asked: the dock's criteria with what is entered on its own tab, and which sizes it is of."""

from __future__ import annotations

from dataclasses import dataclass

from ...plugin.compat import plain
from ...plugin.inputs.snapshot import Inputs
from ...solver.gis.schema import result_fields
from ...solver.gis.schema.layers import FIELDS
from ...solver.model.inputs.analyses import CRITICALITY, FIRE_FLOW, Analysis
from ...solver.model.inputs.criteria import CRITERIA
from ...solver.text import tr
from ..state.runs import CHECK_EXISTING, RunRecord
from ..state.session import Session
from ..state.store import Values

HYDRANTS = "HYDRANTS"
HYDRANT_LAYER = "HYDRANT_LAYER"
NUMBERS = {FIRE_FLOW: ("FIRE_PRESSURE", "FIRE_FLOW"), CRITICALITY: ("OUTAGE_PRESSURE", "OUTAGE_FACTOR")}
"""The numbers that the tab asks for. Among the criteria, they would change the next design."""


def titles() -> dict[Analysis, str]:
    return {FIRE_FLOW: tr("Fire flow at each hydrant"), CRITICALITY: tr("Criticality of each pipe")}


def values_for(analysis: Analysis, session: Session) -> Values:
    """Give the values that an analysis takes. What is entered on its tab comes before the criteria."""
    store = session.store
    not_taken = {name.upper() for name in CRITERIA if name not in analysis.criteria}
    values = {name: value for name, value in store.values.items() if name not in not_taken}
    # Every role is stated, or a layer that only a criterion of the other analysis names might be given one.
    layers = session.layers()
    values.update({role.upper(): layers[role].id() if role in layers else "" for role in FIELDS})
    asked = (*NUMBERS[analysis], HYDRANTS, HYDRANT_LAYER) if analysis is FIRE_FLOW else NUMBERS[analysis]
    values.update({name: store.analysis[name] for name in asked if name in store.analysis})
    return values


def has_code(values: Values) -> bool:
    """Tell whether there is a design code, which may give what is left blank."""
    return bool((values.get("CODE") or {}).get("use"))


@dataclass(frozen=True)
class Sizes:
    """The diameters that an analysis is of."""

    is_designed: bool
    run: RunRecord | None = None
    """The run that they are from, where that is known."""

    @property
    def run_apart(self) -> RunRecord | None:
        """The run, if its sizes went to new layers and the user's lack them."""
        return self.run if self.run is not None and self.run.reason else None

    @property
    def title(self) -> str:
        if self.run is not None:
            return tr("sizes of run {number}", number=self.run.number)
        return tr("designed sizes") if self.is_designed else tr("existing diameters")

    @property
    def sentence(self) -> str:
        if self.run is not None:
            message = "The sizes of run {number} ({origin}) were analysed."
            return tr(message, number=self.run.number, origin=self.run.origin)
        if self.is_designed:
            return tr("The sizes in the field opus_diam were analysed, or where that is blank, the existing ones.")
        return tr("The existing diameters were analysed.")


def sizes_of(session: Session) -> Sizes:
    """Find the sizes that the dock shows: a run's, or else any design in the layers, or else the existing ones."""
    run = session.shown
    if run is not None and (run.reason or session.holds(run)):
        return Sizes(False) if run.kind == CHECK_EXISTING else Sizes(True, run)
    return Sizes(_has_design(session.watch.inputs()))


def _has_design(inputs: Inputs) -> bool:
    pipes = inputs.snapshots.get("pipes")
    if pipes is None or (index := pipes.fields.lookupField(result_fields.DIAMETER)) < 0:
        return False
    return any(plain(pipe[index]) is not None for pipe in pipes.features)
