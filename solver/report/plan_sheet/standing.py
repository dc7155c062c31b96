"""Whether the design that layers hold passed, and is still the one that was judged."""

from __future__ import annotations

from ...gis.accepting.seal import AMBER, FAILS, Seal, design_digest, pipe_digest
from ...gis.accepting.stored_pipes import StoredPipes
from ...gis.schema.result_fields import SEAL
from ...model.drawings.works import Standing
from ...model.errors import Findings
from ...model.records import Table


def standing_of(table: Table, has_failing_feature: bool) -> Standing:
    """Go by the pipes' seals. Results that have none, as an earlier release left them, go by their features alone."""
    pipes = StoredPipes(table, Findings())
    seals = {row: seal for row in table.rows if (seal := Seal.parse(pipes.result(row, SEAL)))}
    if not seals:
        return Standing.FAILS if has_failing_feature else Standing.UNSEALED
    first = next(iter(seals.values()))
    digest = design_digest(first.verdict, (pipe_digest(pipes, row) for row in seals))
    if has_failing_feature or first.verdict == FAILS:
        return Standing.FAILS
    if digest != first.design or first.count != len(table.rows):
        return Standing.OUT_OF_DATE
    return Standing.AMBER if first.verdict == AMBER else Standing.PASSES
