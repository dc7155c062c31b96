"""What a problem was made from, as it was when it was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class InputFile:
    path: Path
    sha256: str


@dataclass(frozen=True)
class Origin:
    """The inputs of a problem, for a report to say how to repeat its run."""

    inputs: Mapping[str, object] = field(default_factory=dict)
    """The criteria by name, as the user stated them; a file or a preset by its name alone."""
    numbers: Mapping[str, float] = field(default_factory=dict)
    """The criteria that are numbers, in SI units, with those that the design code filled in."""
    files: Mapping[str, InputFile] = field(default_factory=dict)
    """By the criterion's name, and the `network` if it is an EPANET file."""
    reading: str = ""
    """How the layers were read, if the network came from layers."""
    tables: Mapping[str, str] = field(default_factory=dict)
    """By the criterion's name, the SHA-256 of each table that is in no file: a layer, or one given in Python."""
    streets: Mapping[str, str] = field(default_factory=dict)
    """By pipe id, where the layer names them."""
