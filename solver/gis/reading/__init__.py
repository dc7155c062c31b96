"""Layers to a network. `convert` takes the steps in order."""
