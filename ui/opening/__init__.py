"""The opening of an EPANET model in the dock."""
