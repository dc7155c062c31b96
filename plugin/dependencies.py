"""The Python packages that the solver needs. The plugin loads without them, and says what is missing."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from ..solver.errors import OpusError
from ..solver.text import tr

_PACKAGES = ("numpy", "scipy", "shapely", "wntr")


def require_packages() -> None:
    missing = [name for name in _PACKAGES if find_spec(name) is None]
    if missing:
        message = "QGIS's Python lacks these packages: {names}. The plugin's README says how to install them."
        raise OpusError(tr(message, names=", ".join(missing)))
    with _own_libraries():
        import shapely

        if find_spec("pyproj") is not None:  # wntr imports it where it can
            import pyproj  # noqa: F401
    if not hasattr(shapely, "STRtree"):
        raise OpusError(tr("QGIS's Python has shapely {version}, and 2.0 is needed.", version=shapely.__version__))


@contextmanager
def _own_libraries() -> Iterator[None]:
    """Have wheels that bring their own GEOS or PROJ use it. On Linux they would mix it with QGIS's, and crash."""
    if sys.platform != "linux":
        yield
        return
    import numpy  # noqa: F401 - not under the flag, since it is QGIS's own

    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        yield
    finally:
        sys.setdlopenflags(flags)
