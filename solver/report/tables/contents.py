"""The list of all tables, which the page and the spreadsheet share."""

from __future__ import annotations

from ...model.results.result import Result
from ..scheme.contents import scheme_tables
from ..series.tables import series_tables
from ..table import ReportTable
from . import bill, compliance, fittings, record, schedules, splits


def report_tables(result: Result) -> dict[str, ReportTable]:
    """Make every table, in the order of the spreadsheet's sheets. templates/page.html places each by its key."""
    return {
        "bill": bill.bill_table(result),
        "reducers": fittings.reducer_table(result),
        "work": bill.work_table(result),
        **scheme_tables(result),
        "pipes": schedules.pipe_table(result),
        "splits": splits.split_table(result),
        "nodes": schedules.node_table(result),
        "sources": schedules.source_table(result),
        "devices": schedules.device_table(result),
        "buildability": fittings.buildability_table(result),
        "meetings": fittings.meeting_table(result),
        "limits": compliance.limit_table(result),
        "load_cases": compliance.case_table(result),
        **{f"series_{number}": table for number, table in enumerate(series_tables(result))},
        "criteria": compliance.criteria_table(result),
        "catalogue": bill.catalogue_table(result),
        "record": record.record_table(result),
    }
