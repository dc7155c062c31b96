"""Operations that seal the results of pipes, and read a sealed design back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..gis.schema.result_fields import SEAL
from ..model.errors import Findings
from ..model.records import Table
from ..model.results.judged import JudgedDesign
from ..model.results.result import Result
from ..report.summary import reservations

if TYPE_CHECKING:
    from ..gis.reading.convert import Converted

_Values = Mapping[int, Mapping[str, Any]]


def judged_design(pipes: Table) -> JudgedDesign:
    """Read the design in a layer's result fields. Raises `InputError` unless it passed, and is as it was judged."""
    from ..gis.accepting import judged

    return judged.judged_design(pipes)


def sealed_table(result: Result, pipes: Table) -> Table:
    """Fill in the seals of a new layer of pipes."""
    pieces = result.problem.network.piece_ids
    seals = _seals(result, pipes, {*pieces, *pieces.values()})
    return replace(pipes, rows=[replace(row, values={**row.values, SEAL: seals.get(row.key)}) for row in pipes.rows])


def sealed_values(result: Result, converted: Converted, values: _Values) -> dict[int, dict[str, Any]]:
    """Add the seals to the values that the user's own pipes are to get, by the key of each feature."""
    pipes = [link for link in converted.links if link.role == "pipes"]
    table = pipes[0].cells.table
    written = list(values[pipes[0].row.key])
    fields = [*(field for field in table.fields if field.lower() not in written), *written]
    rows = [replace(pipe.row, values={**pipe.row.values, **values[pipe.row.key]}) for pipe in pipes]
    # The pipes that only draw a pump or a valve get no results, but are features of the layer.
    blank = dict.fromkeys(written)
    rows += [replace(row, values={**row.values, **blank}) for link in converted.links for row in link.pipe_rows]
    ids = {pipe.id for pipe in pipes}
    pieces = {name for pair in result.problem.network.piece_ids.items() if ids.issuperset(pair) for name in pair}
    seals = _seals(result, Table(table.name, fields, rows), pieces)
    return {key: {**cells, SEAL: seals[key]} for key, cells in values.items()}


def _seals(result: Result, pipes: Table, pieces: set[str]) -> dict[int, str]:
    from ..gis.accepting.seal import AMBER, FAILS, PASSES, seals_of
    from ..gis.accepting.stored_pipes import StoredPipes

    verdict = FAILS
    if result.feasible:
        verdict = AMBER if reservations(result) else PASSES
    return seals_of(StoredPipes(pipes, Findings()), verdict, pieces)
