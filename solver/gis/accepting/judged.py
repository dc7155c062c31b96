"""The design that a layer of pipes holds, if it passed and is still the one that was judged."""

from __future__ import annotations

from collections import Counter

from ...model.errors import Fault, Findings, InputError
from ...model.pipes.action import Work
from ...model.records import Row, Table
from ...model.results.judged import JudgedDesign, JudgedPipe, ModelFields
from ...model.units import METRIC, ONE, Formula
from ...text import listing, tr
from ..schema import result_fields
from ..schema.layers import names_of
from .seal import AMBER, FAILS, Seal, design_digest, pipe_digest, stored_seals
from .stored_pipes import StoredPipes


def judged_design(table: Table) -> JudgedDesign:
    """Read the design in a layer's result fields. Raises `InputError` unless it passed, and is as it was judged."""
    findings = Findings()
    pipes = StoredPipes(table, findings)
    seals = stored_seals(pipes)
    if objection := _objection(pipes, seals):
        raise InputError([Fault(objection, table.name)])
    findings.raise_faults()
    return JudgedDesign(
        pipes=[_pipe(pipes, row, seal) for row, seal in seals.items()],
        units=pipes.reading.units or METRIC,
        is_amber=next(iter(seals.values())).verdict == AMBER,
        model=_model_fields(pipes),
        heads=max(pipes.result(row, result_fields.HEADS) for row in seals),
    )


def _objection(pipes: StoredPipes, seals: dict[Row, Seal]) -> str:
    """Say why the sealed pipes are no design to accept. Give "" if they are one."""
    if not seals:
        return tr(
            'It holds no verdict ("opus_seal"). Design or check the network. If this layer cannot take that field, '
            'run the algorithm "Check a network", and accept from its output.'
        )
    runs = Counter((seal.verdict, seal.count, seal.design) for seal in seals.values())
    run = runs.most_common(1)[0][0]
    verdict, count, design = run
    edited = [
        pipes.id_of(row)
        for row, seal in seals.items()
        if (seal.verdict, seal.count, seal.design) != run or seal.pipe != pipe_digest(pipes, row)
    ]
    if edited:
        message = "These pipes were edited after the design was judged: {pipes}. Check it again, and then accept it."
        return tr(message, pipes=listing(edited))
    if count != len(pipes.rows):
        message = (
            "The design was judged with {then} pipes, and the layer has {now}. Clear any filter; or check the design "
            "again, and then accept it."
        )
        return tr(message, then=count, now=len(pipes.rows))
    if design != design_digest(verdict, (seal.pipe for seal in seals.values())):
        return tr("These are not the pipes that were judged. Check the design again, and then accept it.")
    if verdict == FAILS:
        return tr("The design does NOT meet its limits, so it cannot be accepted. Its report says where it fails.")
    return ""


def _pipe(pipes: StoredPipes, row: Row, seal: Seal) -> JudgedPipe:
    return JudgedPipe(
        key=row.key,
        id=pipes.id_of(row),
        work=pipes.work(row) or Work.KEEP,
        diameter=pipes.number(row, result_fields.DIAMETER),
        nominal=pipes.number(row, result_fields.NOMINAL),
        material=pipes.result(row, result_fields.MATERIAL),
        rating=pipes.result(row, result_fields.RATING),
        roughness=pipes.number(row, result_fields.ROUGHNESS),
        has_two_sizes=bool(pipes.number(row, result_fields.SECOND_DIAMETER)),
        breaks=pipes.result(row, result_fields.BREAKS),
        is_piece=seal.is_piece,
        is_locked=bool(pipes.number(row, result_fields.LOCK)),
        is_closed=pipes.cells.text(row, "status").lower() == "closed",
        has_bore=pipes.cells.text(row, "diameter") not in ("", "0"),
        has_roughness=bool(pipes.cells.text(row, "roughness")),
    )


def _model_fields(pipes: StoredPipes) -> ModelFields:
    cells = pipes.cells
    reading = pipes.reading
    units = reading.units or METRIC
    roughness_unit = units.roughness(reading.formula or Formula.HAZEN_WILLIAMS)
    field_unit = None if roughness_unit is ONE else cells.unit("roughness")
    return ModelFields(
        fields={name: field for name in names_of("pipes") if (field := cells.field(name))},
        mapping=reading.fields.get("pipes", {}),
        diameter_unit=cells.unit("diameter") or units.diameter,
        roughness_factor=roughness_unit.si / (field_unit or roughness_unit).si,
        has_default_roughness=reading.roughness is not None,
    )
