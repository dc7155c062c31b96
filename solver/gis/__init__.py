"""Layers to a network and back: reading, repairing and building them, allocating demands, and writing results."""
