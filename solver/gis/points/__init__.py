"""Hydrants and isolation valves that are layers of points: reading them, and joining them to the mains."""
