"""The lines of [PATTERNS] and [CURVES], and the option that names the default pattern."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from ...epanet.inp.text import MOST_WORDS, InpRow
from ...model.inputs.operation import Curve, CurveKind
from ...text import unused_name
from ..features.series import curve_lines, pattern_lines
from .section import Section, id_word

_USUAL_DEFAULT = "1"
"""The id of the default pattern, where no option names one."""


def read_patterns(section: Section) -> dict[str, tuple[float, ...]]:
    return {
        name: tuple(row.number(position) for row in rows for position in _factor_positions(row))
        for name, rows in section.rows_by_id().items()
    }


def _factor_positions(row: InpRow) -> range:
    return range(1, min(len(row.words), MOST_WORDS))


def write_patterns(section: Section, patterns: Mapping[str, Sequence[float]]) -> None:
    """Make these the section's patterns."""
    before = read_patterns(section)
    rows_by_id = section.rows_by_id()
    for name, rows in rows_by_id.items():
        if name not in patterns:
            for row in rows:
                section.remove(row)
        elif patterns[name] != before[name]:
            _rewrite_pattern(section, rows, list(patterns[name]))
    for name, factors in patterns.items():
        if name not in rows_by_id:
            section.add(pattern_lines(name, factors))


def _rewrite_pattern(section: Section, rows: Sequence[InpRow], factors: list[float]) -> None:
    """Put the factors in the places of the old ones, and any more on new lines."""
    for row in rows:
        count = min(len(_factor_positions(row)), len(factors))
        if not count:
            section.remove(row)
            continue
        for position in range(1, count + 1):
            section.set_number(row, position, factors.pop(0))
        section.text.cut(row, count + 1)
    section.add(pattern_lines(id_word(rows[-1].words[0]), factors), below=rows[-1])


def read_default_pattern(options: Section, patterns: Collection[str]) -> str:
    rows = _default_rows(options)
    name = rows[-1].word(1) if rows else _USUAL_DEFAULT
    return name if name in patterns else ""


def _default_rows(options: Section) -> list[InpRow]:
    return [row for row in options.rows if row.starts("PATT") and row.word(1)]


def write_default_pattern(options: Section, name: str, patterns: Collection[str]) -> None:
    """Make this the default among the `patterns`, or with "" none of them."""
    if read_default_pattern(options, patterns) == name:
        return
    # EPANET has no word for none: it takes an id that no pattern has.
    word = id_word(name) if name else unused_name("none", set(patterns))
    if rows := _default_rows(options):
        options.text.set_word(rows[-1], 1, word)
    else:
        options.add([f" Pattern {word}"])


def read_curves(section: Section, used_as: Mapping[str, CurveKind]) -> dict[str, Curve]:
    """Read the curves. One that is not used is of the kind that its comment states, or else a pump's."""
    return {
        name: Curve(
            used_as.get(name) or _stated_kind(section, rows[0]) or CurveKind.PUMP,
            tuple((row.number(1), row.number(2)) for row in rows),
        )
        for name, rows in section.rows_by_id().items()
    }


def _stated_kind(section: Section, first: InpRow) -> CurveKind | None:
    above = section.line_above(first).upper()
    return next((kind for kind in CurveKind if above.startswith(f";{kind.value}:")), None)


def write_curves(section: Section, curves: Mapping[str, Curve]) -> None:
    """Make these the section's curves."""
    rows_by_id = section.rows_by_id()
    for name, rows in rows_by_id.items():
        points = curves[name].points if name in curves else ()
        for row, point in zip(rows, points):
            for position, value in enumerate(point, start=1):
                section.set_number(row, position, value)
        for row in rows[len(points) :]:
            section.remove(row)
        section.add(curve_lines(id_word(name), points[len(rows) :]), below=rows[-1])
        if name not in curves and _stated_kind(section, rows[0]):
            section.text.blank(rows[0].line - 1)  # or EPANET would take it for that of the next curve
    for name, curve in curves.items():
        if name not in rows_by_id:
            section.add([f";{curve.kind.value}:", *curve_lines(name, curve.points)])
