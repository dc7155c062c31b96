"""The one way in which a digest that is stored or shown is taken: SHA-256 of canonical JSON.

Callers write out each key themselves, so no digest depends on a name in Python or on any library's version.
"""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterable, Mapping

_FORM = "v2:"
"""Begins every digest. Those of the first form, which `first_form` describes, are bare hexadecimal."""


def digest(content: object) -> str:
    """Digest texts, numbers, None, and lists and mappings of them. Raises `TypeError` for anything else.

    >>> digest({"b": [1.0, None], "a": "x"}) == digest({"a": "x", "b": (1, None)})
    True
    """
    return _FORM + hashlib.sha256(_canonical_json(content).encode()).hexdigest()


def is_first_form(stored: str) -> bool:
    """Tell whether a stored digest is of the form that releases wrote before `digest`. A blank has no form."""
    return bool(stored) and ":" not in stored


def unordered(rows: Iterable[object]) -> list[str]:
    """Give rows as content for `digest` that is the same in whichever order they come."""
    return sorted(map(_canonical_json, rows))


def without_blanks(values: Mapping[str, object]) -> dict[str, object]:
    """Leave out None, False and what is empty, so that a key which is added later and left blank changes no digest.

    >>> without_blanks({"min_pressure": 0, "max_pressure": None, "exempt": False, "group": "", "by_node": {}})
    {'min_pressure': 0}
    """
    return {key: value for key, value in values.items() if not _is_blank(value)}


def _is_blank(value: object) -> bool:
    plain = _plain(value)
    return plain is False or plain in (None, "", [], {})  # not `not plain`, since a limit of 0 is a limit


def _canonical_json(content: object) -> str:
    return json.dumps(_plain(content), sort_keys=True, separators=(",", ":"), allow_nan=False)


def _plain(value: object) -> object:
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, (list, tuple)):
        return [_plain(part) for part in value]
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, (int, float)):
        return _number(value)
    if hasattr(value, "tolist"):  # numpy's numbers and arrays; numpy is not imported, to keep this module light
        return _plain(value.tolist())
    raise TypeError(f"A digest cannot be taken of {type(value).__name__}")


def _number(value: float) -> object:
    """Write equal numbers alike: 20 and 20.0, 0.0 and -0.0. JSON has no infinity, so that becomes a text."""
    if not math.isfinite(value):
        return str(float(value))
    return int(value) if value == int(value) else float(value)
