"""Whether the design that layers hold passed, and is still the one that was judged."""

from __future__ import annotations

from ...gis.accepting.seal import AMBER, FAILS, design_digest, pipe_digest, stored_seals
from ...gis.accepting.stored_pipes import StoredPipes
from ...model.drawings.works import DesignStatus
from ...model.errors import Findings
from ...model.records import Table


def status_of(table: Table, has_failing_feature: bool) -> DesignStatus:
    """Go by the pipes' seals. Results that have none, as an earlier release left them, go by their features alone."""
    pipes = StoredPipes(table, Findings())
    seals = stored_seals(pipes)
    if not seals:
        return DesignStatus.FAILS if has_failing_feature else DesignStatus.UNSEALED
    first = next(iter(seals.values()))
    digest = design_digest(first.verdict, (pipe_digest(pipes, row) for row in seals))
    if has_failing_feature or first.verdict == FAILS:
        return DesignStatus.FAILS
    if digest != first.design or first.count != len(table.rows):
        return DesignStatus.OUT_OF_DATE
    return DesignStatus.AMBER if first.verdict == AMBER else DesignStatus.PASSES
