"""Where the last run found the layers to disagree with their drawing, and the repair that the dock can make."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ...plugin.outputs.repairs import write_repair
from ...solver.model.errors import OpusError
from . import fingerprints
from .findings import Finding, mismatches_of
from .layers import layers_by_role
from .store import Store, Values
from .task import SolvingTask
from .watch import Watch

if TYPE_CHECKING:
    from ...solver.api import Repair


class Repairs:
    """The mismatches and the repair of the last run. They hold only for as long as the layers stay as they were."""

    def __init__(self, store: Store, watch: Watch, warn: Callable[[str], None]) -> None:
        self._store = store
        self._watch = watch
        self._warn = warn
        self._mismatches: Sequence[Finding] = ()
        self._repair: Repair | None = None
        self._found_in = ("", "")
        """The fingerprints of the network that the run read, and of its features' numbers."""
        self._made: Sequence[str] = ()
        self._made_in = ""
        """The fingerprint of the network that the last repair left."""

    def take_from(self, task: SolvingTask, values: Values) -> None:
        """Keep what a finished task has found."""
        self._mismatches = mismatches_of(task)
        self._repair = task.repair
        if self._repair is not None:
            self._found_in = (
                fingerprints.of_network(task.original_inputs, values),
                fingerprints.of_keys(task.original_inputs, values),
            )

    def _still_holds(self) -> bool:
        if self._repair is None:
            return False
        network = self._watch.current_fingerprints().network
        return self._found_in == (network, self._watch.keys())

    @property
    def mismatches(self) -> Sequence[Finding]:
        return self._mismatches if self._mismatches and self._still_holds() else ()

    @property
    def offered(self) -> Sequence[str]:
        """What `make` would do."""
        return self._repair.notes if self._repair and self._repair.edits and self._still_holds() else ()

    @property
    def made(self) -> Sequence[str]:
        """What the last repair did."""
        return self._made if self._made and self._made_in == self._watch.current_fingerprints().network else ()

    def make(self) -> bool:
        """Make the repair that is offered. Return whether the layers took it."""
        return self._write(self._repair)

    def make_routine(self, task: SolvingTask) -> bool:
        """Make the part that needs no asking; but not twice over, or a repair that fails would never end."""
        return not self.made and self._write(task.routine_repair)

    def _write(self, repair: Repair | None) -> bool:
        if repair is None or not repair.edits or not self._still_holds():
            return False
        try:
            write_repair(layers_by_role(self._store.project, self._store.values), repair, self._warn)
        except OpusError as error:
            self._warn(str(error))
            return False
        self._made = repair.notes
        self._made_in = self._watch.current_fingerprints().network
        return True
