"""The EPANET file of the run that confirms the tanks' volumes. Any EPANET repeats the run from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....model.network import LinkKind, Network
from ....model.scheme.tanks import TankRule
from ....model.units import DAY
from ...codes import Time
from ...project import Epanet
from ..growth import grow_demands
from ..read import parse_inp
from ..split import quoted, restored_ids
from ..text import InpText
from .rows import add_section, ids_in_use, link_rows, new_id, node_rows
from .tanks import INITIAL_LEVEL

STEP = 300
"""In seconds. EPANET shuts a full tank's inlet for a whole step, where a float valve would open again at once."""

_CHANGED_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "VALVES", "CURVES", "CONTROLS", "RULES", "TIMES")
_SUPPLY_HEAD = 10.0  # metres above a tank's top, of the reservoir that stands for a supply which is not in the model
_VALVE_DIAMETER = 0.3  # m. It only sets EPANET's first guess of the flow.
_VALVE_SETTING = 5  # the position in a row of [VALVES]


class RunFile:
    """Changes the file of a designed network. Set the levels, add supplies and timers, and call `network`."""

    def __init__(self, network: Network, seconds: int, day_factor: float) -> None:
        text = InpText.of_network(network)
        self._designed = network
        self._text = text
        self._node_rows = node_rows(text)
        self._link_rows = link_rows(text)
        self._taken = ids_in_use(text, network) | text.ids("CURVES") | {row.word(1) for row in text.rows("RULES")}
        self._added: dict[str, str] = {}
        self._lines: dict[str, list[str]] = {section: [] for section in _CHANGED_SECTIONS}
        with Epanet(network.inp) as project:
            self._start_clock = project.time(Time.START_CLOCK)
            step = min(project.time(Time.HYDRAULIC_STEP), STEP)
        grow_demands(text, network.demand_growth * day_factor)
        self._set_times(seconds, step)

    def _set_times(self, seconds: int, step: int) -> None:
        for row in self._text.rows("TIMES"):
            if any(map(row.starts, ("DURA", "HYDR", "REPO", "STAT"))):
                self._text.blank(row.line)
        self._lines["TIMES"] += [
            f" Duration {_clock(seconds)}",
            f" Hydraulic Timestep {_clock(step)}",
            f" Report Timestep {_clock(STEP)}",
        ]

    def set_level(self, tank: int, level: float) -> None:
        """Start a tank at this level."""
        row = self._node_rows[tank]
        lowest = row.number(INITIAL_LEVEL + 1)
        highest = row.number(INITIAL_LEVEL + 2)
        written = np.clip(round(level / self._designed.units.length.si, 6), lowest, highest)
        self._text.set_word(row, INITIAL_LEVEL, repr(float(written)))

    def add_supply(self, tank: int, flow: float, rule: TankRule) -> None:
        """Fill a tank at this flow in its hours, from a made-up reservoir."""
        network = self._designed
        name = self._node_rows[tank].words[0]
        suffixes = ("_supply", "_in1", "_in2", "_gate", "_flow", "_drop")
        reservoir, first, second, gate, limiter, drop = (self._new_id(name, suffix) for suffix in suffixes)
        metre = 1 / network.units.length.si
        floor = network.elevation[tank]
        diameter = f"{_VALVE_DIAMETER / network.units.diameter.si:.4g}"
        self._lines["RESERVOIRS"].append(
            f" {reservoir} {(floor + network.max_level[tank] + _SUPPLY_HEAD) * metre:.10g}"
        )
        self._lines["JUNCTIONS"] += [f" {node} {floor * metre:.10g} 0" for node in (first, second)]
        self._lines["VALVES"] += [
            f" {gate} {reservoir} {first} {diameter} TCV 0 0",  # no flow-control valve may touch a reservoir or a tank
            f" {limiter} {first} {second} {diameter} FCV {flow / network.units.flow.si:.10g} 0",
            f" {drop} {second} {quoted(name)} {diameter} TCV 0 0",
        ]
        if not rule.is_always_filled:
            self._add_controls(drop, "0", rule)

    def give_curve(self, pump: int, flow: float, lift: float) -> None:
        """Give a pump of constant power the curve that EPANET draws through this point, at full speed."""
        row = self._link_rows[pump]
        units = self._designed.units
        name = self._new_id(row.words[0], "_duty")
        keywords = [word.upper()[:4] for word in row.words]
        if "POWE" in keywords[3:]:
            position = keywords.index("POWE", 3)
            self._text.set_word(row, position, "HEAD")
            self._text.set_word(row, position + 1, name)
            self._lines["CURVES"].append(f" {name} {flow / units.flow.si:.6g} {lift / units.length.si:.6g}")

    def _new_id(self, owner: str, suffix: str) -> str:
        name = new_id(owner, suffix, self._taken, self._text.epanet_encoding)
        self._added[name] = name
        return name

    def add_timer(self, link: int, rule: TankRule) -> None:
        """Open a link in the hours of inflow and close it outside them, in place of its own simple controls."""
        network = self._designed
        name = self._link_rows[link].words[0]
        for row in self._text.rows("CONTROLS"):
            if row.word(1) == name:
                self._text.blank(row.line)
        self._add_controls(quoted(name), self._opening(link), rule)
        if network.is_pipe[link] and network.is_tank[[network.start[link], network.end[link]]].any():
            self._add_closing_rules(quoted(name), rule)

    def _opening(self, link: int) -> str:
        """Give the word that opens a link. To a pump or a valve, OPEN would be another speed or setting."""
        row = self._link_rows[link]
        word = "OPEN"
        if self._designed.is_pump[link]:
            word = dict(zip(map(str.upper, row.words[3::2]), row.words[4::2])).get("SPEED", word)
        elif not self._designed.is_pipe[link] and self._designed.link_kind[link] != LinkKind.GPV:
            word = row.word(_VALVE_SETTING)
        for status in self._text.rows("STATUS"):
            if status.words[:-1] == row.words[:1] and not status.starts("", "CLOSED") and not status.starts("", "ACT"):
                word = status.word(1)
        return word

    def _add_controls(self, link: str, opening: str, rule: TankRule) -> None:
        is_open = rule.is_filling(np.array([self._start_clock]))[0]
        lines = [f" LINK {link} {opening if is_open else 'CLOSED'} AT TIME 0"]
        for begin, end in rule.shifts:
            lines.append(f" LINK {link} {opening} AT CLOCKTIME {_clock(begin)}")
            lines.append(f" LINK {link} CLOSED AT CLOCKTIME {_clock(end % DAY)}")
        self._lines["CONTROLS"] += lines

    def _add_closing_rules(self, pipe: str, rule: TankRule) -> None:
        """Close a pipe by rules too. EPANET passes over a control that finds it shut for a full tank."""
        for begin, end in _pauses(rule.shifts):
            name = self._new_id("pause", "")
            joint = "AND" if begin < end else "OR"  # the second is over midnight
            self._lines["RULES"] += [
                f"RULE {name}",
                f"IF SYSTEM CLOCKTIME > {_clock(begin)}",
                f"{joint} SYSTEM CLOCKTIME < {_clock(end)}",
                f"THEN PIPE {pipe} STATUS IS CLOSED",
            ]

    def network(self) -> Network:
        """Read the file. Its demands are those of the day that is run, so it has no growth of its own."""
        designed = self._designed
        for section, lines in self._lines.items():
            add_section(self._text, section, lines)
        network = parse_inp(self._text.to_bytes(), designed.name, has_lines=False, encoding=designed.encoding)
        node_ids = restored_ids(network.node_ids, designed.node_ids, self._added)
        return replace(
            network, node_ids=node_ids, link_ids=restored_ids(network.link_ids, designed.link_ids, self._added)
        )


def _pauses(shifts: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """List when each pause between shifts begins and ends, by the clock."""
    following = [*shifts[1:], shifts[0]]
    return [(end % DAY, begin) for (_, end), (begin, _) in zip(shifts, following)]


def _clock(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return f"{minutes // 60}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
