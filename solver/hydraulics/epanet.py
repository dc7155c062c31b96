"""One EPANET project, in memory. Indices count from 0, and values are in the model's own units."""

from __future__ import annotations

import ctypes
import tempfile
import threading
from collections.abc import Sequence
from ctypes import byref, c_double, c_int, c_long, c_void_p
from enum import IntEnum
from functools import lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import OpusError
from ..model.arrays import Floats
from ..model.network import LinkKind
from ..text import tr
from . import library


class Count(IntEnum):
    NODES = 0
    LINKS = 2
    CONTROLS = 5


class NodeValue(IntEnum):
    ELEVATION = 0
    BASE_DEMAND = 1
    EMITTER = 3
    TANK_LEVEL = 8
    DEMAND = 9
    HEAD = 10
    MIN_LEVEL = 20
    MAX_LEVEL = 21


class LinkValue(IntEnum):
    DIAMETER = 0
    LENGTH = 1
    ROUGHNESS = 2
    MINOR_LOSS = 3
    INITIAL_STATUS = 4
    INITIAL_SETTING = 5
    FLOW = 8
    STATUS = 11
    SETTING = 12
    STATE = 16


class Option(IntEnum):
    TRIALS = 0
    ACCURACY = 1
    EMITTER_EXPONENT = 3
    DEMAND_MULTIPLIER = 4
    HEAD_ERROR = 5
    FLOW_CHANGE = 6
    FORMULA = 7
    VISCOSITY = 13
    EXTRA_TRIALS = 14


class Time(IntEnum):
    DURATION = 0
    PATTERN_START = 4
    NOW = 11


CLOSED, ACTIVE = 2, 4
"""The `LinkValue.STATE` of a link that is told to be closed, and of a valve that is regulating."""

_FIRST_ERROR = 100  # lower codes are warnings
_OPENING = threading.Lock()  # EPANET's parser uses strtok


class RejectedError(OpusError):
    """EPANET refused a file. `report` is what it wrote about it."""

    def __init__(self, code: int, report: bytes) -> None:
        super().__init__(_explain(code))
        self.report = report


