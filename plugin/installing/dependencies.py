"""The Python packages that the solver needs. The plugin loads without them, and says what is missing."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from qgis.core import QgsApplication

from ...solver.model.errors import OpusError
from ...solver.text import tr
from . import needs


def profile() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()).absolute()


def missing_packages() -> list[needs.Need]:
    """List the packages that are absent or too old, once the profile's folder is on the path."""
    needs.activate(needs.folder_in(profile()))
    return needs.unmet()


def what_is_needed(missing: Sequence[needs.Need]) -> str:
    names = ", ".join(need.shortfall() for need in missing)
    return tr("OPUS Water Design needs Python packages that this QGIS lacks: {names}.", names=names)


def require_packages() -> None:
    """Raise `OpusError`, with the remedy, if a package is missing. Else import those that need care to load."""
    if missing := missing_packages():
        from .command import command_for
        from .proxy import qgis_proxy

        message = (
            "To install them in your profile, press the plugin's button in QGIS, "
            "or run this command (on Windows, in the OSGeo4W Shell):\n{command}"
        )
        remedy = tr(message, command=command_for(profile(), qgis_proxy()))
        raise OpusError(f"{what_is_needed(missing)}\n{remedy}")
    _drop_outdated()
    with _bundled_libraries():
        import shapely  # noqa: F401

        if find_spec("pyproj") is not None:  # wntr imports it where it can
            import pyproj  # noqa: F401


def _drop_outdated() -> None:
    """Forget an old copy of a package that is in memory, or raise `OpusError` if that takes a restart.

    QGIS or another plugin may have imported it before the profile's folder was on the path.
    """
    for need in needs.NEEDS:
        if need.accepts(getattr(sys.modules.get(need.name), "__version__", None)):
            continue
        if need.name != "shapely":
            raise OpusError(tr("QGIS has an old {name} in memory. Restart QGIS to use the new one.", name=need.name))
        # Some versions of QGIS import it as they start, so a restart would not help. The two share no compiled code.
        for name in [name for name in sys.modules if name.split(".")[0] == "shapely"]:
            del sys.modules[name]


@contextmanager
def _bundled_libraries() -> Iterator[None]:
    """Have wheels that bundle GEOS or PROJ use that copy. On Linux they would mix it with QGIS's, and crash."""
    if sys.platform != "linux":
        yield
        return
    import numpy  # noqa: F401 - not under the flag, since it is QGIS's

    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        yield
    finally:
        sys.setdlopenflags(flags)
