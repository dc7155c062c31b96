"""Noting what a problem is made from, so that a report can say how to repeat its run."""

from __future__ import annotations

from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from ..model.inputs.criteria import CRITERIA, Criteria
from ..model.inputs.origin import InputFile, Origin
from ..model.inputs.points import PointLayer
from ..model.inputs.sheet import split_source


def origin_of(source: object, criteria: Criteria, numbers: Mapping[str, float], reading: str) -> Origin:
    """Record the criteria as they were stated, and a digest of each file and table."""
    inputs: dict[str, object] = {}
    tables = {}
    paths = {"network": source} if isinstance(source, Path) else {}
    for name, criterion in CRITERIA.items():
        value = getattr(criteria, name)
        table = value if isinstance(value, PointLayer) else criteria.table(name)
        if isinstance(table, Path):
            paths[name] = split_source(table)[0]
            inputs[name] = table.stem if table in criterion.presets.values() else table.name
        elif table is not None:
            inputs[name] = table.name
            tables[name] = table.sha256
        elif isinstance(value, (str, int, float)) and value != "" and value is not False:  # 0 is a value, though
            inputs[name] = value
    files = {
        name: InputFile(path.resolve(), sha256(path.read_bytes()).hexdigest())
        for name, path in paths.items()
        if path.is_file()
    }
    return Origin(inputs, dict(numbers), files, reading, tables)
