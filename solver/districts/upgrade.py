"""The last run's records, with each digest of the first form restated in the present one where it still holds."""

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
from ..storage.digest import is_first_form
from .district import District, DistrictOutcome
from .first_form import first_fingerprint
from .last_run import EarlierDesign, are_same_lengths, fingerprint, lengths_by_id
from .tables import criteria_of


@dataclass(frozen=True, eq=False)
class LastRun:
    """The designs that an earlier batch has left."""

    designs: Mapping[str, EarlierDesign]
    """By the district's name."""
    read_in_row_order: Callable[[], Sequence[District]]
    """Gives the districts as release 0.1.0 read them. It is called once, and only for a record of that release."""
    criteria: Criteria
    settings: Settings
    others: Others

    def of(self, district: District, problem: Problem) -> EarlierDesign | None:
        """Find the earlier design of a district, which is now loaded as this problem."""
        earlier = self.designs.get(district.name)
        if earlier is None or not is_first_form(earlier.fingerprint):
            return earlier
        is_read_alike = earlier.is_sorted or isinstance(district.source, Path)  # an .inp has but one order
        as_then = problem if is_read_alike else self._load_in_row_order(district.name)
        if as_then is None or not self._is_unchanged(as_then, earlier):
            return earlier
        return replace(earlier, fingerprint=fingerprint(problem, self.settings), lengths=lengths_by_id(problem.network))

    def _is_unchanged(self, problem: Problem, earlier: EarlierDesign) -> bool:
        if problem.scheme.has_choices or problem.scheme.economics is not None:  # the first form has no word of them
            return False
        has_same_lengths = are_same_lengths(earlier.lengths, problem.network.length.tolist())
        return has_same_lengths and earlier.fingerprint == first_fingerprint(problem, self.settings)

    def _load_in_row_order(self, name: str) -> Problem | None:
        district = self._districts_in_row_order[name]
        if isinstance(district.source, DistrictOutcome):
            return None
        try:
            job = load(district.source, criteria_of(district, self.criteria), designing=True, others=self.others)
        except OpusError:
            return None
        return job.problem

    @cached_property
    def _districts_in_row_order(self) -> dict[str, District]:
        return {district.name: district for district in self.read_in_row_order()}
