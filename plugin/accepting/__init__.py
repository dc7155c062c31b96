"""Accepting a design: the plan of what changes in the user's own fields, and its writing."""
