"""The digest by which a report tells whether two runs had the same input."""

from __future__ import annotations

import json
from dataclasses import is_dataclass
from hashlib import sha256
from typing import Any

import numpy as np

from ..model.problem import Problem


def input_hash(problem: Problem) -> str:
    """Of all that decides a design: the network, the catalogue, the limits, the loads and the pipes' rules."""
    loads = [{**vars(case), "name": None} for case in problem.scenarios]  # a name changes no result
    asked = [problem.catalogue, problem.limits, loads, problem.rules, problem.as_built, problem.origin.numbers]
    text = json.dumps(asked, sort_keys=True, default=_plain)
    return sha256(problem.network.original + text.encode()).hexdigest()


def _plain(value: Any) -> Any:
    return vars(value) if is_dataclass(value) else value.item() if isinstance(value, np.generic) else dict(value)
