"""Errors that are the plugin's own fault, in words for the dock."""

from __future__ import annotations

import traceback

from qgis.core import Qgis, QgsMessageLog

from ..plugin.provider import NAME
from ..solver.errors import OpusError
from ..solver.text import tr


def explain(error: Exception) -> str:
    """Give the text to show for an error. The traceback of one that was not foreseen goes to QGIS's log."""
    if isinstance(error, OpusError):
        return str(error)
    lines = traceback.format_exception(type(error), error, error.__traceback__)
    QgsMessageLog.logMessage("".join(lines), NAME, Qgis.MessageLevel.Critical)
    message = 'An unforeseen error: {error}. Please report it, with the tab "{name}" of the panel Log Messages.'
    return tr(message, error=repr(error), name=NAME)
