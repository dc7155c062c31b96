"""`guided`: an iterated local search from the OPUS design, steered by exact sensitivities. See docs/guided.md.

- `widths`: the catalogue as a smooth choice of diameter.
- `prices`: what a metre of head is worth at each node, and the diameters that go with those prices.
- `forest`, `programme`: the cheapest sizes for the flows as they are, by dynamic programming.
- `rounding`: from diameters to sizes.
- `kicks`: changes that the local search (`..local`) would never make.
- `method`: the whole; `workers`, `share`: the same on more cores.
"""
