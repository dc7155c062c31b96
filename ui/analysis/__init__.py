"""The tab Analyse: the fire flow at each hydrant, and the criticality of each pipe."""
