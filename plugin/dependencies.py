"""The Python packages that the solver needs. The plugin loads without them, and says what is missing."""

from __future__ import annotations

from importlib.util import find_spec

from ..solver.errors import OpusError
from ..solver.text import tr

_PACKAGES = ("numpy", "scipy", "shapely", "wntr")


def require_packages() -> None:
    missing = [name for name in _PACKAGES if find_spec(name) is None]
    if missing:
        message = "QGIS's Python lacks these packages: {names}. The plugin's README says how to install them."
        raise OpusError(tr(message, names=", ".join(missing)))
    import shapely

    if not hasattr(shapely, "STRtree"):
        raise OpusError(tr("QGIS's Python has shapely {version}, and 2.0 is needed.", version=shapely.__version__))
