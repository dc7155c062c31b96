"""The limits and scenarios that it takes a simulation to settle."""
