"""The parts of a report that a city asks for: the new works, the mains, the hydrants and the run over time."""
