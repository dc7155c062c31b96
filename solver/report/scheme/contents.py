"""What the reports, the spreadsheet, the log and the dock say of a scheme, besides its pipes.

Each topic enters its functions in these lists. One gives nothing for a result that lacks its topic.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ...model.results.result import Result
from ..table import ReportTable
from .breaks import break_lines, break_table
from .costs import cost_lines
from .growth import growth_lines, growth_table
from .heads import head_lines, head_table
from .pumps import economics_table, pump_lines, pump_table
from .rising_mains import rising_main_table
from .tanks import run_table, tank_charts, tank_lines, volume_table
from .throttles import throttle_table

if TYPE_CHECKING:
    from ..figures.pictures import Picture

_LINES: list[Callable[[Result], list[str]]] = [
    cost_lines,
    head_lines,
    pump_lines,
    break_lines,
    tank_lines,
    growth_lines,
]
"""A few lines each, for the log and the dock."""

_TABLES: list[Callable[[Result], ReportTable | None]] = [
    head_table,
    pump_table,
    economics_table,
    rising_main_table,
    break_table,
    volume_table,
    run_table,
    throttle_table,
    growth_table,
]
"""For both reports and the spreadsheet."""

_CHARTS: list[Callable[[Result], list[Picture]]] = [tank_charts]
"""For both reports. Each imports matplotlib only as it is called, since every run loads this module."""

_ASSUMPTIONS: list[Callable[[Result], list[str]]] = []
"""For the assumptions of both reports and the spreadsheet."""


def scheme_lines(result: Result) -> list[str]:
    return [line for describe in _LINES for line in describe(result)]


def scheme_tables(result: Result) -> dict[str, ReportTable]:
    """Make the tables, under the keys by which the templates find them."""
    tables = [make(result) for make in _TABLES]
    return {f"scheme_{number}": table for number, table in enumerate(tables) if table is not None}


def scheme_charts(result: Result) -> list[Picture]:
    return [chart for draw in _CHARTS for chart in draw(result)]


def scheme_assumptions(result: Result) -> list[str]:
    return [line for describe in _ASSUMPTIONS for line in describe(result)]
