"""Simulation of a network, head-loss laws, sensitivities and the resilience index."""
