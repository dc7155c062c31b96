"""What can go wrong, and the record kept while input is read."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ..text import tr
from .records import Row


@dataclass(frozen=True)
class Place:
    """Where a map is to show a fault: at a row of its source, or at the pipes and nodes that have these ids."""

    row: Row | None = None
    pipes: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()


_NOWHERE = Place()


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, and what to do about it."""

    problem: str
    source: str = ""
    """The layer, table or file."""
    feature: str = ""
    """As the user knows it: `pipe P-17`, `line 3`."""
    field: str = ""
    place: Place = dataclasses.field(default=_NOWHERE, compare=False, repr=False)


def pipe_fault(problem: str, source: str, pipe: str, field: str = "") -> Fault:
    """Make a fault that a map can show at this pipe."""
    return Fault(problem, source, tr("pipe {id}", id=pipe), field, Place(pipes=(pipe,)))


class Caveat(str):
    """A warning of something unchecked that could overturn a pass. A pass that has one is amber, not green."""

    __slots__ = ()


class OpusError(Exception):
    """Any failure whose message is meant for the user."""


class InputError(OpusError):
    """The input cannot be used. The message lists every fault."""

    def __init__(self, faults: Sequence[Fault] | str) -> None:
        self.faults = (Fault(faults),) if isinstance(faults, str) else tuple(dict.fromkeys(faults))
        super().__init__(describe_faults(self.faults))


class WriteError(OpusError):
    """The system refused to write the file at `path`, for this `cause`."""

    def __init__(self, message: str, path: Path, cause: str) -> None:
        super().__init__(message)
        self.path = path
        self.cause = cause


class ScratchError(OpusError):
    """The temporary folder cannot be written to. The input is not at fault."""


@dataclass
class Findings:
    """Everything noticed in the input, gathered so that the user hears of it all at once."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def fault(
        self, problem: str, source: str = "", feature: str = "", field: str = "", place: Place = _NOWHERE
    ) -> None:
        self.faults.append(Fault(problem, source, feature, field, place))

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def assume(self, message: str) -> None:
        """Record how the input was understood, for the log and the report."""
        self.assumptions.append(message)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the faults of a step that cannot go on, and carry on with the next."""
        try:
            yield
        except InputError as error:
            self.faults.extend(error.faults)

    def error(self) -> InputError:
        return InputError(self.faults)

    def raise_faults(self) -> None:
        if self.faults:
            raise self.error()


def describe_faults(faults: Sequence[Fault]) -> str:
    """Write one line for each kind of fault, with all the features that have it."""
    features: dict[tuple[str, str, str], list[str]] = {}
    for fault in faults:
        features.setdefault((fault.source, fault.field, fault.problem), []).append(fault.feature)
    lines = []
    for (source, column, problem), names in features.items():
        place = [source and f'"{source}"', column and tr('field "{field}"', field=column), *names]
        where = ", ".join(filter(None, place))
        lines.append(f"{where}: {problem}" if where else problem)
    if len(lines) == 1:
        return lines[0]
    return "\n- ".join([tr("The input has {count} faults:", count=len(faults)), *lines])
