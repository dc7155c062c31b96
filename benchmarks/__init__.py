"""Measurements, which `./run bench` makes. Figures of speed belong here, and never in the tests."""
