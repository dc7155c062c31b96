"""The parameters that say what a design's or a check's report holds."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterBoolean

from ....solver.model.inputs.report_options import ReportOptions, new_works_hint, parse_profiles, profiles_hint
from ....solver.text import tr
from ..base import Algorithm
from ..inputs import ParameterValues
from ..parameters import add, optional_text
from .title_block import add_title_block, title_block_of


def add_report_options(algorithm: Algorithm) -> None:
    """Add the title block, NEW_WORKS_ONLY and PROFILES."""
    add_title_block(algorithm)
    works = QgsProcessingParameterBoolean("NEW_WORKS_ONLY", tr("Report the new works only"), False, optional=True)
    add(algorithm, works, new_works_hint(), advanced=True)
    profiles = optional_text("PROFILES", tr("Profiles"))
    add(algorithm, profiles, profiles_hint(), advanced=True)


def report_options_of(values: ParameterValues) -> ReportOptions:
    """Read them. Raise `InputError` for a logo that cannot be shown, or a path of one node."""
    profiles = parse_profiles(values.text("PROFILES"))
    return ReportOptions(title_block_of(values), values.flag("NEW_WORKS_ONLY"), profiles)
