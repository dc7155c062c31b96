"""The seal of a run, in the field `opus_seal`: its verdict, and digests of the pipes that were judged.

A pipe's `opus_ok` says nothing of nodes, tanks or rules, and stays 1 when a size is typed in. The seal shows both,
from the layer of pipes alone. It guards against mistakes, and is no signature. Its form is in docs/formats.md.
"""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ...model.pipes.action import Work
from ...model.records import Row
from ..schema import result_fields
from .stored_pipes import StoredPipes

PASSES = "passes"
AMBER = "amber"
FAILS = "fails"

_PIECE = " piece"
_FORM = re.compile(rf"({PASSES}|{AMBER}|{FAILS}) (\d+) ([0-9a-f]{{8}}) ([0-9a-f]{{8}})({_PIECE})?")
_RESULTS = (
    result_fields.WORK,
    result_fields.DIAMETER,
    result_fields.ITEM,
    result_fields.ROUGHNESS,
    result_fields.NOMINAL,
    result_fields.MATERIAL,
    result_fields.RATING,
    result_fields.PARALLEL_DIAMETER,
    result_fields.SECOND_DIAMETER,
    result_fields.MEETS_LIMITS,
)


@dataclass(frozen=True)
class Seal:
    """What one pipe's `opus_seal` holds."""

    verdict: str
    """Of the whole run."""
    count: int
    """Of the features in the layer."""
    design: str
    """The digest of the verdict and all the pipes."""
    pipe: str
    """The digest of this pipe."""
    is_piece: bool
    """Whether this feature is one of a split pipe's two."""

    def __str__(self) -> str:
        return f"{self.verdict} {self.count} {self.design} {self.pipe}{_PIECE if self.is_piece else ''}"

    @staticmethod
    def parse(text: str) -> Seal | None:
        match = _FORM.fullmatch(text)
        return None if match is None else Seal(match[1], int(match[2]), match[3], match[4], bool(match[5]))


def stored_seals(pipes: StoredPipes) -> dict[Row, Seal]:
    """Read the seal of each feature that has one."""
    return {row: seal for row in pipes.rows if (seal := Seal.parse(pipes.result(row, result_fields.SEAL)))}


def seals_of(pipes: StoredPipes, verdict: str, pieces: Collection[str]) -> dict[int, str]:
    """Seal each feature that has results, by its key. `pieces` are the ids of those that are parts of split pipes."""
    judged = [row for row in pipes.rows if pipes.work(row)]
    digests = [pipe_digest(pipes, row) for row in judged]
    design = design_digest(verdict, digests)
    return {
        row.key: str(Seal(verdict, len(pipes.rows), design, digest, pipes.id_of(row) in pieces))
        for row, digest in zip(judged, digests)
    }


def design_digest(verdict: str, pipe_digests: Iterable[str]) -> str:
    return _digest([verdict, *sorted(pipe_digests)])


def pipe_digest(pipes: StoredPipes, row: Row) -> str:
    """Digest a pipe as it was judged. What accepting may write is left out, so that the rest can be accepted later."""
    work = pipes.work(row)
    inputs = ["length", "minor_loss"]
    if not work or not work.replaces_pipe:
        inputs += ["diameter", "roughness"]
    status = pipes.cells.text(row, "status").lower() or "open"
    if work is Work.ADD and status == "closed":  # an optional pipe is judged open once it is built
        status = "open"
    names = [pipes.cells.text(row, name) for name in ("id", "from_node", "to_node")]
    values = [*(pipes.result(row, name) for name in _RESULTS), *(pipes.cells.text(row, name) for name in inputs)]
    line_length = 0 if row.drawn is None else row.drawn.length
    # Only where there are any, so that the seals of earlier releases still hold.
    values += filter(None, [pipes.result(row, result_fields.BREAKS)])
    return _digest([*names, status, *map(_settled, [*values, line_length])])


def _settled(value: str | float) -> str:
    """Write a value so that saving does not change it: a format may drop last digits, or store 0 for NULL."""
    try:
        return format(float(value or 0), ".7g")
    except ValueError:
        return str(value)


def _digest(texts: list[str]) -> str:
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:8]
