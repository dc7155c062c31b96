"""Layers that were edited on the map: where their fields no longer agree with the drawing, and how to repair them."""
