"""EPANET's verdict on a design: in each scenario, at rest, and over an extended period."""
