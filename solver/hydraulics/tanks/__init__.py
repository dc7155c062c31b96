"""The volume that tanks need, and the run that confirms it."""
