"""One EPANET project, in memory. Indices count from 0, and values are in the model's own units."""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Iterator, Sequence
from ctypes import byref, c_double, c_int, c_long, c_void_p
from functools import lru_cache
from itertools import count, repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import Floats
from ..model.errors import OpusError
from ..model.network import LinkKind
from ..storage.scratch import scratch_folder, writing_scratch
from ..text import tr
from . import library
from .codes import Count, LinkValue, NodeValue, ProjectOption, Statistic, Time


class DemandCategory(NamedTuple):
    """One category of a junction's demand."""

    node: int
    category: int
    """From 1."""
    base: float
    pattern: int
    """From 1; 0 for none."""


_FIRST_ERROR = 100  # lower codes are warnings
_RESET_FLOWS = 10  # `EN_INITFLOW`, a flag of `EN_initH`
_DEMAND_DRIVEN = 0  # `EN_DDA`
_OPENING = threading.Lock()  # EPANET's parser uses strtok


class RejectedError(OpusError):
    """EPANET refused a file. `report` is what it wrote about it."""

    def __init__(self, code: int, report: bytes) -> None:
        super().__init__(_explain(code))
        self.report = report


class Epanet:
    """An open project. Use it in one thread at a time, and close it."""

    def __init__(self, inp: bytes) -> None:
        self._short_calls, self._long_calls = library.load()
        self._handle = c_void_p()
        self._solving = False
        self.has_failed = False
        """Whether the equations of the last solve were singular, so that its heads are those of the one before."""
        # EPANET 2.2 prints a line of its summary to the program's own output.
        self._open(b"[REPORT]\nSUMMARY NO\n" + inp)
        self.node_count = self.get_int("getcount", Count.NODES)
        self.link_count = self.get_int("getcount", Count.LINKS)

    def _open(self, inp: bytes) -> None:
        """Open a model by way of a scratch file, since EPANET reads only files.

        The folder is gone before any solving, so even a run that is killed leaves none.
        """
        with scratch_folder() as folder, writing_scratch():
            source = folder / "model.inp"
            source.write_bytes(inp)
            code = self._read(source, os.fsencode(os.devnull))
            if code >= _FIRST_ERROR:
                raise RejectedError(code, self._report_on(source))
        self.call("setstatusreport", 0)
        self.call("setreport", b"MESSAGES NO")  # or each negative pressure adds a line to the report

    def _read(self, source: Path, report: bytes) -> int:
        """Open a file, and return EPANET's code. The project is closed again if the file is refused."""
        with _OPENING, library.decimal_point():
            self._short_calls.EN_createproject(byref(self._handle))
            code = self._long_calls.EN_open(self._handle, library.c_path(source), report, b"")
        if code >= _FIRST_ERROR:
            self._short_calls.EN_close(self._handle)  # writes the report out
            self.close()
        return code

    def _report_on(self, refused: Path) -> bytes:
        """Open a refused file once more, this time with a report, and return what EPANET wrote in that."""
        report = refused.with_suffix(".rpt")
        self._read(refused, library.c_path(report))
        self.close()
        return report.read_bytes() if report.exists() else b""

    def close(self) -> None:
        if self._handle:
            if self._solving:
                self._short_calls.EN_closeH(self._handle)
            self._short_calls.EN_deleteproject(self._handle)
            self._handle = c_void_p()

    def __enter__(self) -> Epanet:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, function: str, *arguments: Any) -> None:
        """Call `EN_<function>` on this project. Indices count from 1 here, as in EPANET's manual."""
        code = getattr(self._short_calls, "EN_" + function)(self._handle, *arguments)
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
        start = c_int()
        end = c_int()
        self.call("getlinknodes", link + 1, byref(start), byref(end))
        return start.value - 1, end.value - 1

    def link_curves(self) -> dict[int, Floats]:
        """Read the points of the curve of each pump and general-purpose valve that has one."""
        curves = {}
        for link in range(self.link_count):
            if number := self._curve_number(link):
                points = range(1, self.get_int("getcurvelen", number) + 1)
                curves[link] = np.array([self._curve_point(number, point) for point in points])
        return curves

    def _curve_number(self, link: int) -> int:
        """Find a link's curve, counted from 1; 0 for none."""
        kind = self.get_int("getlinktype", link + 1)
        if kind == LinkKind.PUMP:
            return self.get_int("getheadcurveindex", link + 1)
        if kind == LinkKind.GPV:  # EPANET keeps its curve's number as its setting
            return round(self.link_value(link, LinkValue.INITIAL_SETTING))
        return 0

    def _curve_point(self, curve: int, point: int) -> tuple[float, float]:
        x = c_double()
        y = c_double()
        self.call("getcurvevalue", curve, point, byref(x), byref(y))
        return x.value, y.value

    def node_values(self, what: NodeValue) -> Floats:
        return self._values(self._short_calls.EN_getnodevalue, range(1, self.node_count + 1), what)

    def link_values(self, what: LinkValue, links: Sequence[int] | None = None) -> Floats:
        if links is not None and not links:  # most networks have no pumps, and ask for theirs at each solve
            return np.empty(0)
        numbers = range(1, self.link_count + 1) if links is None else [link + 1 for link in links]
        return self._values(self._short_calls.EN_getlinkvalue, numbers, what)

    def node_value(self, node: int, what: NodeValue) -> float:
        return self.get_float("getnodevalue", node + 1, int(what))

    def link_value(self, link: int, what: LinkValue) -> float:
        return self.get_float("getlinkvalue", link + 1, int(what))

    def _values(self, getter: Any, numbers: Sequence[int], what: int) -> Floats:
        # EPANET 2.2 gives one value a call. Letting `map` make the calls, each writing straight into
        # its place in an array, takes a third of the time of a loop.
        values, places = _scratch(len(numbers), threading.get_ident())
        code = max(map(getter, repeat(self._handle), numbers, repeat(int(what)), places), default=0)
        if code >= _FIRST_ERROR:
            raise OpusError(_explain(code))
        return values.copy()

    def set_node(self, node: int, what: NodeValue, value: float) -> None:
        self.call("setnodevalue", node + 1, int(what), c_double(value))

    def set_links(self, links: Sequence[int], what: LinkValue, values: Sequence[float]) -> None:
        setter = self._short_calls.EN_setlinkvalue
        numbers = [link + 1 for link in links]
        code = max(map(setter, repeat(self._handle), numbers, repeat(int(what)), map(c_double, values)), default=0)
        if code >= _FIRST_ERROR:
            raise OpusError(_explain(code))

    def set_link(self, link: int, what: LinkValue, value: float) -> None:
        self.set_links([link], what, [value])

    def add_closed_pipe(self, start: int, end: int) -> None:
        """Add a pipe after all the model's links. `link_count` and `link_values` leave it out."""
        name = self._unused_id("getlinkindex")
        ends = (self.get_id("getnodeid", node) for node in (start, end))
        number = self.get_int("addlink", name, int(LinkKind.PIPE), *ends)
        self.set_link(number - 1, LinkValue.INITIAL_STATUS, 0)

    def give_duty_point(self, pump: int, flow: float, head: float) -> None:
        """Give a pump the curve that EPANET draws through one point."""
        name = self._unused_id("getcurveindex")
        self.call("addcurve", name)
        curve = self.get_int("getcurveindex", name)
        self.call("setcurvevalue", curve, 1, c_double(flow), c_double(head))
        self.call("setheadcurveindex", pump + 1, curve)

    def _unused_id(self, lookup: str) -> bytes:
        find = getattr(self._short_calls, "EN_" + lookup)
        names = (b"opus%d" % number for number in count())
        return next(name for name in names if find(self._handle, name, byref(c_int())) >= _FIRST_ERROR)

    def controls(self) -> list[tuple[int, int | None]]:
        """List each simple control's link, and the node that it watches if it does not go by the time."""
        return [self._control(number) for number in range(1, self.get_int("getcount", Count.CONTROLS) + 1)]

    def _control(self, number: int) -> tuple[int, int | None]:
        kind = c_int()
        link = c_int()
        setting = c_double()
        node = c_int()
        level = c_double()
        self.call("getcontrol", number, byref(kind), byref(link), byref(setting), byref(node), byref(level))
        return link.value - 1, node.value - 1 if node.value else None

    def pattern(self, number: int) -> Floats:
        """Read the multipliers of a pattern, counted from 1. Pattern 0 is none."""
        if not number:
            return np.ones(1)
        periods = range(self.get_int("getpatternlen", number))
        return np.array([self.get_float("getpatternvalue", number, period + 1) for period in periods])

    def flatten_pattern(self, number: int, multiplier: float) -> None:
        """Give a pattern one multiplier for all times."""
        self.call("setpattern", number, byref(c_double(multiplier)), 1)

    def demands(self, junctions: Sequence[int]) -> Iterator[DemandCategory]:
        """Yield each category of these junctions whose base demand is not 0."""
        for node in junctions:
            for category in range(1, self.demand_count(node) + 1):
                if base := self.base_demand(node, category):
                    yield DemandCategory(node, category, base, self.get_int("getdemandpattern", node + 1, category))

    def set_demand(self, node: int, category: int, base: float) -> None:
        self.call("setbasedemand", node + 1, category, c_double(base))

    def option(self, what: ProjectOption) -> float:
        return self.get_float("getoption", int(what))

    def set_option(self, what: ProjectOption, value: float) -> None:
        self.call("setoption", int(what), c_double(value))

    def demand_count(self, node: int) -> int:
        """Count a junction's categories of demand."""
        return self.get_int("getnumdemands", node + 1)

    def base_demand(self, node: int, category: int) -> float:
        return self.get_float("getbasedemand", node + 1, category)

    def add_demand(self, node: int) -> int:
        """Give a junction one more category, of no demand yet and with no pattern. Return its number."""
        self.call("adddemand", node + 1, c_double(0.0), b"", b"")
        return self.demand_count(node)

    def time(self, what: Time) -> int:
        value = c_long()
        self.call("gettimeparam", int(what), byref(value))
        return value.value

    def set_time(self, what: Time, seconds: int) -> None:
        self.call("settimeparam", int(what), c_long(seconds))

    def advance(self) -> int:
        """Move on to the next instant of the run. Return the seconds until then, or 0 at the end."""
        step = c_long()
        self.call("nextH", byref(step))
        return step.value

    def demand_full(self) -> bool:
        """Deliver every demand whatever the pressure. Return whether the model was pressure-driven."""
        model = c_int()
        settings = (c_double(), c_double(), c_double())  # two pressures and an exponent, which are passed back as read
        self.call("getdemandmodel", byref(model), *map(byref, settings))
        if model.value:
            self.call("setdemandmodel", _DEMAND_DRIVEN, *settings)
        return bool(model.value)

    def reset(self, flows: bool) -> None:
        """Return to the start of the run, with the links' first statuses and, if asked, first flows."""
        if not self._solving:
            self.call("openH")
            self._solving = True
        self.call("initH", _RESET_FLOWS if flows else 0)

    def solve(self) -> bool:
        """Solve the present instant from the present flows. Return whether EPANET converged."""
        code = self._long_calls.EN_runH(self._handle, byref(c_long()))
        self.has_failed = code >= _FIRST_ERROR
        if self.has_failed:
            return False
        # The code holds one warning, and another may hide that of an unbalanced state. The count of trials shows it.
        return self.get_float("getstatistic", int(Statistic.TRIALS)) <= self.option(ProjectOption.TRIALS)

    def head_error(self) -> float:
        """Read the greatest gap between a link's loss and the heads at its ends, after the last solve."""
        return self.get_float("getstatistic", int(Statistic.HEAD_ERROR))


@lru_cache(maxsize=32)  # a batch has networks of many sizes, and the dock a thread for each run
def _scratch(size: int, _thread: int) -> tuple[Floats, list[Any]]:
    """Make an array, and a pointer to each of its places. Each thread gets its own, since they are written to."""
    values = np.zeros(size)
    first = values.ctypes.data
    return values, [c_void_p(first + values.itemsize * index) for index in range(size)]


def _explain(code: int) -> str:
    message = ctypes.create_string_buffer(256)
    library.load()[0].EN_geterror(code, message, len(message) - 1)
    return tr("EPANET stopped: {cause}", cause=message.value.decode("latin-1"))
