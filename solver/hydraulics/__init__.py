"""EPANET in memory, head-loss laws and the resilience index."""
