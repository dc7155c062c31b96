"""The network as a graph: what is joined to what, and by which routes."""
