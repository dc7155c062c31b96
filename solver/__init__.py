"""The design engine. It knows nothing of QGIS and works in SI units; `api` is its front door."""
