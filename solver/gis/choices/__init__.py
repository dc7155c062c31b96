"""A front or a renewal plan as layers."""
