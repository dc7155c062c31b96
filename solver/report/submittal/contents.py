"""What a report and its spreadsheet hold, given what is asked of them."""

from __future__ import annotations

from functools import cached_property

from ...model.inputs.report_options import ReportOptions
from ...model.results.result import Result
from ...text import tr
from .. import overview
from ..figures.network_map import NetworkMap, map_of
from ..governing import without_unsolved
from ..series.turns import series_of
from ..table import ReportTable
from ..tables.bill import work_table
from ..tables.contents import report_tables
from .effect import effect_table
from .hydrants import hydrant_table
from .long_sections import LongSections, chainage_table, long_sections
from .new_works import NewWorks, new_works_of, only_rows, works_headlines, works_warnings
from .time_series import TimeSeries, time_series, time_table


class Contents:
    """The figures and tables that the page and the spreadsheet share. A part is worked out when it is asked for."""

    def __init__(self, result: Result, options: ReportOptions) -> None:
        self.result = without_unsolved(result)
        self.options = options
        is_limited = options.new_works_only and result.pipework.is_new.any()
        self.works: NewWorks | None = new_works_of(result) if is_limited else None
        """The new works, if the report is limited to them."""

    @cached_property
    def network_map(self) -> NetworkMap | None:
        return map_of(self.result.problem)

    @cached_property
    def profiles(self) -> LongSections:
        return long_sections(self.result, self.network_map, self.options.profiles, self.works is not None)

    @cached_property
    def time_series(self) -> TimeSeries | None:
        return time_series(self.result, self.works)

    @cached_property
    def _nodes_of_works(self) -> set[str]:
        return set() if self.works is None else set(self.result.problem.network.nodes_named(self.works.nodes))

    @property
    def scope(self) -> str:
        """Say what the report is limited to, if that was asked."""
        if self.works is not None:
            return tr(
                "This report is of the new works. The verdict, the limits and the warnings are those of the whole "
                "network, and whatever fails anywhere is listed."
            )
        return tr("No pipe is new, so this report is of the whole network.") if self.options.new_works_only else ""

    def headlines(self) -> list[overview.Headline]:
        return overview.headlines(self.result) if self.works is None else works_headlines(self.result, self.works)

    def warnings(self) -> overview.Remarks:
        return overview.warning_remarks(self.result) if self.works is None else works_warnings(self.result, self.works)

    def tables(self) -> dict[str, ReportTable]:
        """Make every table, in the order of the spreadsheet's sheets. The templates place each by its key."""
        tables = report_tables(self.result)
        record = tables.pop("record")
        tables |= {
            "hydrants": hydrant_table(self.result, self._nodes_of_works),
            "effect": effect_table(self.result),
            "chainages": chainage_table(self.result, self.profiles),
            "time_steps": time_table(self.result, self.time_series),
            "record": record,
        }
        return tables if self.works is None else tables | self._tables_of_works(tables, self.works)

    def _tables_of_works(self, tables: dict[str, ReportTable], works: NewWorks) -> dict[str, ReportTable]:
        problem = self.result.problem
        network = problem.network
        note = tr("Only the new works, and whatever fails elsewhere.")
        fires = {problem.case_title(case.series or case.name) for case in problem.cases if case.fire}
        cases = tables["load_cases"]
        others = {str(name) for name in cases.columns[0].cells} - fires
        work = work_table(self.result, works.pipes)
        # `series_tables` has a table for each series first. The hydrants' has all that a passing one of fires shows.
        series = enumerate(series_of(self.result))
        repeated = [f"series_{number}" for number, case in series if case.is_fire and not case.violations]
        return {
            **{key: _emptied(tables[key]) for key in repeated},
            "nodes": only_rows(tables["nodes"], self._nodes_of_works, note),
            "pipes": only_rows(tables["pipes"], set(network.links_named(works.pipes)), note),
            "load_cases": only_rows(cases, others, tr("The fires that pass are in the table of hydrants.")),
            # With one kind of work, it would only repeat the bill's total.
            "work": work if work.size > 1 else _emptied(work),
        }


def _emptied(table: ReportTable) -> ReportTable:
    """Give a table that neither the page nor the spreadsheet shows."""
    return ReportTable(table.title, [])
