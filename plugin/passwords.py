"""The removal of passwords from any text that is shown or stored."""

from __future__ import annotations

import re

from qgis.core import QgsMapLayer

# A password may hold any character, and may be quoted twice over or wrongly, so its end cannot be found.
# All that follows it on the line goes too, except for the name of the table.
_AFTER_KEY = re.compile(
    r"(?:password|passwd|pwd)\s*(?:=|%3D)(?:.*(?=\stable=|\|layername=)|.*)",
    re.IGNORECASE,
)
# As in a password between the colon and the @ of an address, and in GDAL's OCI:user/password@host.
_IN_ADDRESS = re.compile(
    r"""(\w\w:[/\\]+[^\s:/\\='"]*:|\b(?:OCI|ODBC):[^\s/]*/).*@""",
    re.IGNORECASE,
)


def without_passwords(text: str) -> str:
    """Cut out what follows `password=`, and the password that an address gives before its `@host`."""
    return _IN_ADDRESS.sub(r"\1…@", _AFTER_KEY.sub("…", text))


def holds_password(text: str) -> bool:
    return without_passwords(text) != text


def name_of(layer: QgsMapLayer) -> str:
    """Name a layer for a message. One that was opened by its source may be named after that, password and all."""
    return without_passwords(layer.name())
