"""Errors that are the plugin's own fault, in words for the dock."""

from __future__ import annotations

import traceback

from qgis.core import Qgis, QgsMessageLog

from ..plugin.passwords import without_passwords
from ..plugin.provider import NAME
from ..solver.model.errors import OpusError
from ..solver.text import tr


def explain(error: Exception) -> str:
    """Give the text to show for an error. The traceback of one that was not foreseen goes to QGIS's log."""
    if isinstance(error, OpusError):
        return without_passwords(str(error))
    lines = traceback.format_exception(type(error), error, error.__traceback__)
    QgsMessageLog.logMessage(without_passwords("".join(lines)), NAME, Qgis.MessageLevel.Critical)
    message = 'An unexpected error: {error}. Please report it, with the tab "{name}" of the panel Log Messages.'
    return tr(message, error=without_passwords(repr(error)), name=NAME)
