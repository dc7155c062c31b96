"""OPUS Water Design: least-cost pipe diameters for drinking-water networks."""


def classFactory(iface: object) -> object:
    """Give QGIS the plugin. Nothing else is imported here, so the solver runs without QGIS."""
    from .ui.main import OpusPlugin

    return OpusPlugin(iface)