class Epanet:
    """An open project. Use it in one thread at a time, and close it."""

    def __init__(self, inp: bytes) -> None:
        self._quick, self._slow = library.load()
        self._handle = c_void_p()
        self._solving = False
        self._folder = tempfile.TemporaryDirectory(prefix="opus_water_")
        self._open(inp)
        self.node_count = self.get_int("getcount", Count.NODES)
        self.link_count = self.get_int("getcount", Count.LINKS)

    def _open(self, inp: bytes) -> None:
        source, report = Path(self._folder.name, "model.inp"), Path(self._folder.name, "model.rpt")
        source.write_bytes(inp)
        with _OPENING, library.decimal_point():
            self._quick.EN_createproject(byref(self._handle))
            code = self._slow.EN_open(self._handle, library.c_path(source), library.c_path(report), b"")
        if code >= _FIRST_ERROR:
            self._quick.EN_close(self._handle)  # writes the report out
            text = report.read_bytes() if report.exists() else b""
            self.close()
            raise RejectedError(code, text)
        self.call("setstatusreport", 0)
        self.call("setreport", b"MESSAGES NO")  # or each negative pressure adds a line to the report

    def close(self) -> None:
        if self._handle:
            if self._solving:
                self._quick.EN_closeH(self._handle)
            self._quick.EN_deleteproject(self._handle)
            self._handle = c_void_p()
        self._folder.cleanup()

    def __enter__(self) -> Epanet:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, function: str, *arguments: Any) -> None:
        """Call `EN_<function>` on this project. Indices count from 1 here, as in EPANET's manual."""
        code = getattr(self._quick, "EN_" + function)(self._handle, *arguments)
        if code >= _FIRST_ERROR:
            raise OpusError(_explain(code))

    def get_int(self, function: str, *arguments: Any) -> int:
        value = c_int()
        self.call(function, *arguments, byref(value))
        return value.value

    def get_float(self, function: str, *arguments: Any) -> float:
        value = c_double()
        self.call(function, *arguments, byref(value))
        return value.value

    def get_id(self, function: str, index: int) -> bytes:
        name = ctypes.create_string_buffer(64)
        self.call(function, index + 1, name)
        return name.value

    def link_ends(self, link: int) -> tuple[int, int]:
        start, end = c_int(), c_int()
        self.call("getlinknodes", link + 1, byref(start), byref(end))
        return start.value - 1, end.value - 1

    def link_curves(self) -> dict[int, Floats]:
        """The points of the curve of each pump and general-purpose valve that has one."""
        curves = {}
        for link in range(self.link_count):
            kind = self.get_int("getlinktype", link + 1)
            curve = self.get_int("getheadcurveindex", link + 1) if kind == LinkKind.PUMP else 0
            curve = round(self.link_value(link, LinkValue.INITIAL_SETTING)) if kind == LinkKind.GPV else curve
            if curve:
                points = [(c_double(), c_double()) for _ in range(self.get_int("getcurvelen", curve))]
                for number, (x, y) in enumerate(points, start=1):
                    self.call("getcurvevalue", curve, number, byref(x), byref(y))
                curves[link] = np.array([(x.value, y.value) for x, y in points])
        return curves

    def node_values(self, what: NodeValue) -> Floats:
        return self._values(self._quick.EN_getnodevalue, self.node_count, what)

    def link_values(self, what: LinkValue) -> Floats:
        return self._values(self._quick.EN_getlinkvalue, self.link_count, what)

    def node_value(self, node: int, what: NodeValue) -> float:
        return self.get_float("getnodevalue", node + 1, int(what))

    def link_value(self, link: int, what: LinkValue) -> float:
        return self.get_float("getlinkvalue", link + 1, int(what))

    def _values(self, getter: Any, count: int, what: int) -> Floats:
        # EPANET 2.2 gives one value a call. Letting `map` make the calls, each writing straight into
        # its place in an array, takes a third of the time of a loop.
        values, places = _scratch(count, threading.get_ident())
        code = max(map(getter, repeat(self._handle), range(1, count + 1), repeat(int(what)), places), default=0)
        if code >= _FIRST_ERROR:
            raise OpusError(_explain(code))
        return values.copy()

    def set_node(self, node: int, what: NodeValue, value: float) -> None:
        self.call("setnodevalue", node + 1, int(what), c_double(value))

    def set_links(self, links: Sequence[int], what: LinkValue, values: Sequence[float]) -> None:
        setter, numbers = self._quick.EN_setlinkvalue, [link + 1 for link in links]
        code = max(map(setter, repeat(self._handle), numbers, repeat(int(what)), map(c_double, values)), default=0)
        if code >= _FIRST_ERROR:
            raise OpusError(_explain(code))

    def option(self, what: Option) -> float:
        return self.get_float("getoption", int(what))

    def set_option(self, what: Option, value: float) -> None:
        self.call("setoption", int(what), c_double(value))

    def set_base_demand(self, node: int, demand: float) -> None:
        """Give a junction one demand in place of all its categories."""
        for category in range(self.get_int("getnumdemands", node + 1)):
            self.call("setbasedemand", node + 1, category + 1, c_double(0.0 if category else demand))

    def add_demand(self, node: int) -> int:
        """Give a junction one more category, of no demand yet and with no pattern. Returns its number."""
        self.call("adddemand", node + 1, c_double(0.0), b"", b"")
        return self.get_int("getnumdemands", node + 1)

    def time(self, what: Time) -> int:
        value = c_long()
        self.call("gettimeparam", int(what), byref(value))
        return value.value

    def set_time(self, what: Time, seconds: int) -> None:
        self.call("settimeparam", int(what), c_long(seconds))

    def advance(self) -> int:
        """Move on to the next instant of the run. Returns the seconds until then, or 0 at the end."""
        step = c_long()
        self.call("nextH", byref(step))
        return step.value

    def demand_full(self) -> bool:
        """Deliver every demand whatever the pressure. Returns whether the model was pressure-driven."""
        model, settings = c_int(), (c_double(), c_double(), c_double())
        self.call("getdemandmodel", byref(model), *map(byref, settings))
        if model.value:
            self.call("setdemandmodel", 0, *settings)
        return bool(model.value)

    def reset(self, flows: bool) -> None:
        """Return to the start of the run, with the links' first statuses and, if asked, first flows."""
        if not self._solving:
            self.call("openH")
            self._solving = True
        self.call("initH", 10 if flows else 0)

    def solve(self) -> bool:
        """Solve the present instant from the present flows. Returns whether EPANET converged."""
        code = self._slow.EN_runH(self._handle, byref(c_long()))
        trials = self.get_float("getstatistic", 0)
        return code < _FIRST_ERROR and trials <= self.option(Option.TRIALS)


@lru_cache(maxsize=32)  # a batch has networks of many sizes, and the dock a thread for each run
def _scratch(count: int, _thread: int) -> tuple[Floats, list[Any]]:
    values = np.zeros(count)
    first = values.ctypes.data
    return values, [c_void_p(first + values.itemsize * index) for index in range(count)]


def _explain(code: int) -> str:
    message = ctypes.create_string_buffer(256)
    library.load()[0].EN_geterror(code, message, len(message) - 1)
    return tr("EPANET stopped: {cause}", cause=message.value.decode("latin-1"))
