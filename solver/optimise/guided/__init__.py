"""`guided`: an iterated local search from the OPUS design, steered by exact sensitivities. See docs/guided.md.

- `method`: the whole, on one core. Start reading here.
- `widths`: the catalogue as a smooth choice of diameter.
- `prices`, `flow_prices`: what a metre of head is worth at each node, and the diameters that go with those prices.
- `forest`, `programme`, `rounding`: the cheapest sizes for the flows as they are, by dynamic programming.
- `kicks`, `loops`: changes that the local search (`..local`) would never make, to a few sizes or to a route.
- `workers`, `share`: the same on more cores.
"""
