"""Records of release 0.1.0, whose digest of a district in layers depends on the order of their rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ..formulation.loading import load
from ..formulation.shared_tables import Others
from ..model.errors import OpusError
from ..model.inputs.criteria import Criteria
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from .district import District, DistrictOutcome
from .format_1 import fingerprint
from .last_run import Earlier, is_unchanged
from .tables import criteria_of


@dataclass(frozen=True, eq=False)
class LastRun:
    records: Mapping[str, Earlier]
    """By the district's name."""
    read_in_row_order: Callable[[], Sequence[District]]
    """Gives the districts as that release read them. It is called once, and only for a record of that release."""
    criteria: Criteria
    settings: Settings
    others: Others

    def of(self, district: District, problem: Problem) -> Earlier | None:
        """The district's record. An old one is restated for the `problem` if nothing has changed since."""
        earlier = self.records.get(district.name)
        if earlier is None or earlier.is_sorted or isinstance(district.source, Path):
            return earlier
        former = self._formers[district.name]
        if isinstance(former.source, DistrictOutcome):
            return earlier
        try:
            job = load(former.source, criteria_of(former, self.criteria), designing=True, others=self.others)
        except OpusError:
            return earlier
        if not is_unchanged(job.problem, self.settings, earlier):
            return earlier
        return replace(
            earlier, fingerprint=fingerprint(problem, self.settings), lengths=problem.network.length.tolist()
        )

    @cached_property
    def _formers(self) -> dict[str, District]:
        return {district.name: district for district in self.read_in_row_order()}
