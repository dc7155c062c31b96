"""What is said of an analysis, a front or a renewal plan, which the log, the page and the spreadsheet all show."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ...model.inputs.criteria import CRITERIA
from ...model.problem import Problem
from ...model.results.analysis import AnalysisResult
from ...model.results.run import Run
from ...model.units import Unit
from ...text import tr
from ..overview import FAILING, PASSING, RESERVED, Headline, Remarks
from ..table import Cell, ReportColumn, ReportTable, facts_table, flow_column, text_column
from ..tables.record import repeatability, run_facts, version


class Accountable(Protocol):
    """What there can be an account of."""

    @property
    def problem(self) -> Problem: ...

    @property
    def warnings(self) -> Sequence[str]: ...

    @property
    def assumptions(self) -> Sequence[str]: ...


@dataclass(frozen=True, eq=False)
class Account:
    """An analysis, a front or a renewal plan in words, figures and tables."""

    result: Accountable
    title: str
    tone: str
    verdict_word: str
    verdict_sentences: str
    headlines: list[Headline]
    criteria: ReportTable
    tables: list[ReportTable]
    lead: Sequence[ReportTable] = ()
    """The tables that hold the answer, and so come before all else."""
    run: Run | None = None
    """Of the search, if there was one."""
    flags: Sequence[str] = ()
    """What the command takes besides the criteria and the search's settings, word by word."""

    @property
    def subject(self) -> str:
        """The file or the layer that was analysed."""
        problem = self.result.problem
        return tr('Layer "{name}"', name=problem.network.name) if problem.origin.reading else problem.network.name

    @property
    def verdict(self) -> tuple[str, str]:
        return self.verdict_word, self.verdict_sentences

    @property
    def warnings(self) -> Remarks:
        return Remarks(tr("Warnings"), list(self.result.warnings))

    @property
    def assumptions(self) -> Remarks:
        return Remarks(tr("Assumptions"), list(self.result.assumptions))

    @property
    def lines(self) -> list[str]:
        """The verdict and the main figures, for a log."""
        figures = [
            f"{headline.name}: {headline.text}" + (f" ({headline.remark})" if headline.remark else "")
            for headline in self.headlines
        ]
        return [f"{self.verdict_word}. {self.verdict_sentences}", *figures]

    @property
    def record(self) -> ReportTable:
        """What is needed to repeat the analysis."""
        origin = self.result.problem.origin
        pairs: list[tuple[str, Cell]] = [(tr("Version"), f"OPUS Water Design {version()}")]
        if self.run is not None:
            pairs += run_facts(self.run)
        if origin.reading:
            pairs.append((tr("The layers were read as"), origin.reading.removesuffix("; end")))
        flags = []
        for name, value in origin.inputs.items():
            flags += ["--" + name.replace("_", "-"), *([] if value is True else [str(value)])]
        pairs.append((tr("Parameters"), shlex.join([*flags, *self.flags])))
        pairs += [(tr("SHA-256 of {file}", file=file.path.name), file.sha256) for file in origin.files.values()]
        pairs += [(tr("SHA-256 of {file}", file=origin.inputs[name]), digest) for name, digest in origin.tables.items()]
        return facts_table(tr("To repeat this run"), pairs, repeatability(self.run))


def verdict_of(result: AnalysisResult, sentences: list[str]) -> tuple[str, str, str]:
    """Give the tone, the word and the sentences of a verdict."""
    if not result.passes:
        return FAILING, tr("FAILS"), " ".join(sentences)
    if result.caveats:
        sentences = [*sentences, tr("Warnings that could overturn this: {count}.", count=len(result.caveats))]
    return RESERVED if result.has_reservations else PASSING, tr("Passes"), " ".join(sentences)


def criteria_table(result: AnalysisResult, numbers: Mapping[str, float | None]) -> ReportTable:
    """List the criteria that were in force, in the network's units. `numbers` are in SI units, by criterion."""
    origin = result.problem.origin
    stated = {name: number for name, number in numbers.items() if number is not None}
    units = [result.problem.network.units.of(CRITERIA[name].quantity) for name in stated]
    # To five digits, so that a change of units leaves no long tail.
    values = [float(f"{number / unit.si:.5g}") for number, unit in zip(stated.values(), units)]
    sources = [
        tr("as given") if name in origin.inputs else tr("design code") if name in origin.numbers else tr("by default")
        for name in stated
    ]
    columns = [
        text_column(tr("Criterion"), (CRITERIA[name].title for name in stated)),
        ReportColumn(tr("Value"), values),
        text_column(tr("Unit"), (unit.symbol for unit in units)),
        text_column(tr("Source"), sources),
    ]
    return ReportTable(tr("Criteria"), columns)


def flow_headline(name: str, flow: float, unit: Unit, remark: str = "") -> Headline:
    """Make the headline of a flow in m³/s, with the decimals that its column has."""
    column = flow_column(name, [flow], unit)
    return Headline(name, flow / unit.si, column.decimals or 0, unit.symbol, remark)
