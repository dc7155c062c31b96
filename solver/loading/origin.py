"""Noting what a problem is made from, so that a report can say how to repeat its run."""

from __future__ import annotations

from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from ..criteria import CRITERIA, Criteria
from ..model.origin import InputFile, Origin


def origin_of(source: object, criteria: Criteria, numbers: Mapping[str, float], reading: str) -> Origin:
    given: dict[str, object] = {}
    paths = {"network": source} if isinstance(source, Path) else {}
    for name, criterion in CRITERIA.items():
        value, path = getattr(criteria, name), criteria.file(name)
        if path is not None:
            paths[name], given[name] = path, path.stem if path in criterion.presets.values() else path.name
        elif isinstance(value, (str, int, float)) and value != "" and value is not False:
            given[name] = value
    files = {
        name: InputFile(path.resolve(), sha256(path.read_bytes()).hexdigest())
        for name, path in paths.items()
        if path.is_file()
    }
    return Origin(given, dict(numbers), files, reading)
