"""What a model's controls, rules and pump patterns do with each link."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...model.network import Commands
from .text import InpRow, InpText

_LINKS = ("LINK", "PIPE", "PUMP", "VALVE")
_CLOCK = ("TIME", "CLOCKTIME")


class _Command(NamedTuple):
    link: str
    setting: float
    by_clock: bool
    by_state: bool


def commands_of(text: InpText) -> dict[str, Commands]:
    """Gather the commands by the id of each link that is commanded, or that a rule asks about."""
    by_link: dict[str, list[_Command]] = defaultdict(list)
    for command in (*_of_controls(text), *_of_rules(text), *_of_patterns(text)):
        by_link[command.link].append(command)
    asked = {row.word(2) for row in text.rows("RULES") if row.word(1).upper().startswith(_LINKS)}
    return {
        link: Commands(
            settings=tuple(sorted(command.setting for command in by_link[link] if not math.isnan(command.setting))),
            by_clock=any(command.by_clock for command in by_link[link]),
            by_state=any(command.by_state for command in by_link[link]),
        )
        for link in {*by_link, *asked}
    }


def goes_by_pressures(text: InpText) -> bool:
    """Tell whether some control or rule may answer to a pressure: it asks about a junction, or a valve's status."""
    # LINK id status IF NODE id BELOW value; IF JUNCTION id PRESSURE BELOW value; IF VALVE id STATUS IS ACTIVE.
    premises = list(_premises(text))
    nodes = {row.word(5) for row in text.rows("CONTROLS") if not is_timed(row)}
    nodes |= {row.word(2) for row in premises if row.word(1).upper().startswith(("NODE", "JUNC"))}
    links = {row.word(2) for row in premises if row.word(3).upper().startswith("STATUS")}
    return bool(nodes - text.ids("TANKS") - text.ids("RESERVOIRS") or links & text.ids("VALVES"))


def _premises(text: InpText) -> Iterator[InpRow]:
    is_premise = False
    for row in text.rows("RULES"):
        is_premise = row.starts("IF") or (is_premise and not row.starts("THEN"))
        if is_premise:
            yield row


def is_timed(control: InpRow) -> bool:
    """Tell whether a control goes by the clock, as in LINK id status AT TIME 6, and not by a node."""
    return control.word(4).upper().startswith(_CLOCK)


def _of_controls(text: InpText) -> Iterator[_Command]:
    for row in text.rows("CONTROLS"):
        by_clock = is_timed(row)
        yield _Command(row.word(1), _setting(row, 2), by_clock, not by_clock)


def _of_rules(text: InpText) -> Iterator[_Command]:
    premises: list[bool] = []  # for each premise of the rule, whether it is on the clock
    is_action = False
    for row in text.rows("RULES"):
        if row.starts("RULE"):
            premises = []
            is_action = False
        elif row.starts("THEN") or row.starts("ELSE") or (is_action and row.starts("AND")):
            is_action = True  # THEN PUMP id STATUS IS value
            yield _Command(row.word(2), _setting(row, 5), any(premises), not all(premises))
        elif not is_action:
            premises.append(row.starts("", "SYSTEM") and row.word(2).upper().startswith(_CLOCK))


def _of_patterns(text: InpText) -> Iterator[_Command]:
    """Yield each speed of a pump's pattern as a command by the clock."""
    for pump in text.rows("PUMPS"):
        patterns = pump_values(pump, "PATT")
        if not patterns:
            continue
        for row in text.rows("PATTERNS"):
            if row.words[0] == patterns[-1]:  # of several, the last holds
                for position in range(1, len(row.words)):
                    yield _Command(pump.words[0], row.number(position), by_clock=True, by_state=False)


def pump_values(pump: InpRow, keyword: str) -> list[str]:
    """Give what follows a keyword in a pump's row. After its id and its two nodes, keywords and values alternate."""
    return [value for key, value in zip(pump.words[3::2], pump.words[4::2]) if key.upper().startswith(keyword)]


def _setting(row: InpRow, position: int) -> float:
    """Read a link's setting: infinite for OPEN, and NaN for CLOSED."""
    return math.inf if row.word(position).upper().startswith("OPEN") else row.number(position)
