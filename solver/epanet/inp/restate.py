"""The forms that only one version of EPANET reads, put into those that all do."""

from __future__ import annotations

from collections.abc import Iterator

from .commands import is_timed, pump_values
from .dialect import Dialect
from .text import InpRow, InpText

_LITRES_IN_A_CUBIC_METRE = 1000
_PIPE_WORDS = 8  # up to the status
_TIMED_CONTROL_WORDS = 7  # LINK id status AT CLOCKTIME 6 PM


def restate(text: InpText, dialect: Dialect) -> None:
    """Rewrite the text so that any EPANET reads it as the file's own version does."""
    if is_in_cubic_metres(text):  # 2.2 has no CMS
        for row, position in list(_flows(text)):
            text.scale(row, position, _LITRES_IN_A_CUBIC_METRE)
        for row in text.rows("OPTIONS"):
            if row.starts("UNIT"):
                text.set_word(row, 1, "LPS")
    for row in text.rows("PUMPS"):
        _choose_power_or_curve(text, row, "POWE" if dialect.is_2_3 else "HEAD")
    # EPANET 2.2 loses a pipe's status, or a control's time, if anything follows it.
    for row in text.rows("PIPES"):
        text.cut(row, _PIPE_WORDS)
    for row in text.rows("CONTROLS"):
        if is_timed(row) and not row.words[-1].upper().startswith("DISABLED"):
            text.cut(row, _TIMED_CONTROL_WORDS)


def is_in_cubic_metres(text: InpText) -> bool:
    """Tell whether the flow unit is CMS. Of several lines, the last holds."""
    stated = [row for row in text.rows("OPTIONS") if row.starts("UNIT") and row.word(1)]
    return bool(stated) and stated[-1].starts("UNIT", "CMS")


def _choose_power_or_curve(text: InpText, pump: InpRow, loser: str) -> None:
    """Drop the keyword `loser` from a pump that has both. 2.2 would take the power, and 2.3 the curve."""
    places = {pump.words[place].upper()[:4]: place for place in range(3, len(pump.words) - 1, 2)}
    if {"POWE", "HEAD"} <= set(places):
        text.set_word(pump, places[loser] + 1, "")
        text.set_word(pump, places[loser], "")


def _flows(text: InpText) -> Iterator[tuple[InpRow, int]]:
    """Yield each row and position that may hold a flow."""
    for section, position in (("JUNCTIONS", 2), ("DEMANDS", 1), ("EMITTERS", 1)):
        yield from ((row, position) for row in text.rows(section))
    yield from ((row, 1) for row in text.rows("OPTIONS") if row.starts("FLOWCHANGE"))

    # The setting of a flow control valve is a flow, wherever it is set.
    valves = [row for row in text.rows("VALVES") if row.word(4).upper().startswith("FCV")]
    names = {row.words[0] for row in valves}
    yield from ((row, 5) for row in valves)
    yield from ((row, 1) for row in text.rows("STATUS") if row.words[0] in names and len(row.words) == 2)
    yield from ((row, 2) for row in text.rows("CONTROLS") if row.word(1) in names)
    for row in text.rows("RULES"):
        variable = row.word(2 if row.starts("", "SYSTEM") else 3).upper()
        if variable.startswith(("DEMAND", "FLOW")) or (row.word(2) in names and variable in ("SETTING", "STATUS")):
            yield row, len(row.words) - 1

    # The curves of head loss, efficiency and pump head have a flow as their x.
    curves = {row.word(5) for row in text.rows("VALVES") if row.word(4).upper().startswith("GPV")}
    curves |= {row.words[-1] for row in text.rows("ENERGY") if row.starts("PUMP", "", "EFFI")}
    for row in text.rows("PUMPS"):
        curves |= set(pump_values(row, "HEAD"))
    yield from ((row, 1) for row in text.rows("CURVES") if row.words[0] in curves)
