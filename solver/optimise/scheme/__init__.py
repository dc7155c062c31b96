"""Choosing heads and pressure breaks together with the pipes."""
