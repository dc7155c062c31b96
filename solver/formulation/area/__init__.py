"""The study area: reading it, and finding which nodes, pipes, hydrants and outages are in it."""
