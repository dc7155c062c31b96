"""All that a front or a plan rests on, and whether that has changed."""

from __future__ import annotations

from dataclasses import dataclass

from ...plugin.compat import plain
from ...plugin.inputs.snapshot import Inputs
from ...solver.gis.schema.result_fields import LOCK
from ...solver.text import tr
from ..state import builder
from ..state.layers import ids_of
from ..state.runs import SIZE_FIELDS
from ..state.session import Session
from ..state.store import Store, Values
from ..state.watch import NetworkCopy


@dataclass(frozen=True)
class Scope:
    """Which of the dock's values bear on a search."""

    entries: tuple[str, ...]
    """The keys of `store.choices` that it reads."""
    ignored: tuple[str, ...] = ()
    """The parameters of the tab Criteria that it does not."""

    def values_in(self, store: Store) -> Values:
        return {name: value for name, value in store.values.items() if name not in self.ignored}


@dataclass(frozen=True)
class Basis:
    """The project at one time. The sizes on the map are no part of it, but for those that are locked."""

    scope: Scope
    network: str
    locks: dict[str, list[object]]
    criteria: str
    rules: dict[str, str]
    """The parameters that the box "Easy to build" sets."""
    entries: dict[str, str]

    def change_in(self, later: Basis) -> str:
        """Say what is no longer as it was. Give "" if all is."""
        if self.network != later.network:
            return tr("The layers have changed since this run.")
        if self.locks != later.locks:
            return tr("The locked pipes have changed since this run.")
        if self.criteria != later.criteria:
            return tr("The criteria, or how the layers are read, have changed since this run.")
        if self.rules != later.rules:
            return tr('The box "Easy to build" has changed since this run.')
        if self.entries != later.entries:
            return tr("What is entered above has changed since this run.")
        return ""


class BasisReader:
    """Reads the basis off the project. The locks are read once for each copy of the network, as a city's take long."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._copy: NetworkCopy | None = None
        self._locks: dict[str, list[object]] = {}

    def current(self, scope: Scope) -> Basis:
        """Give the basis as it is now."""
        session = self._session
        store = session.store
        copy = session.watch.current_copy()
        if copy is not self._copy:
            self._locks = _locked_sizes(copy.inputs, copy.values)
            self._copy = copy
        return Basis(
            scope=scope,
            network=copy.network,
            locks=self._locks,
            criteria=session.watch.criteria_fingerprint(scope.values_in(store)),
            rules=builder.box_rules(store.values, session.project, session.model_units().units),
            entries={name: store.choices.get(name, "") for name in scope.entries},
        )


def _locked_sizes(inputs: Inputs, values: Values) -> dict[str, list[object]]:
    """Give, by id, what each locked pipe is locked at."""
    pipes = inputs.snapshots.get("pipes")
    if pipes is None or pipes.fields.lookupField(LOCK) < 0:
        return {}
    locked = [pipe for pipe in pipes.features if plain(pipe[LOCK])]
    ids = ids_of("pipes", pipes.fields, locked, values)
    names = [name for name in SIZE_FIELDS if pipes.fields.lookupField(name) >= 0]
    sizes = {}
    for pipe in locked:
        # A blank is left out, since a run may add a field.
        sizes[ids[pipe.id()]] = [pipe[name] for name in names if plain(pipe[name])]
    return sizes
