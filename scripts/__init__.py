"""Tools for the project itself. None is part of the plugin."""
