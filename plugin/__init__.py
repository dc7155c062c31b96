"""The Processing provider, and all else that ties the solver to QGIS's layers."""
