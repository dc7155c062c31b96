"""Making a file that any EPANET opens run in EPANET 2.2, with the hydraulics that it has in its own version."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from ...model.errors import Fault, InputError
from ...text import tr
from .dialect import Dialect, closed_pumps, dialect_of, disabled_rows, is_backflow_option, pressure_unit
from .restate import restate
from .text import InpRow, InpText

# These only draw or print, and a slip in them would have the whole file refused.
_IDLE_SECTIONS = ("TITLE", "COORDINATES", "VERTICES", "LABELS", "BACKDROP", "TAGS", "REPORT")
# By section, the positions at which a row has numbers.
_NUMBERS = {
    "JUNCTIONS": slice(1, 3),
    "RESERVOIRS": slice(1, 2),
    "TANKS": slice(1, 7),
    "PIPES": slice(3, 7),
    "VALVES": slice(3, 7, 2),
    "PUMPS": slice(4, None, 2),
    "STATUS": slice(-1, None),
    "DEMANDS": slice(1, 2),
    "EMITTERS": slice(1, 2),
    "CURVES": slice(1, 3),
    "PATTERNS": slice(1, None),
}
_OTHER_SECTIONS = ("CONTROLS", "RULES", "TIMES", "OPTIONS", "ENERGY", "LEAKAGE", "ROUGHNESS", "END")
_QUALITY_SECTIONS = ("QUALITY", "SOURCES", "REACTIONS", "MIXING")
_LONGEST_WORD = 150  # bytes; far more than any id or number has
_LONG_TIME = re.compile(r":*([\d.+-]+:+){3}[^:]")  # four parts or more
_NO_NUMBER = re.compile(r"[^\x00-\x7f]|^[+-]?(nan|inf|0x)", re.IGNORECASE)

_LineFault = tuple[int, str]
"""A line, counted from 0, and what is wrong on it."""


def runnable(original: bytes, name: str, encoding: str | None = None) -> InpText:
    """Give the file without what 2.2 would refuse and has no need of. Raises `InputError` for what it cannot run."""
    text = InpText(original, encoding, name)
    if text.to_bytes() != original:  # cp932, for one, has two codes for some letters
        problem = tr(
            "In {encoding}, this file cannot be written again as it is. Save it as UTF-8.", encoding=text.encoding
        )
        raise InputError([Fault(problem, name)])
    _refuse([*_unknown_sections(text), *_unsupported(text), *_false_numbers(text)], name)
    dialect = dialect_of(text)
    restate(text, dialect)
    for line in list(_idle_lines(text)):
        text.blank(line)
    text.sections.pop("LEAKAGE", None)
    _refuse(list(_fatal(text)), name)
    if dialect.is_2_3:
        _convert_pressures(text, dialect)
    for row in closed_pumps(text):
        text.set_word(row, 1, "0")  # a speed of 0, from which a control can start it
    return text


def _refuse(found: list[_LineFault], name: str) -> None:
    if found:
        raise InputError([Fault(problem, name, tr("line {line}", line=line + 1)) for line, problem in found])


def _fatal(text: InpText) -> Iterator[_LineFault]:
    """Find what crashes EPANET's parser, and would take QGIS down with it."""
    for section in text.sections:
        for row in text.rows(section):
            if len(max(row.words, key=len).encode()) > _LONGEST_WORD:
                yield row.line, tr("A word is far too long for an id or a number. Correct it.")
    short = [row for row in text.rows("SOURCES") if len(row.words) == 2 and math.isnan(row.number(1))]
    short += [row for row in text.rows("RULES") if len(row.words) == 1]
    yield from ((row.line, tr("A value is missing. Add it, or delete the line.")) for row in short)
    for section in ("TIMES", "CONTROLS", "RULES"):
        for row in text.rows(section):
            if any(_LONG_TIME.match(word) for word in row.words[1:]):
                yield row.line, tr("A time has too many parts. Write it as hours:minutes:seconds.")


def _idle_lines(text: InpText) -> Iterator[int]:
    """Find the lines that change no head or flow, and that 2.2 might refuse."""
    yield from text.preamble
    for section in (*_IDLE_SECTIONS, "LEAKAGE"):
        yield from text.sections.get(section, ())
    yield from (line for line, heading in text.headings.items() if heading == "LEAKAGE")
    yield from (row.line for row in disabled_rows(text))
    for row in text.rows("OPTIONS"):
        # HYDRAULICS USE or SAVE and MAP name files, which are not ours to read or write.
        if is_backflow_option(row) or row.starts("HYDR") or row.starts("MAP"):
            yield row.line


def _convert_pressures(text: InpText, dialect: Dialect) -> None:
    """Give 2.2 the pressure unit of 2.3 as a specific gravity, which there does nothing but scale pressures."""
    for row in text.rows("OPTIONS"):
        if pressure_unit(row) or (row.starts("SPEC") and row.number(2) > 0):
            text.lines[row.line] = f"SPECIFIC GRAVITY {dialect.pressure / dialect.usual_pressure:.12g}\n"
    for row in text.rows("EMITTERS"):
        text.scale(row, 1, (dialect.emitter_pressure / dialect.pressure) ** dialect.emitter_exponent)


def _unknown_sections(text: InpText) -> Iterator[_LineFault]:
    for line, heading in text.headings.items():
        if heading not in (*_IDLE_SECTIONS, *_NUMBERS, *_OTHER_SECTIONS, *_QUALITY_SECTIONS):
            message = "EPANET has no section {name}. Correct its name, or delete it."
            yield line, tr(message, name=text.lines[line].strip())


def _unsupported(text: InpText) -> Iterator[_LineFault]:
    """Find the features of EPANET 2.3 that 2.2 cannot simulate."""
    leak = tr("Pipe leakage is a feature of EPANET 2.3, and this runs 2.2. Model the leaks as emitters or demands.")
    valve = tr("A positional control valve (PCV) is a feature of EPANET 2.3, and this runs 2.2. Use a TCV.")
    yield from ((row.line, leak) for row in text.rows("LEAKAGE") if row.number(1) or row.number(2))
    yield from ((row.line, valve) for row in text.rows("VALVES") if row.word(4).upper().startswith("PCV"))


def _false_numbers(text: InpText) -> Iterator[_LineFault]:
    """Find what EPANET silently takes for a number: "nan", or a typographic minus, at which it stops with 0."""
    for section, places in _NUMBERS.items():
        for row in text.rows(section):
            if word := _false_number(row, section, places):
                yield row.line, tr('"{value}" is not a number. Write it with plain digits, "-" and ".".', value=word)


def _false_number(row: InpRow, section: str, places: slice) -> str:
    """Give the first such word of a row, or ""."""
    for position in range(len(row.words))[places]:
        word = row.words[position]
        if section == "PUMPS":  # here EPANET 2.2 takes whatever digits come first: 7,5 kW is 7
            is_suspect = row.words[position - 1].upper().startswith(("POWE", "SPEE"))
        else:
            names_curve = section == "VALVES" and row.word(4).upper().startswith("GPV")
            is_suspect = bool(_NO_NUMBER.search(word)) and not names_curve
        if is_suspect and not math.isfinite(row.number(position)):
            return word
    return ""
