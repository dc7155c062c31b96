"""The methods' options. Each is declared once, here; the command line and Processing are made from this list."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ...text import tr
from ..errors import Findings

GENETIC = ("ga-roulette", "ga-elitist", "ga-window")
PAPER_SEARCHES = (*GENETIC, "harmony", "annealing")
SEARCHES = (*PAPER_SEARCHES, "guided")
METHODS = ("opus", *SEARCHES)


@dataclass(frozen=True)
class Option:
    """What values an option takes: one of `choices`, or else a number of this `kind` from `least` to `most`."""

    meaning: str
    methods: tuple[str, ...]
    choices: tuple[str, ...] = ()
    kind: type = float
    least: float = 0
    most: float = math.inf

    def fault(self, value: Any) -> str | None:
        """Say what is wrong with a value, if anything is."""
        if self.choices:
            return None if value in self.choices else tr("Choose from {names}.", names=", ".join(self.choices))
        is_number = isinstance(value, (int, self.kind)) and not isinstance(value, bool)
        if is_number and self.least <= value <= self.most and math.isfinite(value):
            return None
        number = tr("a whole number") if self.kind is int else tr("a number")
        if self.most == math.inf:
            return tr("It must be {number}, {least:g} or more.", number=number, least=self.least)
        return tr("It must be {number} from {least:g} to {most:g}.", number=number, least=self.least, most=self.most)


def _option(meaning: str, methods: tuple[str, ...], **values: Any) -> Any:
    return field(default=None, metadata={"option": Option(meaning, methods, **values)})


_HARMONY = ("harmony",)
_ANNEALING = ("annealing",)


@dataclass(frozen=True)
class Options:
    """The options of a run. What is None is the method's default, which docs/reference.md lists."""

    start: str | None = _option("Where the search starts", SEARCHES, choices=("opus", "random", "present"))
    sag: float | None = _option("Sag of OPUS's grade line", METHODS, most=0.25)
    penalty: float | None = _option("Penalty for a metre of pressure deficit", PAPER_SEARCHES, least=1e-9, most=1e18)
    mutation: float | None = _option("Chance that a pipe mutates", (*GENETIC, *_HARMONY), most=1)
    workers: int | None = _option("Processes that search at once", ("guided",), kind=int, least=1, most=64)

    population: int | None = _option("Population", GENETIC, kind=int, least=4, most=10_000)
    generations: int | None = _option("Maximum generations", GENETIC, kind=int, least=1)
    first_population: str | None = _option("First population", GENETIC, choices=("window", "copies"))
    selection: str | None = _option("Selection", GENETIC, choices=("roulette", "tournament"))
    replacement: str | None = _option("Replacement", GENETIC, choices=("generational", "elitist", "steady-state"))
    crossover: str | None = _option("Crossover", GENETIC, choices=("one-point", "multi-point", "uniform"))
    crossover_rate: float | None = _option("Chance of crossover", GENETIC, most=1)
    elite: int | None = _option("Members that pass on unchanged", GENETIC, kind=int, least=1)
    offspring_cap: int | None = _option("Maximum offspring of one parent", GENETIC, kind=int, least=1)
    archive: int | None = _option("Best designs of all generations that may breed", GENETIC, kind=int, most=10_000)

    memory: int | None = _option("Designs in the harmony memory", _HARMONY, kind=int, least=2, most=10_000)
    node_penalty: float | None = _option("Penalty for each node that is short", _HARMONY, most=1e18)

    steps: str | None = _option("Annealing steps", _ANNEALING, choices=("fast", "boltzmann"))
    cooling: str | None = _option("Cooling", _ANNEALING, choices=("exponential", "logarithmic", "linear"))
    start_temperature: float | None = _option("First temperature (% of a pipe's mean cost)", _ANNEALING, least=1e-6)
    stop_temperature: float | None = _option("Last temperature (% of a pipe's mean cost)", _ANNEALING, least=1e-6)

    @property
    def stated(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def of(self, method: str) -> Options:
        """Drop the options that this method does not have."""
        return replace(self, **{name: None for name in self.stated if method not in OPTIONS[name].methods})

    def validate(self, method: str, findings: Findings) -> None:
        """Add a fault for each option that is out of range, or of no use to this method."""
        for name, value in self.stated.items():
            if fault := OPTIONS[name].fault(value):
                findings.fault(tr("The option {name} is {value!r}. {remedy}", name=name, value=value, remedy=fault))
            elif method in METHODS and method not in OPTIONS[name].methods:
                message = "The option {name} is for {methods}, and the method is {method}. Leave it out."
                findings.fault(tr(message, name=name, methods=", ".join(OPTIONS[name].methods), method=method))
        if self.sag is not None and self.start not in (None, "opus"):
            findings.fault(tr("The option sag has no effect unless the start is opus. Leave it out."))


OPTIONS: dict[str, Option] = {declared.name: declared.metadata["option"] for declared in fields(Options)}
