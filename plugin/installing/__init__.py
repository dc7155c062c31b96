"""Installing the Python packages that QGIS lacks into the user's profile. Only `proxy` imports QGIS."""
